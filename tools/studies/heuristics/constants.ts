/** Every named number of the algorithms, found in the build, with two other values to try and where to try them. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_BUILD } from '../cache.js';
import { BENEFIT_FOLDER, type Patch } from './patched-build.js';
import { TRIALS, type Trial, type Type } from './trials.js';

export interface Constant {
  readonly name: string;
  readonly file: string;
  readonly value: number;
  readonly trial: Trial;
  readonly type: Type;
  /** A lower value and a higher one. */
  readonly alternatives: readonly { readonly value: number; readonly patch: Patch }[];
}

interface Plan {
  readonly trial?: Trial;
  readonly type?: Type;
  /** Where half and twice the value would make no sense. */
  readonly values?: readonly [number, number];
}

/** These define a price, serve the display or allow for rounding, so there is nothing to tune. */
const NOT_SETTINGS = ['CORNER_WIDTH', 'VISITED_RATIO', 'TICK_TOLERANCE'];

/** The trials are those of a single queue. */
const FLOW_QUEUES = 'fq-ovq';

const { badStarts, otherPrices, outages, pauses, slowCells, throttled, wanderingCapacity } = TRIALS;

/** By file, and then by constant. What neither names is tried with ovq on the cells of 10 Mbit/s. */
const PLANS: Readonly<Record<string, Plan>> = {
  'ob.js': { type: 'ob' },
  'odt.js': { type: 'odt' },
  'load-guard.js': { type: 'ob', trial: pauses },
  'meter.js': { type: 'ob', trial: TRIALS.lightLoads },
  'surge.js': { trial: wanderingCapacity },
  IDLE_RULE_FACTOR: { type: 'odt' },
  IDLE_RULE_POWER: { type: 'odt' },
  JITTER_ELASTICITY: { trial: otherPrices },
  LOSS_ELASTICITY: { trial: otherPrices },
  TCP_NOISE: { trial: wanderingCapacity },
  CAPACITY_NOISE: { trial: wanderingCapacity },
  CAPACITY_SMOOTHING: { trial: wanderingCapacity },
  LARGE_STEP_PER_PERIOD: { type: 'odt', trial: badStarts },
  LARGE_IMBALANCE: { type: 'odt', trial: badStarts, values: [0.25, 0.75] },
  FAST_RESPONSE_SIGNALS: { type: 'odt', trial: badStarts },
  SATURATED_UTILIZATION: { values: [0.96, 0.99] },
  LOADED_UTILIZATION: { values: [0.6, 0.9] },
  UNCONGESTED_UTILIZATION: { values: [0.25, 0.7] },
  ONSET_TO_UTILIZATION: { values: [0.4, 0.8] },
  TRIAL_PASS_FACTOR: { trial: throttled, values: [1.5, 3] },
  TRIAL_FAIL_FACTOR: { values: [2, 6] },
  TRIAL_RESPONSE: { trial: throttled },
  SURGE_RATIO: { values: [1.25, 2] },
  OUTAGE_SHARE: { trial: outages },
  START_PROBABILITY_BYTES_PER_SECOND: { trial: TRIALS.coldStarts },
  MAX_START_PROBABILITY: { trial: TRIALS.coldStarts },
  START_THRESHOLD_SECONDS: { trial: TRIALS.coldStarts },
  MIN_START_PACKETS: { trial: TRIALS.coldStarts },
  START_RAMP_PRICE: { trial: TRIALS.coldStarts },
};

export function findConstants(): Constant[] {
  const folder = join(DEFAULT_BUILD, BENEFIT_FOLDER);
  const files = readdirSync(folder).filter((file) => file.endsWith('.js') && !file.startsWith(FLOW_QUEUES));
  const found = files.sort().flatMap((file) => {
    const declarations = readFileSync(join(folder, file), 'utf8').matchAll(/const ([A-Z_]+) = ([\d._e-]+);/g);
    return [...declarations].map(([text, name, digits]) => constantOf(file, text, name, digits));
  });
  const known = new Set(found.flatMap(({ name, file }) => [name, file]));
  const lost = [...Object.keys(PLANS), ...NOT_SETTINGS].filter((name) => !known.has(name));
  if (lost.length > 0)
    throw new Error(
      `the code no longer has ${lost.join(', ')}: update tools/studies/heuristics/constants.ts`,
    );
  return found.filter(({ name }) => !NOT_SETTINGS.includes(name));
}

function constantOf(file: string, text: string, name: string, digits: string): Constant {
  const value = Number(digits.replaceAll('_', ''));
  const {
    trial = slowCells,
    type = 'ovq',
    values = [value / 2, value * 2],
  } = { ...PLANS[file], ...PLANS[name] };
  const alternatives = values.map((other) => ({
    value: other,
    patch: [file, text, `const ${name} = ${other};`] as const,
  }));
  return { name, file, value, trial, type, alternatives };
}
