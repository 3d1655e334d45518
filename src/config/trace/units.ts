/** The units of a trace's two columns, as a header, a cell or the user names them. None is ever guessed. */
import { InputError, type KeyPath, quote } from '../input-error.js';
import { parseQuantity } from '../units.js';

/** What a trace's second column holds. */
export type Quantity = 'rate' | 'delay' | 'loss';

/** What one of it is in seconds, bits per second, or as a share. */
export interface ColumnUnit {
  readonly name: string;
  readonly factor: number;
}

export interface TraceUnits {
  readonly time?: ColumnUnit;
  readonly value?: ColumnUnit;
}

export const SECONDS: ColumnUnit = { name: 's', factor: 1 };
export const UNIT_EXAMPLES: Readonly<Record<Quantity, string>> = {
  rate: 'mbit, kbit or MB/s',
  delay: 'ms or s',
  loss: '% or share',
};

/** `mbit`, or `ms,mbit` with the unit of the times first. */
export function readTraceUnits(text: string, quantity: Quantity, path: KeyPath): TraceUnits {
  const names = text.split(',').map((name) => name.trim());
  const last = names.at(-1) as string;
  // It explains the spellings that tc and everyone else read differently.
  if (quantity === 'rate' && /bps$/i.test(last)) parseQuantity(`1${last}`, 'bitsPerSecond', path);
  const value = unitNamed(last, quantity);
  const time = names.length === 2 ? unitNamed(names[0], 'delay') : undefined;
  if (value !== undefined && (names.length === 1 || time !== undefined)) return { time, value };
  throw new InputError(
    `${quote(text)} is not a unit: write ${UNIT_EXAMPLES[quantity]}, with "ms," before it if the times are milliseconds`,
    path,
  );
}

/** The unit in a column's name, as in `time (ms)`, `throughput_mbps` or `Loss [%]`. */
export function unitInHeader(header: string, quantity: Quantity): ColumnUnit | undefined {
  const spaced = header
    .replace(/([a-z]{2})([A-Z])/g, '$1 $2')
    .replace(/[\s_]+per[\s_]+s(ec(ond)?)?\b/i, '/s');
  const words = spaced.match(/%|[a-zµμ]+(\/s(ec)?)?/gi) ?? [];
  // "bits" alone may be an amount for each row, and not a rate.
  const named = words.filter((word) => quantity !== 'rate' || !/^bits?$/i.test(word));
  return named.map((word) => unitNamed(word, quantity)).findLast((unit) => unit !== undefined);
}

export function unitNamed(name: string, quantity: Quantity): ColumnUnit | undefined {
  if (quantity === 'loss') {
    if (/^(%|percent|pct)$/i.test(name)) return { name: '%', factor: 0.01 };
    return /^(share|fraction|ratio|probability)$/i.test(name) ? { name: 'share', factor: 1 } : undefined;
  }
  // In data sets, Mbps is bits and MBps is bytes. All in capitals, it could be either.
  const spelled = name.replace(/^([kKmMgG]?)b(ps|\/s)$/, '$1bit').replace(/^([kKmMgG]?)Bps$/, '$1B/s');
  if (!/^[a-zµμ]/i.test(spelled)) return undefined;
  try {
    return {
      name: spelled,
      factor: parseQuantity(`1${spelled}`, quantity === 'rate' ? 'bitsPerSecond' : 'seconds', []),
    };
  } catch {
    return undefined;
  }
}
