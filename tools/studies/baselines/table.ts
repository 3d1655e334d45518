/** One algorithm's table: in each cell the kernel's row, and then ours. */
import { table } from '../../../dist/report/markdown-table.js';
import type { Period, Run } from '../exact/run.js';
import type { Cell, Contest } from './cases.js';
import { difference, estimate, type Judged, verdictOf } from './comparison.js';

const HEADER = ['Link and load', 'Queue', 'Goodput, Mbit/s', 'Delay, ms', 'Lost', 'Marked', 'Verdict'];

export function cellName({ megabits, flows }: Cell): string {
  return `${megabits} Mbit/s, ${flows} flows`;
}

/** A run that has not been measured, or has nothing to be compared with, has no row. */
export function comparisonTable(
  contests: readonly Contest[],
  results: ReadonlyMap<Run, readonly Period[]>,
): string {
  const rows = contests.flatMap(({ cell, kernel, ours }) => {
    const reference = results.get(kernel);
    if (reference === undefined) return [];
    const ourRows = ours.flatMap(({ label, run }) => {
      const periods = results.get(run);
      return periods ? [['', label, ...figures(periods, reference), verdictOf(periods, reference)]] : [];
    });
    return ourRows.length === 0 ? [] : [[cellName(cell), 'Linux', ...figures(reference), ''], ...ourRows];
  });
  return table(HEADER, rows);
}

function figures(periods: readonly Period[], reference?: readonly Period[]): string[] {
  const judged = (figure: Judged, scale: number, digits: number): string => {
    const { mean, standardError } = estimate(periods, figure);
    const text = `${(scale * mean).toFixed(digits)} ± ${(scale * standardError).toFixed(digits)}`;
    if (reference === undefined) return text;
    const percent = 100 * difference(periods, reference, figure).mean;
    return `${text} (${percent < 0 ? '−' : '+'}${Math.abs(percent).toFixed(1)}%)`;
  };
  const share = (figure: keyof Period): string => `${(100 * estimate(periods, figure).mean).toFixed(2)}%`;
  return [
    judged('goodputBitsPerSecond', 1e-6, 2),
    judged('queueDelaySeconds', 1e3, 1),
    share('lossRate'),
    share('markRate'),
  ];
}
