/** The error for a key that is unknown where it stands, with its right spelling or its right place. */
import { builtInAlgorithms } from '../aqm/registry.js';
import { linkParameters } from '../link/parameters.js';
import { type ParameterSet, shortName } from '../schema/parameters.js';
import { InputError, type KeyPath } from './input-error.js';
import { nearMiss, valueFor } from './near-miss.js';

export function shortNames(parameters: ParameterSet): string[] {
  return Object.entries(parameters).map((entry) => shortName(...entry));
}

/** `meanPacket` as `--mean-packet`. */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The built-in algorithms that have a parameter of this name. */
export function algorithmsWith(name: string): string[] {
  return [...builtInAlgorithms.values()]
    .filter(({ parameters }) => Object.hasOwn(parameters, name) || shortNames(parameters).includes(name))
    .map((algorithm) => algorithm.name);
}

export function unknownKey(path: KeyPath, value: unknown, known: readonly string[]): InputError {
  const written = String(path.at(-1));
  const near = nearMiss(written, known);
  const listing = known.length === 0 ? 'there are no keys here' : `the keys here are ${known.join(', ')}`;
  const place = path.at(-2) === 'aqm' ? outsideAlgorithm(written, value) : insideOf(written, value, known);
  const cure = near === undefined ? [listing, place].filter(Boolean).join('. ') : rewrite(near, value);
  return new InputError(`is an unknown key: ${cure}`, path);
}

function rewrite(key: string, value: unknown): string {
  const meant = valueFor(key, sample(value));
  return meant === sample(value) ? `write ${key}` : `write ${key}, with ${meant} for packets`;
}

/** Where a key belongs that was given to an algorithm which lacks it. */
export function outsideAlgorithm(written: string, value: unknown): string | undefined {
  const owners = algorithmsWith(written);
  if (owners.length > 0) return `The algorithms with ${written} are ${owners.join(', ')}`;
  const key = nearMiss(written, shortNames(linkParameters));
  if (key === undefined) return undefined;
  const meant = key === written ? sample(value) : valueFor(key, sample(value));
  const flag = linkParameters[key as 'ecn']?.kind === 'boolean' ? '' : `${flagOf(key)} ${meant}, or `;
  return `This one is the link's: write ${flag}${key}: ${meant} beside aqm`;
}

/** Where a key belongs that stands above its place. */
function insideOf(written: string, value: unknown, known: readonly string[]): string | undefined {
  if (known.includes('aqm') && algorithmsWith(written).length > 0)
    return `This one is the algorithm's: write aqm: { ${written}: ${sample(value)} }`;
  const parent = known.find((key) => key === 'link' || key === 'links');
  const ofLink = written === 'aqm' || shortNames(linkParameters).includes(written);
  return parent !== undefined && ofLink ? `This one belongs under ${parent}` : undefined;
}

/** The user's value, if it is fit to stand in an example. */
export function sample(value: unknown): string {
  const text = typeof value === 'object' ? '' : String(value ?? '');
  return /^[\w.%/+][\w.%/+,:-]{0,39}$/.test(text) ? text : 'VALUE';
}
