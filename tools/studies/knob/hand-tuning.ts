/** What a patient operator would find: the best fixed setting of each scheme, by a sweep that narrows in on it. */

import { type Scenario, varyScenario } from '../../../dist/config/scenario.js';
import { formatQuantity } from '../../../dist/config/units.js';
import type { Mapping } from '../../../dist/config/values.js';
import { bestBy } from '../../../dist/sweep/results.js';
import type { Runner } from '../runner.js';
import { FIGURES, type Outcome, outcomeOf } from './outcome.js';

export interface Setting {
  readonly label: string;
  /** A change to the scenario's link. */
  readonly link: Mapping;
}

export interface Scheme {
  /** Settings are powers of two, whose exponent moves by each of these steps in turn. */
  readonly steps: readonly number[];
  range(scenario: Scenario): { start: number; min: number; max: number };
  setting(value: number, gamma: number): Setting;
}

/** Settings are chosen on this seed and judged on others, so that a lucky run cannot set the bar. */
const TUNING_SEED = 1;
const JUDGING_SEEDS = 3;
/** With so few flows, one loss can decide a run. */
const FEW_FLOWS = 2;
const FEW_FLOWS_SEEDS = 5;

const bytes = (value: number): string => formatQuantity(Math.round(value), 'bytes', 3);
const time = (value: number): string => formatQuantity(value, 'seconds', 2);

function backlogRange({ queue: { settings } }: Scenario): ReturnType<Scheme['range']> {
  const { rateBytesPerSecond, meanPacketBytes, bufferBytes } = settings;
  return { start: 0.01 * rateBytesPerSecond, min: meanPacketBytes, max: 2 * bufferBytes };
}

function firstGroup({ traffic: [group] }: Scenario): { flows: number; rttSeconds: number } {
  if (group.type !== 'long') throw new Error('a scenario of the study must begin with long flows');
  return { flows: group.flows, rttSeconds: (group.rttSeconds + group.rttMaxSeconds) / 2 };
}

function targetScheme(type: string): Scheme {
  return {
    steps: [1],
    range: () => ({ start: 0.004, min: 1e-4, max: 0.07 }),
    setting: (value) => ({ label: `${type} ${time(value)}`, link: { aqm: { type, targetSeconds: value } } }),
  };
}

export const SCHEMES = {
  droptail: {
    steps: [1, 0.5],
    range: backlogRange,
    setting: (value) => ({
      label: `droptail ${bytes(value)}`,
      link: { aqm: 'droptail', bufferBytes: Math.round(value) },
    }),
  },
  /** Drop-tail that marks. Without ECN it is the same thing. */
  threshold: {
    steps: [1, 0.5],
    range: backlogRange,
    setting: (value) => ({
      label: `mark above ${bytes(value)}`,
      link: { aqm: { type: 'odt', minThresholdBytes: value, maxThresholdBytes: value } },
    }),
  },
  cdp: {
    steps: [1, 0.5, 0.25],
    range(scenario) {
      const { flows, rttSeconds } = firstGroup(scenario);
      const window =
        (scenario.queue.settings.rateBytesPerSecond * rttSeconds) / scenario.packetSizeBytes / flows;
      return { start: 2 / (window + 2) ** 2, min: 1e-8, max: 1 };
    },
    setting: (value) => ({
      label: `cdp ${value.toPrecision(2)}`,
      link: { aqm: { type: 'cdp', probability: value } },
    }),
  },
  codel: targetScheme('codel'),
  pie: targetScheme('pie'),
  fqCodel: targetScheme('fq_codel'),
  /** Our own mechanism with its search switched off. */
  ramp: {
    steps: [1.5],
    range: (scenario) => ({ start: 0.3 * firstGroup(scenario).rttSeconds ** 2, min: 1e-6, max: 10 }),
    setting: (value, gamma) => ({
      label: `ramp ${time(value)}`,
      link: { aqm: { type: 'ovq', gamma, minRampSeconds: value, maxRampSeconds: value } },
    }),
  },
} as const satisfies Record<string, Scheme>;

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** A setting, and its outcome on one seed or as a mean over several. */
export type Judged = Setting & Outcome;

export function atDefaults(type: string, gamma?: number): Setting {
  return { label: type, link: { aqm: { type, ...(gamma !== undefined && { gamma }) } } };
}

export async function trySetting(
  runner: Pick<Runner, 'run'>,
  scenario: Scenario,
  { label, link }: Setting,
  seed = TUNING_SEED,
): Promise<Judged> {
  return { label, link, ...outcomeOf(scenario, await runner.run(varyScenario(scenario, { seed, link }))) };
}

export async function tune(
  runner: Pick<Runner, 'run'>,
  scenario: Scenario,
  scheme: Scheme,
  gamma: number,
  merit: (outcome: Outcome) => number,
): Promise<Judged & { value: number }> {
  const { start, min, max } = scheme.range(scenario);
  const tryAt = async (exponent: number): Promise<Judged & { exponent: number }> => ({
    ...(await trySetting(runner, scenario, scheme.setting(2 ** exponent, gamma))),
    exponent,
  });
  let peak = await tryAt(Math.round(Math.log2(start)));
  for (const step of scheme.steps) {
    for (let from: typeof peak | undefined; from !== peak; ) {
      from = peak;
      const sides = [from.exponent - step, from.exponent + step].filter(
        (side) => 2 ** side >= min && 2 ** side <= max,
      );
      peak = bestBy([from, ...(await Promise.all(sides.map(tryAt)))], merit);
    }
  }
  return { ...peak, value: 2 ** peak.exponent };
}

export async function judge(runner: Runner, scenario: Scenario, setting: Setting): Promise<Judged> {
  const seeds = firstGroup(scenario).flows <= FEW_FLOWS ? FEW_FLOWS_SEEDS : JUDGING_SEEDS;
  const runs = await Promise.all(
    Array.from({ length: seeds }, (_, index) =>
      trySetting(runner, scenario, setting, TUNING_SEED + 1 + index),
    ),
  );
  const means = FIGURES.map((key) => [key, mean(runs.map((run) => run[key]))]);
  return { ...runs[0], ...Object.fromEntries(means) };
}
