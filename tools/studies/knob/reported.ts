/** The scenarios whose figures are published. No constant was chosen on them, or on their rates and round trips. */
import { readScenario } from '../../../dist/config/scenario.js';
import type { Mapping } from '../../../dist/config/values.js';
import type { GridScenario } from './grid.js';

/** Slower links run for longer: their packets are cheap to simulate, and their averages are noisy. */
const SLOW_RATES = [
  { mbit: 0.072, seconds: 900, crowd: 8 },
  { mbit: 0.2, seconds: 600, crowd: 12 },
  { mbit: 0.7, seconds: 300, crowd: 16 },
  { mbit: 1.5, seconds: 200, crowd: 24 },
];
const RATES = [
  { mbit: 3.5, seconds: 120, crowd: 30 },
  { mbit: 7, seconds: 90, crowd: 40 },
  { mbit: 25, seconds: 55, crowd: 60 },
  { mbit: 60, seconds: 35, crowd: 100 },
];
type Rate = (typeof RATES)[number];
const RTTS = [
  ['short', '15ms..45ms'],
  ['long', '70ms..170ms'],
];
const WEB_FLOW_BYTES = 30_000;
const RATE_STEP_SECONDS = 4;
const CUBIC = { tcp: 'cubic' };
const ECN = { ecn: true };

const MIXES: Readonly<Record<string, (rate: Rate) => Mapping[]>> = {
  '1 CUBIC': () => [{ ...CUBIC, flows: 1 }],
  '3 Reno with ECN': () => [{ ...ECN, flows: 3 }],
  'a crowd of CUBIC': ({ crowd }) => [{ ...CUBIC, flows: crowd }],
  'a crowd with ECN': ({ crowd }) => [{ ...CUBIC, ...ECN, flows: crowd }],
  'mixed ECN': () => [
    { ...CUBIC, ...ECN, flows: 3 },
    { ...CUBIC, flows: 3 },
  ],
  '3 CUBIC and BBR': () => [
    { ...CUBIC, flows: 3 },
    { tcp: 'bbr', flows: 1 },
  ],
  '3 CUBIC and a flood': ({ mbit }) => [
    { ...CUBIC, ...ECN, flows: 3 },
    { type: 'udp', rateBitsPerSecond: 1.1e6 * mbit, pattern: 'poisson' },
  ],
  '3 CUBIC, web and a call': ({ mbit }) => [
    { ...CUBIC, flows: 3 },
    {
      ...CUBIC,
      type: 'short',
      distribution: 'pareto',
      sizeBytes: WEB_FLOW_BYTES,
      flowsPerSecond: (0.2e6 * mbit) / 8 / WEB_FLOW_BYTES,
    },
    { type: 'udp', packetSize: 200, rateBitsPerSecond: Math.min(80e3, 1e5 * mbit) },
  ],
  '5 Reno, varying rate': () => [{ flows: 5 }],
};

function scenariosAt(rates: readonly Rate[]): GridScenario[] {
  return rates.flatMap((rate, row) =>
    Object.entries(MIXES).map(([mix, groups], column) => {
      const [length, rtt] = RTTS[(row + column) % RTTS.length];
      const steps = [1.5, 0.5].map((factor, step) => ({
        atSeconds: step * RATE_STEP_SECONDS,
        rateBitsPerSecond: factor * rate.mbit * 1e6,
      }));
      const capacity = mix.includes('varying')
        ? { schedule: { steps, repeatSeconds: 2 * RATE_STEP_SECONDS } }
        : { rateBitsPerSecond: rate.mbit * 1e6 };
      return {
        name: `${rate.mbit} Mbit/s, ${length} RTT, ${mix}`,
        scenario: readScenario({
          durationSeconds: rate.seconds,
          warmupSeconds: Math.max(15, rate.seconds / 6),
          packetSize: '1500B',
          link: { ...capacity, aqm: 'droptail' },
          traffic: groups(rate).map((group) => (group.type === 'udp' ? group : { ...group, rtt })),
        }),
      };
    }),
  );
}

export const REPORTED = scenariosAt(RATES);
/** One packet's time outweighs all else in a score here, so these serve only for the bounds on loss and goodput. */
export const SLOW_REPORTED = scenariosAt(SLOW_RATES);
