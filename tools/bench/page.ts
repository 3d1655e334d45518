/** Fills docs/results/performance.md from the latest published run of each case. */
import { table } from '../../dist/report/markdown-table.js';
import type { ResultsPage } from '../studies/page.js';
import { CASES, TABLES } from './cases.js';
import { FIGURE_COLUMNS, type Figures, figure, figureCells, type Row, type Spread } from './row.js';

export interface PublishedCase {
  /** The machine and the rounds, as a phrase. */
  readonly conditions: string;
  readonly rows: readonly Figures[];
}

type Published = (name: string) => PublishedCase | undefined;

/** `algorithms` has one such row for each algorithm, which is too many for the page. */
const isAlgorithm = ({ reference }: Figures): boolean => reference?.label === 'droptail';

/** Refuses a row that failed to measure, so that it replaces no good one. */
export function publishable(conditions: string, rows: readonly Row[]): PublishedCase {
  const spread = ({ label, median, min, max }: Spread): Spread => ({ label, median, min, max });
  return {
    conditions,
    rows: rows.map(({ name, unit, measured, reference, ratio }) => {
      if (![...measured.rounds, ...(reference?.rounds ?? [])].every(Number.isFinite))
        throw new Error(`"${name}" has a round without a figure, so it was not published: run it again`);
      return { name, unit, measured: spread(measured), reference: reference && spread(reference), ratio };
    }),
  };
}

export function fillPage(page: ResultsPage, published: Published): void {
  const rowsOf = (names: readonly string[]): Figures[] =>
    names.flatMap((name) => published(name)?.rows ?? []);
  for (const [mark, cases] of Object.entries(TABLES)) {
    const rows = rowsOf(Object.keys(cases)).filter((row) => !isAlgorithm(row));
    const columns = rows.some((row) => row.reference)
      ? FIGURE_COLUMNS.length
      : FIGURE_COLUMNS.indexOf('Reference');
    const cells = rows.map((row) => figureCells(row).slice(0, columns));
    page.fill(mark, rows.length === 0 ? '' : table(FIGURE_COLUMNS.slice(0, columns), cells));
  }
  fillAlgorithms(page, rowsOf(['algorithms']).filter(isAlgorithm));
  page.fill('conditions', describeConditions(published));
}

function fillAlgorithms(page: ResultsPage, rows: readonly Figures[]): void {
  page.csv(
    'algorithms',
    ['algorithm', 'medianNanoseconds', 'minNanoseconds', 'maxNanoseconds', 'timesDroptail'],
    rows.map(({ measured: { label, median, min, max }, ratio }) => [label, median, min, max, ratio]),
  );
  const groups: Record<string, RegExp> = {
    '`droptail`, which is the link alone': /^droptail$/,
    'The others with one queue, and `dualpi2`': /^(?!droptail$)\S+$/,
    'With a queue for each of 10 flows': / 10 flows/,
    'With a queue for each of 10,000 flows': / 10000 flows/,
  };
  const range = (values: readonly number[]): string =>
    [...new Set([Math.min(...values), Math.max(...values)])].map(figure).join(' to ');
  const cells = Object.entries(groups).map(([name, pattern]) => {
    const among = rows.filter(({ measured }) => pattern.test(measured.label));
    return [
      name,
      range(among.map(({ measured }) => measured.median)),
      range(among.map(({ ratio = 0 }) => ratio)),
    ];
  });
  page.fill('algorithms', table(['Algorithms', 'ns/packet', 'Times `droptail`'], cells));
}

function describeConditions(published: Published): string {
  const casesBy = new Map<string, string[]>();
  for (const name of Object.keys(CASES)) {
    const conditions = published(name)?.conditions;
    if (conditions !== undefined)
      casesBy.set(conditions, [...(casesBy.get(conditions) ?? []), `\`${name}\``]);
  }
  return [...casesBy]
    .map(
      ([conditions, names]) =>
        `${casesBy.size === 1 ? 'Every case' : names.join(', ')} ran on ${conditions}.`,
    )
    .join('\n\n');
}
