/** The values that a key takes in a sweep: `2,10,20`, `1ms..10ms:10`, `10kB..1MB:9:log`, or a list of these. */

import { readBuffer } from '../config/buffer.js';
import { InputError, quote } from '../config/input-error.js';
import { formatQuantity, parseRange } from '../config/units.js';
import { readBoolean, readChoice, readNumber } from '../config/values.js';
import type { NumberParameter, Value } from '../schema/parameters.js';
import type { Key } from './keys.js';

export const MOST_LEVELS = 1000;

export interface Level {
  /** In base units. */
  readonly value: Value;
  /** As users write it. This is what the scenario is given, so that a table's row can be run again exactly. */
  readonly text: string;
}

/** A buffer may be in packets or in time. Its first value says which, and then it has a column of that name. */
export function inFormOf(values: string, key: Key): Key {
  if (!isBuffer(key) || key.parameter?.kind !== 'number') return key;
  const [column] = Object.keys(readBuffer({ buffer: values.split(/,|\.\./)[0] }, [], {}, {}));
  if (column === key.column) return key;
  const form =
    column === 'bufferPackets' ? { unit: undefined } : ({ unit: 'seconds', integer: false } as const);
  return { ...key, column, parameter: { ...key.parameter, ...form } };
}

function isBuffer({ place, name, bare }: Key): boolean {
  return place === 'link' && name === 'buffer' && !bare;
}

/** In the order given, without repeats. Whether a value is in range is left to the scenario. */
export function readLevels(text: string, key: Key): Level[] {
  const levels = new Map<Value, Level>();
  for (const item of text.split(',')) {
    for (const level of readItem(item.trim(), key))
      if (!levels.has(level.value)) levels.set(level.value, level);
    if (levels.size > MOST_LEVELS)
      throw new InputError(`has over ${MOST_LEVELS} values, the limit`, [key.name]);
  }
  return [...levels.values()];
}

function readItem(item: string, key: Key): Level[] {
  const { parameter } = key;
  const path = [key.name];
  if (item === '') throw new InputError('has an empty value: write a list like 2,10,20', path);
  if (parameter?.kind !== 'number') {
    const value =
      parameter === undefined
        ? item
        : parameter.kind === 'boolean'
          ? readBoolean(item, path)
          : readChoice(item, parameter.choices, path);
    return [{ value, text: String(value) }];
  }
  const write = (value: number): string =>
    item.includes('%')
      ? `${formatQuantity(100 * value, undefined, 15)}%`
      : formatQuantity(value, parameter.unit, 15) + (key.column === 'bufferPackets' ? 'p' : '');
  const read = (text: string): number => readValue(text, key, parameter);
  if (!item.includes('..')) return [{ value: read(item), text: write(read(item)) }];

  // Without a count, a range of round trips is one value: the flows are spread over it.
  if (key.name === 'rtt' && key.place !== 'aqm' && !item.includes(':')) {
    const spread = parseRange(item, 'seconds', path).map(write).join('..');
    return [{ value: spread, text: spread }];
  }
  const [, from, to, count, spacing] =
    /^([^:]+?)\.\.([^:]+):\s*(\d+)\s*(?::\s*(log|linear))?$/i.exec(item) ?? [];
  if (count === undefined || Number(count) < 2 || Number(count) > MOST_LEVELS) {
    const example = `${item.split(':')[0].slice(0, 40)}:8`;
    const cure = `write it like ${example}, or ${example}:log for equal ratios`;
    throw new InputError(`${quote(item)} needs a number of values, from 2 to ${MOST_LEVELS}: ${cure}`, path);
  }
  const [first, last] = [from, to].map(read);
  const log = spacing?.toLowerCase() === 'log';
  if (log && !(first > 0 && last > 0)) {
    throw new InputError(`${quote(item)} is logarithmic, so both ends must be above 0`, path);
  }
  return spaced(first, last, Number(count), log, parameter).map((value) => ({ value, text: write(value) }));
}

function readValue(text: string, key: Key, parameter: NumberParameter): number {
  if (!isBuffer(key)) {
    // Only its range shows that a number is a share, which may be a percentage.
    const range = text.includes('%') ? parameter : { ...parameter, min: -Infinity, max: Infinity };
    return readNumber(text, range, [key.name], key.bare);
  }
  const value = readBuffer({ buffer: text }, [], {}, {})[key.column];
  if (value !== undefined) return Number(value);
  throw new InputError(
    `${quote(text)} is not like the first value: write all in bytes, in packets or in time`,
    [key.name],
  );
}

/** The ends are exact. Between them values are rounded, to three digits or as many as keep the spacing even. */
function spaced(
  first: number,
  last: number,
  count: number,
  log: boolean,
  parameter: NumberParameter,
): number[] {
  const at = (index: number): number =>
    log ? first * (last / first) ** (index / (count - 1)) : first + ((last - first) * index) / (count - 1);
  return Array.from({ length: count }, (_, index) => {
    if (index === 0 || index === count - 1) return index === 0 ? first : last;
    const exact = at(index);
    const step = Math.abs(exact - at(index - 1));
    const round = (digits: number): number => Number(exact.toPrecision(digits));
    // A value that is short already, such as 1125, stays as it is.
    let digits = round(5) === round(12) ? 5 : 3;
    while (digits < 15 && Math.abs(round(digits) - exact) > step / 50) digits++;
    return parameter.integer ? Math.round(round(digits)) : round(digits);
  });
}
