/** A daemon's links as its API describes them, and their settings as users write them. */
import { isDeepStrictEqual } from 'node:util';
import type { Prices } from '../aqm/benefit/price.js';
import { InputError, quote } from '../config/input-error.js';
import { readPrice } from '../config/price.js';
import { formatQuantity } from '../config/units.js';
import type { Mapping } from '../config/values.js';
import { impairmentParameters } from '../link/parameters.js';
import { type NumberParameter, UNIT_SUFFIXES, type Unit } from '../schema/parameters.js';
import type { Client } from './client.js';

export type LinkDocument = Mapping & {
  readonly name: string;
  readonly aqm: Mapping & { readonly type: string };
};

export type WrittenLink = Mapping & { readonly aqm: Readonly<Record<string, string>> };

/** All of them, or the one that is named. */
export async function readLinks(client: Client, name?: string): Promise<LinkDocument[]> {
  const { links } = await client.get<{ links?: LinkDocument[] }>('/v1/links');
  if (!Array.isArray(links)) throw new Error(`${client.address} is not an aqmd: it lists no links`);
  if (name === undefined) return links;
  const named = links.filter((link) => link.name === name);
  if (named.length > 0) return named;
  throw new InputError(
    `there is no link ${quote(name)}: the links are ${links.map((link) => link.name).join(', ')}`,
  );
}

function unitOf(key: string): Unit | undefined {
  return (Object.keys(UNIT_SUFFIXES) as Unit[]).find((unit) => key.endsWith(UNIT_SUFFIXES[unit]));
}

/** `target` for `targetSeconds`. It goes by the key alone, since the daemon may have algorithms that we lack. */
export function withoutUnit(key: string): string {
  const unit = unitOf(key);
  return unit === undefined ? key : key.slice(0, -UNIT_SUFFIXES[unit].length);
}

/** The link with each value as users write it. A setting that the API gives as two keys has one. */
export function asWritten(link: LinkDocument): WrittenLink {
  const { aqm, bufferPackets, bufferSeconds, delayMaxSeconds, ...rest } = link;
  const written = formatAll(rest);
  if (bufferPackets !== undefined) written.bufferBytes = `${bufferPackets}p`;
  if (bufferSeconds !== undefined)
    written.bufferBytes = `${formatSetting('bufferSeconds', bufferSeconds)} (${written.bufferBytes})`;
  if (delayMaxSeconds !== link.delaySeconds)
    written.delaySeconds += `..${formatSetting('delayMaxSeconds', delayMaxSeconds)}`;
  const { gamma } = (link.price ?? {}) as Partial<Prices>;
  if (gamma !== undefined && isDeepStrictEqual(link.price, readPrice(gamma, [])))
    written.price = String(gamma);
  return { ...written, aqm: formatAll(aqm) };
}

function formatAll(settings: Mapping): Record<string, string> {
  return Object.fromEntries(Object.entries(settings).map(([key, value]) => [key, formatSetting(key, value)]));
}

export function formatSetting(key: string, value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value !== 'number') return value == null ? 'none' : JSON.stringify(value);
  const declared: NumberParameter | undefined = impairmentParameters[key as 'loss'];
  return declared?.max === 1
    ? `${formatQuantity(100 * value, undefined, 6)}%`
    : formatQuantity(value, unitOf(key), 6);
}
