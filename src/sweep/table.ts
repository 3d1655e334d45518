/** A sweep's results as text, CSV and JSON. */
import type { Prices } from '../aqm/benefit/price.js';
import { formatQuantity } from '../config/units.js';
import { csvTable } from '../report/csv.js';
import { alignColumns, asLines } from '../report/text-table.js';
import { version } from '../version.js';
import type { Estimate } from './estimate.js';
import type { Key } from './keys.js';
import { type Combination, describeCombination, describeSettings, type Plan, type Setting } from './plan.js';
import {
  CONFIDENCE,
  type Contest,
  edgesOf,
  METRICS,
  type Metric,
  type Results,
  tuningOf,
} from './results.js';

export interface Column {
  readonly metric: Metric;
  readonly heading: string;
  /** From base units to those of the heading. */
  readonly scale: number;
  readonly decimals: number;
}

const COLUMNS: readonly Column[] = [
  { metric: 'utilization', heading: 'Utilization', scale: 1, decimals: 4 },
  { metric: 'meanQueueDelaySeconds', heading: 'Delay (ms)', scale: 1e3, decimals: 2 },
  { metric: 'p99QueueDelaySeconds', heading: 'p99 (ms)', scale: 1e3, decimals: 1 },
  { metric: 'goodputBitsPerSecond', heading: 'Goodput (mbit)', scale: 1e-6, decimals: 2 },
  { metric: 'lossRate', heading: 'Loss (%)', scale: 100, decimals: 3 },
  { metric: 'markRate', heading: 'Marks (%)', scale: 100, decimals: 3 },
  { metric: 'jainIndex', heading: "Jain's index", scale: 1, decimals: 3 },
  { metric: 'meanCompletionSeconds', heading: 'Completion (ms)', scale: 1e3, decimals: 1 },
  { metric: 'benefit', heading: 'Benefit', scale: 1, decimals: 4 },
];

/** The columns for people: those with something to show. A column of small figures gets more decimals. */
export function columnsOf({ points }: Results): Column[] {
  return COLUMNS.flatMap((column) => {
    const { metric, scale, decimals } = column;
    const largest = Math.max(
      0,
      ...points.map(({ estimates }) => scale * Math.abs(estimates[metric]?.mean ?? 0)),
    );
    if (largest === 0) return metric === 'markRate' || metric === 'meanCompletionSeconds' ? [] : [column];
    return [{ ...column, decimals: Math.min(6, Math.max(decimals, 2 - Math.floor(Math.log10(largest)))) }];
  });
}

export function formatEstimate(
  value: Estimate | undefined,
  column: Pick<Column, 'scale' | 'decimals'>,
): string {
  const write = (number: number): string => (column.scale * number).toFixed(column.decimals);
  if (value === undefined) return '';
  return value.margin === null ? write(value.mean) : `${write(value.mean)} ±${write(value.margin)}`;
}

export function settingOf({ settings }: Combination, { column }: Key): Setting | undefined {
  return settings.find(({ key }) => key.column === column);
}

export function describePrice(price: Prices): string {
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds');
  const extras = [
    price.delayExponent > 1 &&
      `delay exponent ${price.delayExponent} on a scale of ${time(price.delayScaleSeconds)}`,
    price.delayBudgetSeconds > 0 && `${price.overBudgetPrice} more beyond ${time(price.delayBudgetSeconds)}`,
    price.jitterPrice > 0 && `jitter price ${price.jitterPrice}`,
    price.lossPrice > 0 && `loss price ${price.lossPrice}`,
  ];
  return [`γ = ${price.gamma}`, ...extras.filter(Boolean)].join(', ');
}

export function describeMethod({ plan, source }: Results): string {
  const traffic = source === 'sim' ? 'Simulated traffic' : 'Real traffic in the lab';
  const { length, 0: first } = plan.seeds;
  const spread =
    length === 1
      ? `One run each, with seed ${first}, so there are no confidence intervals`
      : `Means over seeds ${first} to ${first + length - 1}, ± ${100 * CONFIDENCE}% confidence intervals (Student's t)`;
  return `${traffic}. ${spread}. Benefit at ${describePrice(plan.price)}.`;
}

/** What a reader should know about the best point before relying on it. */
export function caveatsOf(contest: Contest): string[] {
  const tied = contest.points.filter(({ standing }) => standing === 'tied').length;
  return [
    ...(tied > 0 ? [`These seeds cannot tell it from ${tied === 1 ? 'one other' : `${tied} others`}.`] : []),
    ...edgesOf(contest).map(
      ({ key }) => `Its ${key.label} is an end of the range: the optimum may lie beyond.`,
    ),
  ];
}

/** Each run's warnings, under its name. */
export function doubtsOf({ points }: Results): string[] {
  return points.flatMap((point) =>
    point.runs.flatMap(({ seed, warnings = [] }) =>
      warnings.map((text) => `${describeCombination(point)}, seed ${seed}: ${text}`),
    ),
  );
}

export function sweepText(results: Results): string {
  const { plan, points, contests, stopped } = results;
  const columns = columnsOf(results);
  const runs = (text: string): string[] => (stopped === undefined ? [] : [text]);
  const table = alignColumns(
    [
      [
        'aqm',
        ...plan.keys.map(({ label }) => label),
        ...runs('Runs'),
        ...columns.map(({ heading }) => heading),
        '',
      ],
      ...points.map((point) => [
        ...settingCells(plan, point),
        ...runs(String(point.runs.length)),
        ...columns.map((column) => formatEstimate(point.estimates[column.metric], column)),
        point.standing === 'behind' ? '' : (point.standing ?? ''),
      ]),
    ],
    1 + plan.keys.length,
  );
  const verdicts = contests.flatMap((contest) => {
    const { best, conditions } = contest;
    if (best === undefined) return [];
    const where = conditions.length === 0 ? '' : ` with ${describeSettings(conditions)}`;
    const name = describeCombination({ aqm: best.aqm, settings: tuningOf(best) });
    const figure = formatEstimate(best.estimates.benefit, { scale: 1, decimals: 4 });
    return [`Best${where}: ${name}, benefit ${figure}.`, ...caveatsOf(contest)].join(' ');
  });
  return asLines([...(plan.name ? [plan.name] : []), ...table, '', describeMethod(results), ...verdicts]);
}

/** The combinations alone, for a dry run. */
export function planText(plan: Plan): string {
  const rows = plan.combinations.map((combination) => settingCells(plan, combination));
  return asLines(alignColumns([['aqm', ...plan.keys.map(({ label }) => label)], ...rows]));
}

/** One row for each combination, in base units. `utilizationMargin` is half the confidence interval. */
export function sweepCsv({ plan, points }: Results): string {
  const metrics = METRICS.flatMap((metric) => [metric, `${metric}Margin`]);
  return csvTable(
    ['aqm', ...plan.keys.map(csvName), 'runs', 'standing', ...metrics, 'runsWithWarnings'],
    points.map((point) => [
      point.aqm,
      ...plan.keys.map((key) => settingOf(point, key)?.value),
      point.runs.length,
      point.standing,
      ...METRICS.flatMap((metric) => [point.estimates[metric]?.mean, point.estimates[metric]?.margin]),
      point.runs.filter((run) => run.warnings !== undefined).length,
    ]),
  );
}

export function planDocument(plan: Plan): Record<string, unknown> {
  return {
    aqmdVersion: version,
    name: plan.name,
    price: plan.price,
    seeds: plan.seeds,
    varied: plan.keys.map(({ column }) => column),
    warnings: plan.warnings,
    points: plan.combinations.map(combinationDocument),
  };
}

export function sweepDocument({ plan, source, points, stopped }: Results): Record<string, unknown> {
  const { points: _, ...head } = planDocument(plan);
  return {
    ...head,
    source,
    confidence: CONFIDENCE,
    complete: stopped === undefined,
    stopped,
    points: points.map((point) => {
      const { scenario, ...name } = combinationDocument(point);
      return { ...name, standing: point.standing, ...point.estimates, runs: point.runs, scenario };
    }),
  };
}

function combinationDocument({ aqm, settings, document }: Combination): Record<string, unknown> {
  const values = Object.fromEntries(settings.map(({ key, value }) => [key.column, value]));
  return { aqm, settings: values, scenario: document };
}

/** The traffic's jitter is a setting, and the queue's a result. */
function csvName({ column }: Key): string {
  return METRICS.includes(column as Metric) ? `traffic.${column}` : column;
}

export function settingCells(plan: Plan, combination: Combination): string[] {
  return [combination.aqm, ...plan.keys.map((key) => settingOf(combination, key)?.text ?? '')];
}
