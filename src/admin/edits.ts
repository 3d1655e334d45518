/** Turns a request's body into a link's next queue. Errors name keys as the request wrote them. */
import { isDeepStrictEqual } from 'node:util';
import type { Registry } from '../aqm/contract.js';
import type { LinkConfig } from '../config/daemon.js';
import { FILTER_LISTS } from '../config/filters.js';
import { InputError, type KeyPath, quote } from '../config/input-error.js';
import { type QueueConfig, readQueue, replaceAqm } from '../config/queue.js';
import { type Mapping, readChoice } from '../config/values.js';
import { linkParameters } from '../link/parameters.js';
import { type ParameterSet, shortName, UNIT_SUFFIXES } from '../schema/parameters.js';
import { fixedSettings } from './documents.js';

/** The keys that only the configuration sets are accepted unchanged, so that a reply can be sent back whole. */
export function editLink(
  link: LinkConfig,
  current: QueueConfig,
  body: Mapping,
  algorithms: Registry,
): QueueConfig {
  const fixed = fixedSettings(link);
  for (const [key, value] of Object.entries(body)) {
    if (Object.hasOwn(fixed, key) && !isDeepStrictEqual(value ?? undefined, fixed[key])) {
      throw new InputError('cannot be changed over HTTP: set it in the configuration', [key]);
    }
    if (declares(current.algorithm.parameters, key) && !declares(linkParameters, key)) {
      const route = `/v1/links/${encodeURIComponent(link.name)}/aqm`;
      throw new InputError(`belongs to the algorithm: send it to ${route}`, [key]);
    }
  }
  const changeable = Object.fromEntries(Object.entries(body).filter(([key]) => !Object.hasOwn(fixed, key)));
  return namingKeysOf(body, 0, () => readQueue(changeable, { algorithms }, current));
}

/** A type other than the running one is refused: `gamma` does not mean the same to every algorithm. */
export function tuneAqm(current: QueueConfig, body: Mapping, algorithms: Registry): QueueConfig {
  const running = current.algorithm.name;
  if (body.type != null && readChoice(body.type, [...algorithms.keys()], ['type']) !== running) {
    throw new InputError(`${quote(body.type)} is not the running ${running}: use PUT to swap`, ['type']);
  }
  const misplaced = Object.keys(body).find(
    (key) =>
      (declares(linkParameters, key) || ['price', ...FILTER_LISTS].includes(key)) &&
      !declares(current.algorithm.parameters, key),
  );
  if (misplaced !== undefined)
    throw new InputError('belongs to the link: send it to the same path without /aqm', [misplaced]);
  return namingKeysOf(body, 1, () => readQueue({ aqm: body }, { algorithms }, current));
}

export function swapAqm(current: QueueConfig, body: Mapping, algorithms: Registry): QueueConfig {
  // Left to itself, a null type would stand for the running one.
  const aqm = { ...body, type: body.type ?? undefined };
  return namingKeysOf(body, 1, () => replaceAqm(current, aqm, { algorithms }));
}

function declares(parameters: ParameterSet, name: string): boolean {
  return Object.entries(parameters).some((entry) => name === entry[0] || name === shortName(...entry));
}

/** `depth` is 1 when the body is what a whole link has under `aqm`. */
function namingKeysOf(body: Mapping, depth: 0 | 1, read: () => QueueConfig): QueueConfig {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const path = error.path[0] === 'aqm' ? error.path.slice(depth) : error.path;
    throw new InputError(error.problem, asWritten(path, body));
  }
}

/** Rules that span keys name them without their units. */
function asWritten([key, ...rest]: KeyPath, node: unknown): KeyPath {
  if (key === undefined) return [];
  if (typeof node !== 'object' || node === null) return [key, ...rest];
  const spellings = [key, ...Object.values(UNIT_SUFFIXES).map((suffix) => `${key}${suffix}`)];
  const written = spellings.find((spelling) => Object.hasOwn(node, spelling)) ?? key;
  return [written, ...asWritten(rest, (node as Mapping)[written])];
}
