/** Reads what users write, on the command line, in YAML or in JSON, against declared parameters. */
import {
  type NumberParameter,
  type Parameter,
  type ParameterSet,
  shortName,
  type Value,
  type Values,
} from '../schema/parameters.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { nearMiss } from './near-miss.js';
import { formatQuantity, parseQuantity } from './units.js';
import { shortNames, unknownKey } from './unknown-key.js';

const DECIMAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(%)?$/i;

export type Mapping = Readonly<Record<string, unknown>>;

/** A mapping; with `allowed`, one that has no other keys. */
export function readMapping(input: unknown, path: KeyPath, allowed?: readonly string[]): Mapping {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    const problem = `must be a mapping of keys to values, not ${input == null ? 'empty' : quote(input)}`;
    throw new InputError(path.length === 0 ? `the document ${problem}` : problem, path);
  }
  const unknown = allowed && Object.keys(input).find((key) => !allowed.includes(key));
  if (allowed && unknown !== undefined)
    throw unknownKey([...path, unknown], (input as Mapping)[unknown], allowed);
  return input as Mapping;
}

export function readList(input: unknown, path: KeyPath, mostEntries: number): readonly unknown[] {
  if (!Array.isArray(input)) throw new InputError(`must be a list, not ${quote(input)}`, path);
  if (input.length > mostEntries) {
    throw new InputError(`has ${input.length} entries: the limit is ${mostEntries}`, path);
  }
  return input;
}

export function readText(input: unknown, path: KeyPath): string {
  if (input === undefined) throw new InputError('is missing', path);
  if (typeof input !== 'string' || input.trim() === '') {
    throw new InputError(`must be text, not ${input === null ? 'empty' : quote(input)}`, path);
  }
  return input.trim();
}

/** One of `choices`, in any letter case. */
export function readChoice<Choice extends string>(
  input: unknown,
  choices: readonly Choice[],
  path: KeyPath,
): Choice {
  const wanted = typeof input === 'string' ? input.trim().toLowerCase() : undefined;
  const choice = choices.find((candidate) => candidate.toLowerCase() === wanted);
  if (choice !== undefined) return choice;
  const problem = input === undefined ? 'is missing' : `${quote(input)} is unknown`;
  if (wanted?.includes(','))
    throw new InputError(`${quote(input)} is a list: give one, or compare several with aqmd sweep`, path);
  const near = wanted && nearMiss(wanted, choices);
  const cure = `choose from ${choices.join(', ')}${near ? `. The nearest is ${near}` : ''}`;
  throw new InputError(`${problem}: ${cure}`, path);
}

export function readBoolean(input: unknown, path: KeyPath): boolean {
  const text = typeof input === 'string' || typeof input === 'boolean' ? String(input).trim() : '';
  if (/^(true|yes|on)$/i.test(text)) return true;
  if (/^(false|no|off)$/i.test(text)) return false;
  throw new InputError(`must be true or false, not ${quote(input)}`, path);
}

export type NumberRange = Pick<NumberParameter, 'unit' | 'min' | 'max' | 'exclusiveMin' | 'integer' | 'hint'>;

/** A number in range. With a unit it is written like `20ms`, unless `bare`, when the key carries the unit. */
export function readNumber(input: unknown, range: NumberRange, path: KeyPath, bare = false): number {
  const value =
    range.unit === undefined || bare
      ? plainNumber(input, path, isShare(range))
      : parseQuantity(input, range.unit, path);
  if (range.integer && !Number.isInteger(value)) {
    throw new InputError(
      `${quote(input)} must be a whole number${range.unit ? ` of ${range.unit}` : ''}`,
      path,
    );
  }
  if (value < range.min || value > range.max || (range.exclusiveMin && value === range.min)) {
    const meantPercent =
      isShare(range) && value > 1 && value <= 100 * range.max && !String(input).includes('%');
    const advice = range.hint ?? (meantPercent ? `For a percentage, write ${value}%` : undefined);
    const hint = advice === undefined ? '' : `. ${advice}`;
    throw new InputError(`${quote(input)} is out of range: it must be ${describeRange(range)}${hint}`, path);
  }
  return value;
}

/** A number within 0 and 1 may also be written as a percentage. */
function isShare({ unit, integer, min, max }: NumberRange): boolean {
  return unit === undefined && !integer && min >= 0 && max <= 1;
}

export function describeRange({ min, max, exclusiveMin, unit }: NumberRange): string {
  const [low, high] = [min, max].map((end) => formatQuantity(end, unit, 6));
  return exclusiveMin ? `above ${low} and at most ${high}` : `from ${low} to ${high}`;
}

/** A parameter's default as users would write it, or the rule that derives it. */
export function describeDefault(parameter: Parameter): string {
  if (typeof parameter.default === 'object') return parameter.default.rule;
  if (parameter.kind !== 'number') return String(parameter.default);
  return formatQuantity(parameter.default as number, parameter.unit, 6);
}

/**
 * The values that `input` sets, laid over `before`, under their full keys. A key may be written in full with a
 * bare number (`targetSeconds: 0.005`) or short with a unit (`target: 5ms`). Null returns a key to its default.
 * `otherKeys` are left to the caller; any other key is refused.
 */
export function readValues(
  parameters: ParameterSet,
  input: unknown,
  path: KeyPath,
  { before = {}, otherKeys = [] }: { before?: Readonly<Values>; otherKeys?: readonly string[] } = {},
): Values {
  const declared = Object.entries(parameters);
  const values: Values = { ...before };
  const spellings = new Map<string, string>();
  for (const [name, raw] of Object.entries(readMapping(input, path))) {
    if (raw === undefined || otherKeys.includes(name)) continue;
    const found = declared.find(([key, parameter]) => name === key || name === shortName(key, parameter));
    if (found === undefined) {
      throw unknownKey([...path, name], raw, [...shortNames(parameters), ...otherKeys]);
    }
    const [key, parameter] = found;
    if (spellings.has(key))
      throw new InputError(`repeats ${spellings.get(key)}: give only one`, [...path, name]);
    spellings.set(key, name);
    if (raw === null) delete values[key];
    else if (typeof raw === 'string' && /[,\s]\w+=/.test(raw))
      throw new InputError(
        `${quote(raw)} holds several settings: give each by itself, as with a --set for each`,
        [...path, name],
      );
    else values[key] = readValue(parameter, raw, [...path, name], name === key);
  }
  return values;
}

function readValue(parameter: Parameter, input: unknown, path: KeyPath, bare: boolean): Value {
  if (parameter.kind === 'boolean') return readBoolean(input, path);
  if (parameter.kind === 'choice') return readChoice(input, parameter.choices, path);
  return readNumber(input, parameter, path, bare);
}

function plainNumber(input: unknown, path: KeyPath, share: boolean): number {
  const [, digits, percent] = (typeof input === 'string' && DECIMAL.exec(input.trim())) || [];
  if (percent && !share) throw new InputError(`${quote(input)} is not a share: write it without %`, path);
  const written = digits === undefined ? input : Number(digits);
  // Rounding to 15 digits makes 0.7% the 0.007 that was meant.
  const value = percent ? Number((Number(digits) / 100).toPrecision(15)) : written;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  const comma =
    typeof input === 'string' && /^\d+,\d+%?$/.test(input)
      ? ': write one number, with a decimal point and no comma'
      : '';
  throw new InputError(
    `must be a finite number, not ${input === undefined ? 'missing' : quote(input)}${comma}`,
    path,
  );
}
