/** Each cell's scores: every algorithm at its defaults, and the best hand-tuned setting. */
import type { Scenario } from '../../../dist/config/scenario.js';
import { bestBy } from '../../../dist/sweep/results.js';
import type { Runner } from '../runner.js';
import { GAMMAS, type GridScenario } from './grid.js';
import { atDefaults, type Judged, judge, SCHEMES, trySetting, tune } from './hand-tuning.js';
import { excessLoss, type Outcome, scoreAt } from './outcome.js';

export const ONE_KNOB = ['fq_ovq', 'ovq', 'odt', 'ob'] as const;
export const BASELINES = ['fq_codel', 'codel', 'pie', 'ared', 'avq'] as const;
export type Contender = (typeof ONE_KNOB)[number] | (typeof BASELINES)[number];
/** So steep that a sweep leaves the settings that lose too much, and yet a slope, so that it finds the way out. */
const EXCESS_LOSS_PRICE = 1000;

export interface Cell {
  readonly name: string;
  readonly gamma: number;
  readonly atDefaults: Readonly<Record<Contender, Judged>>;
  /** The best setting of any scheme among those that keep the bound on loss. */
  readonly tuned: Judged;
}

export function measureCells(runner: Runner, grid: readonly GridScenario[]): Promise<Cell[]> {
  return Promise.all(grid.flatMap((entry) => GAMMAS.map((gamma) => measureCell(runner, entry, gamma))));
}

async function measureCell(runner: Runner, { name, scenario }: GridScenario, gamma: number): Promise<Cell> {
  const contenders = [
    ...ONE_KNOB.map((type) => atDefaults(type, gamma)),
    ...BASELINES.map((type) => atDefaults(type)),
  ];
  const [tuned, ...defaults] = await Promise.all([
    tuneByHand(runner, scenario, gamma),
    ...contenders.map((setting) => judge(runner, scenario, setting)),
  ]);
  const byType = Object.fromEntries(defaults.map((entry) => [entry.label, entry]));
  return { name, gamma, atDefaults: byType as Cell['atDefaults'], tuned };
}

async function tuneByHand(runner: Runner, scenario: Scenario, gamma: number): Promise<Judged> {
  const { droptail, cdp, codel, pie, fqCodel, threshold } = SCHEMES;
  const schemes = [droptail, cdp, codel, pie, fqCodel, ...(scenario.traffic[0].ecn ? [threshold] : [])];
  const reference = await trySetting(runner, scenario, atDefaults('codel'));
  const merit = (outcome: Outcome): number =>
    scoreAt(gamma, outcome) - EXCESS_LOSS_PRICE * excessLoss(outcome, reference);
  const peaks = await Promise.all(schemes.map((scheme) => tune(runner, scenario, scheme, gamma, merit)));
  return judge(runner, scenario, bestBy([reference, ...peaks], merit));
}

export function bestBaseline({ atDefaults, gamma }: Cell): Judged {
  return bestBy(
    BASELINES.map((type) => atDefaults[type]),
    (outcome) => scoreAt(gamma, outcome),
  );
}
