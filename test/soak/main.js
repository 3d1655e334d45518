/** `npm run soak`: six gateways side by side under mixed traffic, random changes, flaps and kills. It needs root. */
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { median } from '../../build/bench/row.js';
import { Random } from '../../dist/model/random.js';
import { now } from '../support/now.js';
import { Trial } from './trial.js';

/** Memory can only be judged in a daemon that lives throughout, so one gateway takes all the kills. */
const PLANS = [
  { name: 'egress', mode: 'egress' },
  { name: 'no ring', mode: 'egress', flags: '--no-ring' },
  // So long a batch has single segments joined even at the soak's low rates.
  { name: 'ingress', mode: 'ingress', flags: '--batch 2ms', offloads: false },
  { name: 'bridge', mode: 'bridge' },
  { name: 'tun', mode: 'tun' },
  { name: 'egress, killed', mode: 'egress', kills: true },
];
const LONGEST_INTERRUPTION_SECONDS = 0.1;
const MOST_GROWTH = 0.05;
/** In a shorter run the heap is still finding its size. */
const LEAST_MINUTES_FOR_MEMORY = 10;

function readFlags() {
  try {
    const { values } = parseArgs({ options: { minutes: { type: 'string' }, seed: { type: 'string' } } });
    const [minutes, seed] = [values.minutes ?? 30, values.seed ?? randomInt(2 ** 31)].map(Number);
    if (minutes > 0 && minutes < Infinity && Number.isInteger(seed)) return { minutes, seed };
    throw new Error('--minutes must be a number above 0, and --seed a whole number');
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run soak -- [--minutes 30] [--seed N]`);
    process.exit(2);
  }
}

/** The trial's figures, and what it got wrong. */
function judge({ plan, tally, faults, interruptions, residentBytes }, minutes) {
  const figures = { ...tally };
  const failures = [...faults];
  if (tally.transfers === 0 || tally.datagrams === 0) failures.push('no traffic arrived');
  if (interruptions.length > 0) {
    const longest = Math.max(...interruptions);
    figures.medianInterruptionMs = Number((1000 * median(interruptions)).toFixed(1));
    figures.longestInterruptionMs = Number((1000 * longest).toFixed(1));
    if (longest >= LONGEST_INTERRUPTION_SECONDS) failures.push(`a kill interrupted traffic for ${longest} s`);
  }
  if (!plan.kills && residentBytes.length >= 4) {
    const quarter = residentBytes.length / 4;
    const [, early, , late] = [0, 1, 2, 3].map((n) =>
      median(residentBytes.slice(n * quarter, (n + 1) * quarter)),
    );
    figures.secondQuarterMB = Number((early / 1e6).toFixed(1));
    figures.lastQuarterMB = Number((late / 1e6).toFixed(1));
    if (minutes >= LEAST_MINUTES_FOR_MEMORY && late > early * (1 + MOST_GROWTH))
      failures.push('its memory grew');
  }
  return { figures, failures: failures.map((failure) => `${plan.name}: ${failure}`) };
}

const { minutes, seed } = readFlags();
console.error(`soaking for ${minutes} minutes with --seed ${seed}`);
const start = now();
const trials = PLANS.map((plan, index) => new Trial(plan, new Random(seed, index)));
setInterval(() => {
  const states = trials.map(
    ({ plan, tally, faults, residentBytes }) =>
      `${plan.name}: ${tally.rounds} rounds, ${faults.length} faults, ${Math.round((residentBytes.at(-1) ?? 0) / 1e6)} MB`,
  );
  console.error(`${Math.round((now() - start) / 60)} min | ${states.join(' | ')}`);
}, 60_000).unref();
await Promise.all(trials.map((trial) => trial.run(start + minutes * 60)));

const verdicts = trials.map((trial) => judge(trial, minutes));
const rows = {};
for (const [index, { figures }] of verdicts.entries())
  for (const [key, value] of Object.entries(figures))
    rows[key] = { ...rows[key], [PLANS[index].name]: value };
console.table(rows);
const failures = verdicts.flatMap((verdict) => verdict.failures);
console.log(
  failures.join('\n') ||
    `passed${minutes < LEAST_MINUTES_FOR_MEMORY ? ', but too short to judge memory' : ''}`,
);
process.exit(failures.length > 0 ? 1 : 0);
