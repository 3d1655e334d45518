/** Quantities as people write them: `80mbit`, `10MB/s`, `130kB`, `128KiB`, `20ms`, `20ms..220ms`. */
import type { Unit } from '../schema/parameters.js';
import { InputError, type KeyPath, quote } from './input-error.js';

const QUANTITY = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(.*)$/is;
const TWO_QUANTITIES =
  /^(\d+(?:\.\d+)?)\s*([a-z/]*?)\s*(?:[-–—:,~…]|\.{2,}|to)\s*(\d+(?:\.\d+)?)\s*([a-z/]+)$/i;
const PREFIX_POWERS: Readonly<Record<string, number>> = { '': 0, k: 1, m: 2, g: 3, t: 4 };
const SECONDS_BY_UNIT: readonly (readonly [RegExp, number])[] = [
  [/^ns(ecs?)?$/, 1e-9],
  [/^([uµμ]s(ecs?)?|microseconds?)$/, 1e-6],
  [/^(ms(ecs?)?|milliseconds?)$/, 1e-3],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(mins?|minutes?)$/, 60],
  [/^(h|hours?)$/, 3600],
];
const EXAMPLES: Readonly<Record<Unit, string>> = {
  bitsPerSecond: '80mbit or 10MB/s',
  bytes: '130kB, 128KiB or 1500B',
  seconds: '20ms or 1.5s',
};

/** A rate in bits per second, a size in bytes or a time in seconds. Only a size, or a time of 0, needs no unit. */
export function parseQuantity(input: unknown, unit: Unit, path: KeyPath): number {
  const fail = (problem: string): never => {
    throw new InputError(`${quote(input)} ${problem}`, path);
  };
  const text = typeof input === 'string' || typeof input === 'number' ? String(input).trim() : '';
  const [, digits, suffix] = (text.length <= 64 && QUANTITY.exec(text)) || [];
  if (digits === undefined) return fail(`is not a number with a unit: write it like ${EXAMPLES[unit]}`);
  const amount = Number(digits);
  if (!Number.isFinite(amount)) return fail('is not a finite number');
  if (/^,\d/.test(suffix)) return fail('has a comma: write a decimal point, and no thousands separator');
  if (suffix === '') {
    if (unit === 'bytes' || (unit === 'seconds' && amount === 0)) return amount;
    return fail(`has no unit: write it like ${EXAMPLES[unit]}`);
  }

  const ambiguous = unit === 'bitsPerSecond' && /^([kmgt]?)(?:bps|b\/s(?:ec)?)$/i.exec(suffix);
  // "MB/s" is the one spelling of these that tc and everyone else read alike.
  if (ambiguous && !suffix.includes('B/')) {
    const prefix = ambiguous[1].toLowerCase();
    const bytes = `${prefix === 'k' ? 'k' : prefix.toUpperCase()}B/s`;
    return fail(`is ambiguous: write ${digits}${prefix}bit or ${digits}${bytes}`);
  }
  const factor = factorOf(suffix.toLowerCase().replace(/\s/g, ''), unit);
  if (factor === undefined)
    return fail(misspelling(text, unit) ?? `has an unknown unit: write it like ${EXAMPLES[unit]}`);
  // Rounding to 15 digits makes 0.07 * 1e6 the 70000 that was meant.
  const value = Number((amount * factor).toPrecision(15));
  return Number.isFinite(value) ? value : fail('is not a finite number');
}

/** What is wrong with a quantity in one of the forms that other tools take, and how to write it here. */
function misspelling(text: string, unit: Unit): string | undefined {
  const [, low, lowUnit, high, highUnit] = TWO_QUANTITIES.exec(text) ?? [];
  if (highUnit && factorOf(highUnit.toLowerCase(), unit) !== undefined) {
    const range = `${low}${lowUnit || highUnit}..${high}${highUnit}`;
    return text === range
      ? 'is a range: give one value here'
      : `is not one value: where a range is allowed, write it as ${range}`;
  }
  const [, digits, letter] = /^([\d.]+)\s*([a-z])$/i.exec(text) ?? [];
  const prefix = letter?.toLowerCase();
  if (unit !== 'seconds') {
    if (!(PREFIX_POWERS[prefix] > 0)) return undefined;
    const bytes = `${digits}${prefix === 'k' ? 'k' : prefix.toUpperCase()}B`;
    return `has half a unit: write ${unit === 'bytes' ? bytes : `${digits}${prefix}bit or ${bytes}/s`}`;
  }
  if (prefix === 'm') return `is ambiguous: write ${digits}min or ${digits}ms`;
  const parts = /^(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m(?:in)?)?(?:(\d+)s)?$/.exec(text.replace(/\s/g, ''));
  const clock = /^()(?:(\d+):)?(\d+):(\d\d)$/.exec(text);
  const [days, hours, minutes, seconds] = (parts ?? clock ?? []).slice(1).map((part) => Number(part ?? 0));
  if (days === undefined) return undefined;
  return `must be in one unit: write ${((24 * days + hours) * 60 + minutes) * 60 + seconds}s`;
}

function factorOf(suffix: string, unit: Unit): number | undefined {
  if (unit === 'seconds') return SECONDS_BY_UNIT.find(([spelling]) => spelling.test(suffix))?.[1];
  const match =
    unit === 'bytes'
      ? /^(?:([kmgt])(i?))?(b|bytes?)$/.exec(suffix)
      : /^(?:([kmgt])(i?))?(?:(bits?)(?:\/s(?:ec)?)?|(?:b|bytes?)\/s(?:ec)?)$/.exec(suffix);
  if (match === null) return undefined;
  const scale = (match[2] ? 1024 : 1000) ** PREFIX_POWERS[match[1] ?? ''];
  return unit === 'bitsPerSecond' && match[3] === undefined ? 8 * scale : scale;
}

/** `20ms..220ms`, or a single quantity, which is both ends. */
export function parseRange(input: unknown, unit: Unit, path: KeyPath): [low: number, high: number] {
  const text = typeof input === 'string' ? input : '';
  const ends = text === '' ? [input] : text.split('..');
  // A third dot would be read as the decimal point of the far end.
  if (ends.length > 2 || text.includes('...'))
    throw new InputError(`${quote(input)} is not a range: write it like 20ms..220ms`, path);
  const [, near, farUnit] = /^([1-9][\d.]*?)\.\.[\d.]+([a-z/]+)$/i.exec(text) ?? [];
  if (farUnit !== undefined)
    throw new InputError(
      `${quote(input)} needs a unit at both ends: write ${near}${farUnit}..${ends[1]}`,
      path,
    );
  const [low, high = low] = ends.map((end) => parseQuantity(end, unit, path));
  if (high < low) throw new InputError(`${quote(input)} runs backwards: put the smaller end first`, path);
  return [low, high];
}

const SCALES: Readonly<Record<Unit, readonly (readonly [number, string])[]>> = {
  bitsPerSecond: [
    [1e9, 'gbit'],
    [1e6, 'mbit'],
    [1e3, 'kbit'],
    [1, 'bit'],
  ],
  bytes: [
    [1e9, 'GB'],
    [1e6, 'MB'],
    [1e3, 'kB'],
    [1, 'B'],
  ],
  seconds: [
    [1, 's'],
    [1e-3, 'ms'],
    [1e-6, 'us'],
  ],
};

/** The quantity to `digits` significant digits, in a form that `parseQuantity` reads. */
export function formatQuantity(value: number, unit: Unit | undefined, digits = 4): string {
  const scales = unit === undefined ? [[1, ''] as const] : SCALES[unit];
  const [scale, name] =
    scales.find(([size]) => (value === 0 ? size === 1 : Math.abs(value) >= size)) ??
    scales[scales.length - 1];
  return `${Number((value / scale).toPrecision(digits))}${name}`;
}
