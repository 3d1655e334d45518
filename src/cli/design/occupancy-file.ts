/** A histogram of the queue's occupancy: each line holds a count, from state 0 up, or a state and its count. */
import { InputError, quote } from '../../config/input-error.js';
import { readTextFile } from '../../config/text-file.js';

export const MOST_STATES = 100_000;
const MOST_BYTES = 16_000_000;
const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MEANT_AS_NUMBER = /^([-+.,\u2212\d#]|(nan|inf|infinity|n\/?a)$)/i;
/** In much of the world this is five thousand: 5.000. */
const MAYBE_THOUSANDS = /^\+?[1-9]\d{0,2}\.\d{3}$/;
const UNQUOTED_COMMA = /(?<!"[\d,]+),|,(?![\d,]+")/;
const COUNT_HEADER = /count|frequency|probability|share|weight/i;
/** From `#` on, unless that starts a spreadsheet's error value. */
const COMMENT = /#(?!N\/A|DIV\/0!|(VALUE|REF|NUM|NULL)!|NAME\?).*/;

export interface Histogram {
  /** The probability of each state. */
  readonly occupancy: number[];
  /** The line of the first number. */
  readonly firstLine: number;
  readonly listedStates: number;
  readonly totalCount: number;
  /** The titles and the header above the numbers. */
  readonly skipped: readonly { readonly line: number; readonly text: string }[];
}

interface Row {
  readonly line: number;
  readonly text: string;
  readonly cells: readonly string[];
  /** An empty line stands between it and the row above. */
  readonly afterGap: boolean;
  fail(problem: string): never;
}

export function loadHistogram(file: string): Histogram {
  const rows = readRows(file);
  const start = rows.findIndex(({ cells }) => MEANT_AS_NUMBER.test(cells.find(Boolean) ?? ''));
  const above = start < 0 ? rows : rows.slice(0, start);
  const numbers = arrangeColumns(rows.slice(above.length), above.at(-1));
  const counts = readCounts(numbers);
  const totalCount = counts.reduce((sum: number, count) => sum + (count ?? 0), 0);
  if (!(totalCount > 0 && totalCount < Infinity))
    throw new InputError(`${file} needs counts with a finite sum above 0`);
  refuseAmbiguity(numbers);
  const [label, figure, ...more] = above.at(-1)?.cells.filter(Boolean) ?? [];
  const mayLackFirst = counts[0] === undefined || numbers[0].cells.length === 1;
  if (mayLackFirst && NUMBER.test(figure ?? '') && more.length === 0)
    above.at(-1)?.fail(`${quote(label)} may stand for state 0: write numbers alone, or start a title with #`);
  return {
    occupancy: Array.from(
      { length: Math.max(2, counts.length) },
      (_, state) => (counts[state] ?? 0) / totalCount,
    ),
    firstLine: numbers[0].line,
    listedStates: numbers.length,
    totalCount,
    skipped: above.map(({ line, text }) => ({ line, text })),
  };
}

/** Without the lines that are empty or only a comment. */
function readRows(file: string): Row[] {
  const rows: Row[] = [];
  let afterGap = false;
  for (const [index, whole] of readTextFile(file, MOST_BYTES).normalize('NFKC').split('\n').entries()) {
    const text = whole.replace(COMMENT, '').trim();
    const cells = splitCells(text);
    const fail = (problem: string): never => {
      throw new InputError(`${file}:${index + 1}: ${problem}`);
    };
    if (cells.length > 0) rows.push({ line: index + 1, text, cells, afterGap, fail });
    if (cells.length > 0 || !COMMENT.test(whole)) afterGap = cells.length === 0;
  }
  return rows;
}

/** Beside semicolons or tabs, a comma is no separator: it may be a decimal comma, which is refused. */
function splitCells(text: string): string[] {
  const separator = /[;\t]/.test(text) ? /[;\t]/ : text.includes(',') ? UNQUOTED_COMMA : /\s+/;
  const cells = text.split(separator).map((cell) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, '$1')
      .trim(),
  );
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

/** Leaves out the columns that are empty throughout, and puts the count last. */
function arrangeColumns(rows: readonly Row[], header: Row | undefined): Row[] {
  const margin = rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), Infinity);
  const names = header?.cells.filter(Boolean) ?? [];
  const countFirst = names.length === 2 && COUNT_HEADER.test(names[0]) && !COUNT_HEADER.test(names[1]);
  return rows.map((row) => {
    const cells = row.cells.slice(margin);
    return { ...row, cells: countFirst ? cells.reverse() : cells };
  });
}

/** By state. */
function readCounts(rows: readonly Row[]): (number | undefined)[] {
  const counts: (number | undefined)[] = [];
  for (const { cells, afterGap, fail } of rows) {
    if (cells.includes('')) fail('has an empty cell: write the state and its count, like 0,5000');
    const wrong = cells.find((cell) => !NUMBER.test(cell) || !Number.isFinite(Number(cell)));
    if (wrong !== undefined)
      fail(
        `${quote(wrong)} is not a number of 0 or more, written with a decimal point and no thousands separator`,
      );
    if (cells.length > 2 || cells.length !== rows[0].cells.length)
      fail(
        `has ${cells.length} number${cells.length > 1 ? 's' : ''}: give every line one count, or every line a state and its count`,
      );
    if (afterGap && cells.length === 1 && counts.length > 0)
      fail('follows an empty line: write 0 for a state with no count, or remove the line');
    const state = cells.length === 1 ? counts.length : Number(cells[0]);
    if (!Number.isInteger(state) || state > MOST_STATES)
      fail(`state ${state} must be a whole number of packets, at most ${MOST_STATES}`);
    if (counts[state] !== undefined)
      fail(`repeats state ${state}: give it once, and write decimals with a point`);
    counts[state] = Number(cells.at(-1));
  }
  return counts;
}

/** Refuses numbers that are valid, but that their writer may have meant otherwise. */
function refuseAmbiguity(rows: readonly Row[]): void {
  const [first] = rows;
  for (const column of first.cells.keys()) {
    const dotted = rows.filter(({ cells }) => cells[column].includes('.'));
    if (dotted.length === 0 || !dotted.every(({ cells }) => MAYBE_THOUSANDS.test(cells[column]))) continue;
    const cell = dotted[0].cells[column];
    dotted[0].fail(
      `${quote(cell)} is ambiguous: write ${cell.replace('.', '')} for thousands, or ${cell}0 for decimals`,
    );
  }
  const ascending = rows.every(
    ({ cells }, index) => index === 0 || Number(cells[0]) > Number(rows[index - 1].cells[0]),
  );
  const grouped = rows.every(({ text }) => /^[1-9]\d{0,2}[,\s]\d{3}$/.test(text));
  if (grouped && (!ascending || rows.some(({ cells }) => cells[1].startsWith('0'))))
    first.fail(
      `${quote(first.text)} may be one count: write it with no thousands separator, or put ; after a state`,
    );
  if (
    first.cells.length === 1 &&
    rows.length > 1 &&
    rows.every(({ cells }, index) => Number(cells[0]) === index)
  )
    first.fail('starts a column of 0, 1, 2 and so on, which looks like states: give each its count');
}
