/** How soon each search nears the optimum, in the paper's own setting, and what it gives up once it is there. */
import {
  DEFAULT_SCENARIO,
  readScenario,
  type Scenario,
  varyScenario,
} from '../../../dist/config/scenario.js';
import type { Mapping } from '../../../dist/config/values.js';
import { benefitAt } from '../benefit.js';
import type { Runner } from '../runner.js';
import { judge, mean, SCHEMES, type Scheme, tune } from './hand-tuning.js';

/** An oracle is told the best fixed setting of each load as it comes, so it waits only for TCP. */
export const RUNS = ['paper', 'fast', 'oracle'] as const;
type ByRun<Value> = Readonly<Record<(typeof RUNS)[number], Value>>;

const TYPES = ['ovq', 'odt', 'ob'] as const;
const GAMMA = 10;
const SEEDS = [5, 6, 7] as const;
export const NEAR = 0.02;
/** The benefit is near the optimum once its means over the next 5 s and the next 30 s both are. */
export const LONG_SPAN_SECONDS = 30;
const SPANS = [5, LONG_SPAN_SECONDS] as const;
const PHASE_SECONDS = 300;
const START_SECONDS = 240;
const FLOWS = { flows: 50, rtt: '20ms..220ms', stagger: '1s' };

/** Each algorithm's knob: its fixed scheme, its start's key, and the start that Simulation G gives it. */
const KNOBS: Record<(typeof TYPES)[number], { scheme: Scheme; key: string; inPaper?: number }> = {
  odt: { scheme: SCHEMES.threshold, key: 'initialThresholdBytes', inPaper: 50_000 },
  ob: { scheme: SCHEMES.cdp, key: 'initialProbability', inPaper: 0.002 },
  ovq: { scheme: { ...SCHEMES.ramp, steps: [1] }, key: 'initialRampSeconds' },
};

const QUANTITIES = ['benefit', 'utilization', 'meanQueueDelaySeconds', 'lossRate'] as const;
type Figures = Readonly<Record<(typeof QUANTITIES)[number], number>>;

export interface Recovery {
  readonly event: string;
  readonly optimum: number;
  /** For each second after the event, the mean over the seeds. */
  readonly benefits: ByRun<readonly number[]>;
  /** Infinity if it never got near. */
  readonly seconds: ByRun<number>;
}

export interface Convergence {
  readonly type: string;
  readonly recoveries: readonly Recovery[];
  /** The means over the second halves of Simulation G's three phases. */
  readonly steady: ByRun<Figures>;
}

export function secondsToReach(benefits: readonly number[], level: number): number {
  const holds = (start: number): boolean =>
    SPANS.every(
      (span) => start + span <= benefits.length && mean(benefits.slice(start, start + span)) >= level,
    );
  const first = benefits.findIndex((_, start) => holds(start));
  return first < 0 ? Infinity : first;
}

export function measureConvergence(runner: Runner): Promise<Convergence[]> {
  return Promise.all(TYPES.map((type) => measureAlgorithm(runner, type)));
}

function scenarioOf(durationSeconds: number, traffic: Mapping[], changes: Mapping[] = []): Scenario {
  return readScenario({
    ...DEFAULT_SCENARIO,
    link: { rate: '80mbit', buffer: '2MB', aqm: 'droptail' },
    price: GAMMA,
    durationSeconds,
    traffic,
    changes,
  });
}

async function measureAlgorithm(runner: Runner, type: (typeof TYPES)[number]): Promise<Convergence> {
  const { scheme, key, inPaper } = KNOBS[type];
  const [single, double] = await Promise.all(
    [50, 100].map(async (flows) => {
      const scenario = scenarioOf(130, [{ ...FLOWS, flows }]);
      const tuned = await tune(runner, scenario, scheme, GAMMA, (outcome) => benefitAt(GAMMA, outcome));
      return { ...tuned, benefit: benefitAt(GAMMA, await judge(runner, scenario, tuned)) };
    }),
  );
  const meanSeries = async (scenario: Scenario, link: Mapping): Promise<Figures[]> => {
    const runs = await Promise.all(
      SEEDS.map((seed) => runner.runWithSamples(varyScenario(scenario, { seed, link }))),
    );
    return Array.from({ length: scenario.durationSeconds }, (_, second) =>
      meanOf(runs.map((run) => run.samples[second])),
    );
  };
  const series = async (scenario: Scenario, initial?: number, told = scenario): Promise<ByRun<Figures[]>> => {
    const [paper, fast, oracle] = await Promise.all([
      ...['paper', 'fast'].map((search) =>
        meanSeries(scenario, { aqm: { type, gamma: GAMMA, search, [key]: initial } }),
      ),
      meanSeries(told, single.link),
    ]);
    return { paper, fast, oracle };
  };
  const withVisitors = [FLOWS, { ...FLOWS, startSeconds: PHASE_SECONDS, stopSeconds: 2 * PHASE_SECONDS }];
  const told = scenarioOf(3 * PHASE_SECONDS, withVisitors, [
    { atSeconds: PHASE_SECONDS, ...double.link },
    { atSeconds: 2 * PHASE_SECONDS, ...single.link },
  ]);
  const [changing, high, low] = await Promise.all([
    series(scenarioOf(3 * PHASE_SECONDS, withVisitors), inPaper, told),
    series(scenarioOf(START_SECONDS, [FLOWS]), single.value * 10),
    series(scenarioOf(START_SECONDS, [FLOWS]), single.value / 10),
  ]);
  const phase = (index: number): ByRun<Figures[]> =>
    each(changing, (seconds) => seconds.slice(index * PHASE_SECONDS, (index + 1) * PHASE_SECONDS));
  const recovery = (event: string, runs: ByRun<Figures[]>, optimum: number): Recovery => {
    const benefits = each(runs, (seconds) => seconds.map((second) => second.benefit));
    return {
      event,
      optimum,
      benefits,
      seconds: each(benefits, (values) => secondsToReach(values, optimum - NEAR)),
    };
  };
  return {
    type,
    recoveries: [
      recovery('flows double', phase(1), double.benefit),
      recovery('flows halve', phase(2), single.benefit),
      recovery('start ten times too high', high, single.benefit),
      recovery('start ten times too low', low, single.benefit),
    ],
    steady: each(changing, (seconds) =>
      meanOf(seconds.filter((_, second) => second % PHASE_SECONDS >= PHASE_SECONDS / 2)),
    ),
  };
}

function meanOf(periods: readonly Partial<Figures>[]): Figures {
  const means = QUANTITIES.map((key) => [key, mean(periods.map((period) => period[key] ?? Number.NaN))]);
  return Object.fromEntries(means) as Figures;
}

function each<From, To>({ paper, fast, oracle }: ByRun<From>, convert: (value: From) => To): ByRun<To> {
  return { paper: convert(paper), fast: convert(fast), oracle: convert(oracle) };
}
