/** Numbers and keys as people read them. The daemon reads back every quantity written here. */
import type { Change, Mapping, Unit } from './api.js';

const UNITS: Readonly<Record<Unit, { suffix: string; smallest: number; names: readonly string[] }>> = {
  bitsPerSecond: { suffix: 'BitsPerSecond', smallest: 1, names: ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s'] },
  bytes: { suffix: 'Bytes', smallest: 1, names: ['B', 'kB', 'MB', 'GB'] },
  seconds: { suffix: 'Seconds', smallest: 1e-6, names: ['µs', 'ms', 's'] },
};

export function quantity(value: number, unit?: Unit, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  if (unit === undefined) return String(rounded);
  const { smallest, names } = UNITS[unit];
  // Less than this is rounding, or the wait on a link with no rate.
  if (unit === 'seconds' && Math.abs(rounded) < 1e-7) return '0 ms';
  if (rounded === 0) return `0 ${names[0]}`;
  const thousands = Math.floor(Math.log10(Math.abs(rounded) / smallest) / 3 + 1e-12);
  const step = Math.min(Math.max(thousands, 0), names.length - 1);
  return `${Number((rounded / smallest / 1000 ** step).toPrecision(digits))} ${names[step]}`;
}

export function percent(share: number, digits = 3): string {
  return `${quantity(100 * share, undefined, digits)}%`;
}

export function orDash(value: number | null | undefined, format: (value: number) => string): string {
  return value == null ? '–' : format(value);
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${seconds < 10 ? quantity(seconds, undefined, 2) : Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${quantity(seconds / 3600)} h`;
}

export function clock(unixSeconds: number): string {
  return new Date(1000 * unixSeconds).toLocaleTimeString([], { hourCycle: 'h23' });
}

function unitOf(key: string): Unit | undefined {
  return (Object.keys(UNITS) as Unit[]).find((unit) => key.endsWith(UNITS[unit].suffix));
}

/** `target` for `targetSeconds`: the key under which a value carries its own unit. */
export function shortKey(key: string, unit: Unit | undefined): string {
  return unit === undefined ? key : key.slice(0, -UNITS[unit].suffix.length);
}

/** The link's settings that people think of as percentages. */
export function isShare(key: string): boolean {
  return ['loss', 'burstLoss', 'gapLoss', 'reorder', 'duplicate', 'corrupt'].includes(key);
}

export function describeFilters(filters: readonly Mapping[]): string {
  const conditions = (filter: Mapping): string[] => Object.entries(filter).map((pair) => pair.join('='));
  return filters.map((filter) => conditions(filter).join(',')).join('; ');
}

export function label(key: string): string {
  const known: Record<string, string> = {
    gamma: 'γ (gamma)',
    ecn: 'ECN marking',
    type: 'Algorithm',
    ect0IsL4s: 'ECT(0) is L4S',
  };
  const words = shortKey(key, unitOf(key)).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return known[key] ?? words.charAt(0).toUpperCase() + words.slice(1);
}

export interface Difference {
  readonly name: string;
  readonly from: string;
  readonly to: string;
}

/** From the least likely to be what was asked for, to the most. */
const TELLING_KEYS = ['aqm.gamma', 'rateBitsPerSecond', 'schedule', 'trace', 'aqm.type'];
/** From the most telling form of the buffer to the least. */
const BUFFER_KEYS = ['bufferPackets', 'bufferSeconds', 'bufferBytes'];

/** What was most likely asked for comes first. A swap hides the parameters that came and went with it. */
export function describeChange({ differences }: Change): Difference[] {
  const swapped = differences.some(({ key }) => key === 'aqm.type');
  const buffers = BUFFER_KEYS.flatMap((form) => differences.filter(({ key }) => key === form));
  const buffer = (side: 'from' | 'to'): string => {
    const given = buffers.find((difference) => difference[side] !== null) ?? buffers[0];
    return setting(given[side], given.key);
  };
  const rank = (key: string): number => TELLING_KEYS.indexOf(key);
  return differences
    .filter(
      ({ key, from, to }) =>
        !swapped || !key.startsWith('aqm.') || (rank(key) >= 0 && from !== null && to !== null),
    )
    .filter((difference) => buffers.indexOf(difference) < 1)
    .sort((a, b) => Number(a.to === null) - Number(b.to === null) || rank(b.key) - rank(a.key))
    .map(({ key, from, to }) =>
      BUFFER_KEYS.includes(key)
        ? { name: 'Buffer', from: buffer('from'), to: buffer('to') }
        : {
            name: key === 'aqm.gamma' ? 'γ' : label(key.replace(/^aqm\./, '')),
            from: setting(from, key),
            to: setting(to, key),
          },
    );
}

function setting(value: unknown, key: string): string {
  if (value === null) return 'none';
  if (key === 'price') return `γ = ${(value as Mapping).gamma}`;
  if (key === 'bufferPackets') return `${value}p`;
  if (typeof value === 'number') return isShare(key) ? percent(value, 4) : quantity(value, unitOf(key), 4);
  if (Array.isArray(value) && (key === 'only' || key === 'except')) return describeFilters(value);
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (Array.isArray(value)) return `${value.length} listed`;
  return typeof value === 'object' ? 'set' : String(value);
}
