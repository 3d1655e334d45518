/** Takes a trace piece by piece, tells its format by its first line of numbers, and keeps none of its text. */
import { measuredProfile } from '../../link/rate-profile.js';
import { InputError, quote } from '../input-error.js';
import { formatQuantity } from '../units.js';
import { isTimeOrNumber, LineFault, separatorOf, splitCells, withoutComment } from './cells.js';
import { MahimahiReader, ONE_TIME_A_LINE } from './mahimahi.js';
import { RowReader } from './rows.js';
import type { Trace, TraceRequest } from './trace.js';

const MOST_LINE_BYTES = 65_536;
const MOST_TITLES = 20;
const [LINE_FEED, RETURN, ZERO] = [10, 13, 48];
const MEANT_AS_TIME = /\d|^[-+?#]|^(nan|inf|infinity|n\/?a|null|none|)$/i;
const NOT_PLAIN = -1;

export function parseTrace(text: string, request: TraceRequest): Trace {
  const parser = new TraceParser(request);
  parser.feed(Buffer.from(text));
  return parser.finish();
}

export class TraceParser {
  private mahimahi: MahimahiReader | undefined = undefined;
  private rows: RowReader | undefined = undefined;
  private line = 0;
  private lastEntryLine = 1;
  private readonly above: string[] = [];
  private readonly titleLines: number[] = [];
  private unfinished: Buffer = Buffer.alloc(0);
  private afterReturn = false;

  constructor(private readonly request: TraceRequest) {}

  get isMahimahi(): boolean {
    return this.mahimahi !== undefined;
  }

  /** UTF-8, cut anywhere. */
  feed(piece: Buffer): void {
    this.namingTheLine(() => {
      const bytes = this.unfinished.length === 0 ? piece : Buffer.concat([this.unfinished, piece]);
      this.unfinished = Buffer.from(bytes.subarray(this.readLines(bytes)));
      if (this.unfinished.length <= MOST_LINE_BYTES) return;
      this.line++;
      throw new LineFault(`is longer than the limit of ${MOST_LINE_BYTES} bytes`);
    });
  }

  finish(): Trace {
    this.feed(Buffer.of(LINE_FEED));
    this.line = this.lastEntryLine;
    return this.namingTheLine(() => {
      const { profile, description } = this.mahimahi?.finish() ?? this.finishRows();
      const mean =
        'meanBytesPerSecond' in profile
          ? `, ${formatQuantity(8 * profile.meanBytesPerSecond, 'bitsPerSecond', 3)} on average`
          : '';
      return {
        profile,
        description: `${description}: ${formatQuantity(profile.periodSeconds, 'seconds', 6)} long${mean}`,
      };
    });
  }

  /** Returns where the last, unfinished line starts. A line of digits alone needs no string, and an hour has 90 million. */
  private readLines(bytes: Buffer): number {
    let start = 0;
    let number = 0;
    for (let at = 0; at < bytes.length; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        if (number !== NOT_PLAIN) number = number < 1e8 ? number * 10 + digit : NOT_PLAIN;
      } else if (bytes[at] === LINE_FEED || bytes[at] === RETURN) {
        if (at > start || bytes[at] === RETURN || !this.afterReturn) this.line++;
        this.afterReturn = bytes[at] === RETURN;
        if (at > start && number !== NOT_PLAIN && this.mahimahi !== undefined) {
          this.mahimahi.add(number);
          this.lastEntryLine = this.line;
        } else if (at > start) this.readLine(bytes.toString('utf8', start, at));
        start = at + 1;
        number = 0;
      } else number = NOT_PLAIN;
    }
    return start;
  }

  private readLine(whole: string): void {
    const text = withoutComment(whole.replace(/^\uFEFF/, '').normalize('NFKC'));
    if (text.includes('\0')) throw new LineFault('this is not text: save the file as UTF-8');
    if (/^[\s,;|"]*$/.test(text)) {
      if (!this.mahimahi && !this.rows && text !== whole && whole.includes('#')) this.keepAbove(whole);
      return;
    }
    this.lastEntryLine = this.line;
    if (!this.mahimahi && !this.rows) this.detect(text);
    if (this.mahimahi) this.readOpportunity(text.trim(), this.mahimahi);
    else if (this.rows) this.rows.add(text, this.line);
  }

  private detect(text: string): void {
    const { quantity, units, unitKey } = this.request;
    const cells = splitCells(text, separatorOf(text));
    const numbers = cells.filter(isTimeOrNumber).length;
    // A first row with a slip in it must not pass for a title.
    if (
      numbers < 2 &&
      !isTimeOrNumber(cells[0]) &&
      !(cells.length === 2 && numbers === 1 && MEANT_AS_TIME.test(cells[0]))
    ) {
      if (this.titleLines.push(this.line) > MOST_TITLES)
        throw new LineFault(`follows ${MOST_TITLES} lines with no numbers: this is no trace`);
      this.keepAbove(text);
    } else if (cells.length > 1) this.rows = new RowReader(text, this.above, quantity, units, unitKey);
    else if (quantity === 'rate' && units.value === undefined && this.titleLines.length === 0)
      this.mahimahi = new MahimahiReader();
    else {
      this.line = this.titleLines[0] ?? this.line;
      const alone = quantity === 'rate' ? `. Mahimahi's format has no title and takes no ${unitKey}` : '';
      throw new LineFault(`the numbers have one column: a row holds a time and a ${quantity}${alone}`);
    }
  }

  private keepAbove(line: string): void {
    this.above.push(line);
    if (this.above.length > 2 * MOST_TITLES) this.above.shift();
  }

  private readOpportunity(entry: string, reader: MahimahiReader): void {
    if (!/^\d+$/.test(entry)) {
      const cause = /[\s,;]/.test(entry) ? 'has more than one column' : 'is not a whole number';
      throw new LineFault(`${quote(entry)} ${cause}: ${ONE_TIME_A_LINE}`);
    }
    reader.add(Number(entry));
  }

  private finishRows(): Trace {
    const { quantity } = this.request;
    if (this.rows === undefined)
      throw new LineFault(`the trace is empty: a row holds a time and a ${quantity}`);
    const { steps, description } = this.rows.finish((line) => {
      this.line = line;
    });
    if (quantity !== 'rate') return { profile: steps, description };
    if (!steps.values.some((rate) => rate > 0))
      throw new LineFault('every rate is 0: a trace needs one above 0');
    return { profile: measuredProfile(steps), description };
  }

  private namingTheLine<Result>(read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      throw error instanceof LineFault
        ? new InputError(`${this.request.file}:${this.line}: ${error.message}`)
        : error;
    }
  }
}
