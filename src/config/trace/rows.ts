/** Traces as rows of a time and a value. A value holds until the next row, and the last as long as the one before it. */
import { createHash } from 'node:crypto';
import { DELAY_RANGE, RATE_RANGE } from '../../link/parameters.js';
import { sharedDoubles } from '../../link/rate-profile.js';
import type { Steps } from '../../link/settings.js';
import { quote } from '../input-error.js';
import { formatQuantity } from '../units.js';
import { LineFault, NumberReader, type Separator, secondsOfClock, separatorOf, splitCells } from './cells.js';
import { type Columns, findColumns } from './header.js';
import {
  type ColumnUnit,
  type Quantity,
  SECONDS,
  type TraceUnits,
  UNIT_EXAMPLES,
  unitNamed,
} from './units.js';

export const MOST_ROWS = 4_000_000;
const HIGHEST: Readonly<Record<Quantity, readonly [number, string]>> = {
  rate: [RATE_RANGE.max, formatQuantity(RATE_RANGE.max, 'bitsPerSecond')],
  delay: [DELAY_RANGE.max, formatQuantity(DELAY_RANGE.max, 'seconds')],
  loss: [1, '100%'],
};
/** Times with no unit are seconds, unless they start after the year 5000 or lie this far apart, as milliseconds would. */
const DOUBTFUL_SECONDS = { first: 1e11, step: 100 };

export class RowReader {
  private rows = 0;
  private readonly width: number;
  private readonly separator: Separator;
  private readonly columns: Columns;
  private readonly units: TraceUnits;
  private readonly numbers = new NumberReader();
  /** Pages cost nothing until they are written. */
  private readonly startSeconds = sharedDoubles(MOST_ROWS);
  private readonly values = sharedDoubles(MOST_ROWS);
  private firstSeconds = 0;
  private timesAreBare = false;

  /** `unitKey` is how the user gives the units. */
  constructor(
    firstRow: string,
    private readonly above: readonly string[],
    private readonly quantity: Quantity,
    given: TraceUnits,
    private readonly unitKey: string,
  ) {
    this.separator = separatorOf(firstRow);
    this.width = splitCells(firstRow, this.separator).length;
    this.columns = findColumns(above, this.width, this.separator, quantity);
    const agreed = (column: keyof TraceUnits): ColumnUnit | undefined => {
      const [stated, wanted] = [this.columns.units[column], given[column]];
      if (stated && wanted && stated.factor !== wanted.factor)
        throw new LineFault(
          `the header says ${stated.name}, but ${unitKey} says ${wanted.name}: correct one of them`,
        );
      return stated ?? wanted;
    };
    this.units = { time: agreed('time'), value: agreed('value') };
  }

  add(text: string, line: number): void {
    const cells = splitCells(text, this.separator);
    const { columns, quantity, rows } = this;
    if (cells.length > this.width || cells.length <= Math.max(columns.time, columns.value))
      throw new LineFault(`has ${cells.length} of the ${this.width} columns that the first row has`);
    if (rows === MOST_ROWS) throw new LineFault(`is past the limit of ${MOST_ROWS} rows`);
    const seconds = this.readTime(cells[columns.time], line);
    if (rows === 0) this.firstSeconds = seconds;
    // Subtracting one time since 1970 from another leaves noise below the microsecond.
    const start = Math.round((seconds - this.firstSeconds) * 1e6) / 1e6;
    if (rows > 0 && !(start > this.startSeconds[rows - 1] && start < Infinity))
      throw new LineFault(`the time ${quote(cells[columns.time])} is not later than the one before it`);
    const cell = cells[columns.value];
    const value = this.readCell(cell, line, quantity, this.units.value);
    const [highest, inWords] = HIGHEST[quantity];
    if (value < 0 || value > highest)
      throw new LineFault(`the ${quantity} ${quote(cell)} is not from 0 to ${inWords}: check the unit`);
    this.startSeconds[rows] = start;
    this.values[rows] = quantity === 'rate' ? value / 8 : value;
    this.rows++;
  }

  /** `blame` moves a fault to the line that it is about. A rate comes in bytes per second. */
  finish(blame: (line: number) => void): { steps: Steps; description: string } {
    const { rows, numbers, units } = this;
    if (rows < 2) throw new LineFault('is the only row: a trace needs two, so that it has a length');
    // A decimal point is the usual sign, except beside semicolons.
    if (numbers.doubtful && (numbers.decimalSign === ',' || this.separator === ';')) {
      blame(numbers.doubtful.line);
      throw new LineFault(
        `${quote(numbers.doubtful.cell)} may have a decimal sign or a thousands separator: leave the separator out, or add a 0 to the decimals`,
      );
    }
    const [startSeconds, values] = [this.startSeconds.subarray(0, rows), this.values.subarray(0, rows)];
    const periodSeconds = 2 * startSeconds[rows - 1] - startSeconds[rows - 2];
    if (
      this.timesAreBare &&
      (this.firstSeconds > DOUBTFUL_SECONDS.first || periodSeconds / rows >= DOUBTFUL_SECONDS.step)
    ) {
      const value = units.value?.name ?? 'UNIT';
      throw new LineFault(
        `the times may be seconds or milliseconds: give ${this.unitKey} as s,${value} or ms,${value}`,
      );
    }
    const identity = createHash('sha256').update(startSeconds).update(values).digest('hex');
    return { steps: { startSeconds, values, periodSeconds, identity }, description: this.describe() };
  }

  private describe(): string {
    const { units, columns, numbers } = this;
    const titles = this.above.filter((line) => !/^\s*#/.test(line) && line.trim() !== columns.header);
    return [
      `${this.rows} rows of time${units.time || this.timesAreBare ? ` in ${(units.time ?? SECONDS).name}` : ''}` +
        ` and ${this.quantity}${units.value ? ` in ${units.value.name}` : ''}`,
      ...(numbers.decimalSign === ',' ? ['with decimal commas'] : []),
      ...(columns.header === undefined ? [] : [`under the header ${quote(columns.header)}`]),
      ...titles.map((title) => `skipping ${quote(title.trim())}`),
    ].join(', ');
  }

  private readTime(cell: string, line: number): number {
    const clock = secondsOfClock(cell);
    if (clock !== undefined) return clock;
    const seconds = this.readCell(cell, line, 'delay', this.units.time ?? SECONDS);
    this.timesAreBare ||= this.units.time === undefined && this.numbers.suffix === '';
    return seconds;
  }

  private readCell(cell: string, line: number, quantity: Quantity, ofColumn: ColumnUnit | undefined): number {
    const amount = this.numbers.read(cell, line);
    const { suffix } = this.numbers;
    const unit = suffix === '' ? ofColumn : unitNamed(suffix, quantity);
    if (unit !== undefined) return amount * unit.factor;
    throw new LineFault(
      suffix === ''
        ? `nothing says in what unit the ${quantity} ${quote(cell)} is: give ${this.unitKey} as ${UNIT_EXAMPLES[quantity]}, or name it in a header`
        : `${quote(cell)} has an unknown unit: write ${UNIT_EXAMPLES[quantity]}`,
    );
  }
}
