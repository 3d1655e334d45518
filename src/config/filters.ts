/** `only` and `except`, as users write them: `port=22,protocol=tcp`, or the same as a mapping. */
import { isIP } from 'node:net';
import type { Filter, Filters, Prefix } from '../link/filters.js';
import { formatAddress } from '../packet/address.js';
import { PROTOCOLS, PROTOCOLS_WITH_PORTS, protocolName } from '../packet/protocols.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { type Mapping, readList, readMapping } from './values.js';

export const FILTER_LISTS = ['only', 'except'] as const;
const KEYS = ['address', 'port', 'protocol', 'dscp'];
const MOST_FILTERS = 64;
/** RFC 2474, 2597, 3246, 5865 and 8622. */
const CODEPOINTS: Readonly<Record<string, number>> = {
  ...Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map((level) => [`cs${level}`, 8 * level])),
  ...Object.fromEntries(
    [1, 2, 3, 4].flatMap((group) => [1, 2, 3].map((drop) => [`af${group}${drop}`, 8 * group + 2 * drop])),
  ),
  ...{ ef: 46, va: 44, le: 1 },
};

/** A list that the mapping leaves out stays as it was. */
export function readFilters(mapping: Mapping, path: KeyPath, before: Filters): Filters {
  const [only, except] = FILTER_LISTS.map((key) => {
    const input = mapping[key];
    if (input === undefined || input === null) return input === null ? [] : before[key];
    const here = [...path, key];
    if (!Array.isArray(input)) return [readFilter(input, here)];
    return readList(input, here, MOST_FILTERS).map((entry, index) => readFilter(entry, [...here, index]));
  });
  return { only, except };
}

/** The lists that are not empty, in a form that `readFilters` reads. */
export function filtersDocument(filters: Filters): Mapping {
  const documentOf = ({ address, ports, protocol, dscp }: Filter): Mapping => ({
    ...(address && { address: formatPrefix(address) }),
    ...(ports && { port: ports[0] === ports[1] ? ports[0] : ports.join('..') }),
    ...(protocol !== undefined && {
      protocol: protocolName(protocol) ?? protocol,
    }),
    ...(dscp !== undefined && { dscp }),
  });
  const used = FILTER_LISTS.filter((key) => filters[key].length > 0);
  return Object.fromEntries(used.map((key) => [key, filters[key].map(documentOf)]));
}

export function formatPrefix({ bytes, bits }: Prefix): string {
  return `${formatAddress(bytes)}/${bits}`;
}

function readFilter(input: unknown, path: KeyPath): Filter {
  const given = readMapping(typeof input === 'string' ? splitConditions(input, path) : input, path, KEYS);
  const read = <Value>(
    key: string,
    reader: (text: string) => Value | undefined,
    expected: string,
  ): Value | undefined => {
    if (given[key] === undefined) return undefined;
    const value =
      typeof given[key] === 'object' ? undefined : reader(String(given[key]).trim().toLowerCase());
    if (value === undefined) throw new InputError(`${quote(given[key])} is not ${expected}`, [...path, key]);
    return value;
  };
  if (Object.keys(given).length === 0) throw new InputError(`is empty: give one of ${KEYS.join(', ')}`, path);
  const filter = {
    address: read(
      'address',
      readPrefix,
      'an address or a prefix: write it like 192.0.2.7, 192.0.2.0/24 or 2001:db8::/32',
    ),
    ports: read('port', readPorts, 'a port from 1 to 65535, or a range like 5000..5010'),
    protocol: read(
      'protocol',
      (text) => readNamed(text, PROTOCOLS, 255),
      `a number up to 255, or one of ${Object.keys(PROTOCOLS).join(', ')}`,
    ),
    dscp: read(
      'dscp',
      (text) => readNamed(text, CODEPOINTS, 63),
      'a number up to 63, or a name like ef, af41 or cs1',
    ),
  };
  if (filter.ports && filter.protocol !== undefined && !PROTOCOLS_WITH_PORTS.includes(filter.protocol))
    throw new InputError(`never matches: ${given.protocol} has no ports`, [...path, 'port']);
  return filter;
}

function splitConditions(text: string, path: KeyPath): Mapping {
  const conditions = text.split(',').map((condition) => condition.split('=').map((part) => part.trim()));
  if (conditions.some((parts) => parts.length !== 2))
    throw new InputError(
      `${quote(text)} is not key=value: write it like port=22,protocol=tcp, with one filter for each port or address`,
      path,
    );
  const mapping = Object.fromEntries(conditions);
  if (Object.keys(mapping).length < conditions.length)
    throw new InputError(`${quote(text)} repeats a key: give one filter for each value`, path);
  return mapping;
}

function readNamed(text: string, names: Readonly<Record<string, number>>, most: number): number | undefined {
  if (Object.hasOwn(names, text)) return names[text];
  return /^(\d+|0x[\da-f]+)$/.test(text) && Number(text) <= most ? Number(text) : undefined;
}

function readPorts(text: string): Filter['ports'] {
  const [, low, high = low] = /^(\d+)(?:(?:\.\.|-)(\d+))?$/.exec(text) ?? [];
  const [first, last] = [Number(low), Number(high)];
  return first >= 1 && first <= last && last <= 65535 ? [first, last] : undefined;
}

/** Bits beyond the prefix are dropped, so that an interface's own 192.0.2.1/24 names its network. */
function readPrefix(text: string): Prefix | undefined {
  const [, address = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  if (isIP(address) === 0) return undefined;
  const bytes = isIP(address) === 4 ? address.split('.').map(Number) : ipv6Bytes(address);
  const bits = Number(length ?? 8 * bytes.length);
  if (bits > 8 * bytes.length) return undefined;
  return {
    bytes: bytes.map((byte, index) => byte & (0xff00 >> Math.min(8, Math.max(0, bits - 8 * index)))),
    bits,
  };
}

function ipv6Bytes(address: string): number[] {
  // A URL spells it in hexadecimal groups alone.
  const [head, tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...new Array(8 - head.length - tail.length).fill('0'), ...tail];
  return groups.flatMap((group) => [parseInt(group, 16) >> 8, parseInt(group, 16) & 0xff]);
}
