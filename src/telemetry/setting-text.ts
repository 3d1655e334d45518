/** Settings as users write them, for reports and tables. */
import { formatQuantity } from '../config/units.js';
import type { Mapping } from '../config/values.js';
import { UNIT_SUFFIXES, type Unit } from '../schema/parameters.js';

const MOST_CHARACTERS = 200;

export function unitOf(key: string): Unit | undefined {
  return (Object.keys(UNIT_SUFFIXES) as Unit[]).find((unit) => key.endsWith(UNIT_SUFFIXES[unit]));
}

/** `target` for `targetSeconds`. */
export function withoutUnit(key: string): string {
  const unit = unitOf(key);
  return unit === undefined ? key : key.slice(0, -UNIT_SUFFIXES[unit].length);
}

/** A value, by the unit at the end of its key. */
export function describeValue(key: string, value: unknown): string {
  if (typeof value === 'number') return formatQuantity(value, unitOf(key), 6);
  const text = typeof value === 'string' ? value : value === null ? 'none' : JSON.stringify(value);
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS - 1)}…` : text;
}

/** Like `rate=20mbit, gamma=10`. */
export function describeSettings(settings: Mapping): string {
  return Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${withoutUnit(key)}=${describeValue(key, value)}`)
    .join(', ');
}
