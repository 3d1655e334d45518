/** The cells of a trace's rows: how they are separated, and how their numbers are written. */
import { quote } from '../input-error.js';

/** A fault in the line that is being read. */
export class LineFault extends Error {}

const NUMBER = /^([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*(\D*)$/i;
const LIKE_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const CLOCK_TIME = /^(\d+):(\d\d):(\d\d(?:[.,]\d+)?)$/;
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)([.,]\d+)?(Z|[+-]\d\d:\d\d)?$/;
/** From `#` on, unless that starts a spreadsheet's error value. */
const COMMENT = /(^|\s)#(?!N\/A|DIV\/0!|(VALUE|REF|NUM|NULL)!|NAME\?).*/;

export type Separator = string | RegExp;

export function withoutComment(line: string): string {
  return line.includes('#') ? line.replace(COMMENT, '') : line;
}

/** A comma between digits is a decimal comma wherever something else can part the columns. */
export function separatorOf(line: string): Separator {
  const bare = line.replace(/"[^"]*"/g, '0').trim();
  const sign = [';', '\t', '|'].find((candidate) => bare.includes(candidate));
  if (sign !== undefined) return sign;
  return bare.includes(',') && !/^[^\s,]+(,\d+)?\s+[^\s,]+(,\d+)?$/.test(bare.replace(/\d [\d:]{8}/, ''))
    ? ','
    : /\s+/;
}

/** Without quotes, padding and empty cells at the end. */
export function splitCells(line: string, separator: Separator): string[] {
  const quoted: string[] = [];
  const text = line.includes('"')
    ? line.replace(/"([^"]*)"/g, (_, cell) => `\0${quoted.push(cell) - 1}\0`)
    : line;
  const cells = (typeof separator === 'string' && separator !== '\t' ? text : text.trim())
    .split(separator)
    .map((cell) => {
      const parts = cell.split('\0').map((part, index) => (index % 2 === 1 ? quoted[Number(part)] : part));
      return parts.join('').trim();
    });
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

export function isTimeOrNumber(cell: string): boolean {
  return /^[+-]?[.,]?\d[\d.,:TZe +-]*(\s?[a-zµμ%/]{1,7})?$/i.test(cell);
}

/** The seconds of `1:02:03.5` or `2024-05-01T12:00:00Z`, or undefined for anything else. */
export function secondsOfClock(cell: string): number | undefined {
  if (!cell.includes(':')) return undefined;
  const decimal = (text = '0'): number => Number(text.replace(',', '.'));
  const clock = CLOCK_TIME.exec(cell);
  if (clock !== null) return 3600 * Number(clock[1]) + 60 * Number(clock[2]) + decimal(clock[3]);
  const [, date, time, fraction, zone = 'Z'] = DATE_AND_TIME.exec(cell) ?? [];
  const milliseconds = date === undefined ? NaN : Date.parse(`${date}T${time}${zone}`);
  return Number.isNaN(milliseconds) ? undefined : milliseconds / 1000 + decimal(fraction);
}

/** Reads the numbers of one file, which must agree on their decimal sign. */
export class NumberReader {
  /** The text after the latest number. */
  suffix = '';
  decimalSign: string | undefined;
  /** The first number with a sign that may separate thousands, for as long as no number shows that it does not. */
  doubtful: { readonly cell: string; readonly line: number } | undefined;
  private proven = false;

  read(cell: string, line: number): number {
    const [, digits, suffix] = NUMBER.exec(cell) ?? [];
    const value = Number(digits?.replace(',', '.'));
    if (!Number.isFinite(value))
      throw new LineFault(`${quote(cell)} is not a number without thousands separators`);
    this.suffix = suffix;
    const sign = digits.includes(',') ? ',' : digits.includes('.') ? '.' : undefined;
    if (sign === undefined) return value;
    this.decimalSign ??= sign;
    if (sign !== this.decimalSign)
      throw new LineFault(
        `${quote(cell)} has "${sign}" where earlier numbers have "${this.decimalSign}": use one decimal sign, and no thousands separator`,
      );
    this.proven ||= !LIKE_THOUSANDS.test(digits);
    this.doubtful = this.proven ? undefined : (this.doubtful ?? { cell, line });
    return value;
  }
}
