/** What a sweep found: each combination's means over its seeds, and the best under each set of conditions. */
import { benefit, type Prices } from '../aqm/benefit/price.js';
import type { Summary } from '../sim/summary.js';
import { type Estimate, estimate } from './estimate.js';
import { isTuning } from './keys.js';
import { type Combination, describeSettings, type Plan, type Setting } from './plan.js';

export const CONFIDENCE = 0.95;

const ALWAYS = [
  'benefit',
  'utilization',
  'meanQueueDelaySeconds',
  'p99QueueDelaySeconds',
  'jitterSeconds',
  'lossRate',
  'markRate',
  'goodputBitsPerSecond',
] as const;
const SOMETIMES = ['jainIndex', 'dropFairness', 'meanCompletionSeconds', 'p99CompletionSeconds'] as const;
export const METRICS = [...ALWAYS, ...SOMETIMES];
export type Metric = (typeof METRICS)[number];
type Metrics<T> = Record<(typeof ALWAYS)[number], T> & Partial<Record<(typeof SOMETIMES)[number], T>>;

export type Run = Readonly<Metrics<number>> & {
  readonly seed: number;
  /** The lab's doubts about this run, such as a machine that could not keep up. */
  readonly warnings?: readonly string[];
};

export interface Point extends Combination {
  readonly runs: readonly Run[];
  readonly estimates: Readonly<Metrics<Estimate>>;
  /** `tied`: over these seeds, its difference from the best could be chance. Absent where nothing competes. */
  readonly standing?: 'best' | 'tied' | 'behind';
}

/** The points that share their conditions, such as the rate and the traffic, and so compete. */
export interface Contest {
  readonly conditions: readonly Setting[];
  readonly points: readonly Point[];
  readonly best: Point | undefined;
}

export interface Results {
  readonly plan: Plan;
  readonly source: Summary['source'];
  /** The combinations that have a finished run, in the order of the plan. */
  readonly points: readonly Point[];
  readonly contests: readonly Contest[];
  /** Why the sweep ended early, if it did. */
  readonly stopped?: string;
}

export function runOf(summary: Summary & Pick<Run, 'warnings'>, price: Prices): Run {
  const { completion } = summary;
  const completed = completion !== undefined && completion.completedFlows > 0;
  return {
    seed: summary.seed,
    ...(summary.warnings?.length && { warnings: summary.warnings }),
    benefit: benefit(price, summary),
    utilization: summary.utilization,
    meanQueueDelaySeconds: summary.meanQueueDelaySeconds,
    p99QueueDelaySeconds: summary.p99QueueDelaySeconds,
    jitterSeconds: summary.jitterSeconds,
    lossRate: summary.lossRate,
    markRate: summary.markRate,
    goodputBitsPerSecond: summary.goodputBitsPerSecond,
    ...(summary.jainIndex !== undefined && { jainIndex: summary.jainIndex }),
    ...(summary.dropFairness !== undefined && { dropFairness: summary.dropFairness }),
    ...(completed && {
      meanCompletionSeconds: completion.meanSeconds,
      p99CompletionSeconds: completion.p99Seconds,
    }),
  };
}

/** `runs` holds the finished runs of each combination, in any order. */
export function tabulate(
  plan: Plan,
  runs: readonly (readonly Run[])[],
  about: Pick<Results, 'source' | 'stopped'>,
): Results {
  const unranked = plan.combinations.flatMap((combination, index): Point[] => {
    const own = runs[index].toSorted((a, b) => a.seed - b.seed);
    return own.length === 0 ? [] : [{ ...combination, runs: own, estimates: estimatesOf(own) }];
  });
  const ranked = new Map<Point, Point>();
  const contests = groupBy(unranked, (point) => describeSettings(conditionsOf(point))).map((rivals) => {
    const best = rivals.length > 1 ? bestBy(rivals, (point) => point.estimates.benefit.mean) : undefined;
    const points = rivals.map((point): Point => {
      const withStanding = { ...point, standing: best && standingOf(point, best) };
      ranked.set(point, withStanding);
      return withStanding;
    });
    return { conditions: conditionsOf(rivals[0]), points, best: best && ranked.get(best) };
  });
  return { plan, ...about, points: unranked.map((point) => ranked.get(point) as Point), contests };
}

export function conditionsOf({ settings }: Combination): Setting[] {
  return settings.filter(({ key }) => !isTuning(key));
}

export function tuningOf({ settings }: Combination): Setting[] {
  return settings.filter(({ key }) => isTuning(key));
}

/** The tuning keys in which the best point sits at an end of the values that were tried. */
export function edgesOf({ best, points }: Contest): Setting[] {
  const siblings = points.filter(({ aqm }) => aqm === best?.aqm);
  return (best?.settings ?? []).filter(({ value }, index) => {
    const tried = new Set(siblings.map(({ settings }) => settings[index].value));
    if (typeof value !== 'number' || tried.size < 2) return false;
    const numbers = [...tried].map(Number);
    return value === Math.min(...numbers) || value === Math.max(...numbers);
  });
}

export function bestBy<Item>(items: readonly Item[], score: (item: Item) => number): Item {
  return items.reduce((best, item) => (score(item) > score(best) ? item : best));
}

/** Groups and their members keep the order of `items`. */
export function groupBy<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = nameOf(item);
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  return [...groups.values()];
}

function estimatesOf(runs: readonly Run[]): Metrics<Estimate> {
  const entries = METRICS.map((metric) => [metric, runs.flatMap((run) => run[metric] ?? [])] as const);
  const measured = entries.filter(([, values]) => values.length === runs.length);
  return Object.fromEntries(
    measured.map(([metric, values]) => [metric, estimate(values, CONFIDENCE)]),
  ) as Metrics<Estimate>;
}

/** Runs of one seed share their flows' starting times, so the differences are taken seed by seed. */
function standingOf(point: Point, best: Point): Point['standing'] {
  if (point === best) return 'best';
  const bests = new Map(best.runs.map((run) => [run.seed, run.benefit]));
  const leads = point.runs.flatMap((run) =>
    bests.has(run.seed) ? Number(bests.get(run.seed)) - run.benefit : [],
  );
  const { mean, margin } = estimate(leads, CONFIDENCE);
  return mean <= (margin ?? 0) ? 'tied' : 'behind';
}
