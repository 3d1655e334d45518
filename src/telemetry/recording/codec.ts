/** Entries to records and back, by way of the published recording.proto. protobufjs loads on first use. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type protobuf from 'protobufjs';
import { InputError } from '../../config/input-error.js';
import type { Fate } from '../../link/fate-ring.js';
import type { LinkEvent, Sample } from '../../link/sample.js';
import { version } from '../../version.js';
import type { Entry, Gap, Packets, Start } from './entries.js';
import { frame, MOST_RECORD_BYTES, PREAMBLE } from './framing.js';

export const PROTO_FILE = fileURLToPath(
  new URL('../../../src/telemetry/recording/recording.proto', import.meta.url),
);

type StoredStart = Omit<Start, 'config' | 'links'> & {
  configJson: string;
  links: { name: string; settingsJson: string }[];
};

interface StoredPackets {
  link: string;
  baseSeconds: number;
  stepNanoseconds: number[];
  waitedNanoseconds: number[];
  wireBytes: number[];
  flow: number[];
  outcome: number[];
}

/** The message `Record`. */
interface Stored {
  start?: StoredStart;
  sample?: Sample;
  change?: {
    link: string;
    timeSeconds: number;
    origin: string;
    differences: { key: string; fromJson: string; toJson: string }[];
  };
  added?: LinkEvent & { settingsJson: string };
  removed?: LinkEvent;
  packets?: StoredPackets;
  gap?: Gap;
  end?: { summaryJson?: string; scenarioJson?: string };
}

let loaded: protobuf.Type | undefined;

function recordType(): protobuf.Type {
  if (loaded === undefined) {
    const library: typeof protobuf = createRequire(import.meta.url)('protobufjs');
    loaded = library.parse(readFileSync(PROTO_FILE, 'utf8')).root.lookupType('aqmd.Record');
  }
  return loaded;
}

/** The first bytes of a file or a stream. */
export function encodeOpening(start: Omit<Start, 'aqmdVersion'>): Buffer {
  const record = encodeEntry({ type: 'start', aqmdVersion: version, ...start });
  if (record.length > MOST_RECORD_BYTES) {
    throw new InputError(
      `the settings are too large to record: the limit is ${MOST_RECORD_BYTES / 2 ** 20}MiB`,
    );
  }
  return Buffer.concat([PREAMBLE, record]);
}

/** One framed record, ready to append. */
export function encodeEntry(entry: Entry): Buffer {
  return frame(recordType().encode(store(entry)).finish());
}

export function holdsPackets(body: Uint8Array): boolean {
  return body[0] >> 3 === recordType().fields.packets.id;
}

/** Undefined for a kind of record from a later aqmd. Throws if `body` is not a Record. */
export function decodeEntry(body: Uint8Array): Entry | undefined {
  const type = recordType();
  const stored: Stored = type.toObject(type.decode(body), { longs: Number, defaults: true });
  const { start, sample, change, added, removed, packets, gap, end } = stored;
  if (sample) return { type: 'sample', ...sample };
  if (packets) return { type: 'packets', link: packets.link, fates: unpack(packets) };
  if (gap) return { type: 'gap', ...gap };
  if (removed) return { type: 'removed', ...removed };
  if (added) {
    const { settingsJson, ...event } = added;
    return { type: 'added', ...event, settings: parseMapping(settingsJson) };
  }
  if (end) {
    return {
      type: 'end',
      ...(end.summaryJson && { summary: parseMapping(end.summaryJson) }),
      ...(end.scenarioJson && { scenario: parseMapping(end.scenarioJson) }),
    };
  }
  if (change) {
    const differences = change.differences.map(({ key, fromJson, toJson }) => ({
      key,
      from: JSON.parse(fromJson),
      to: JSON.parse(toJson),
    }));
    return { type: 'change', ...change, differences };
  }
  if (!start) return undefined;
  const { configJson, links, ...rest } = start;
  return {
    type: 'start',
    ...rest,
    config: parseMapping(configJson),
    links: links.map(({ name, settingsJson }) => ({ name, settings: parseMapping(settingsJson) })),
  };
}

function parseMapping(json: string): Record<string, unknown> {
  const value = JSON.parse(json);
  if (typeof value !== 'object' || value === null) throw new Error('not a JSON object');
  return value;
}

function store(entry: Entry): Stored {
  switch (entry.type) {
    case 'start': {
      const links = entry.links.map(({ name, settings }) => ({
        name,
        settingsJson: JSON.stringify(settings),
      }));
      return { start: { ...entry, configJson: JSON.stringify(entry.config), links } };
    }
    case 'change': {
      const differences = entry.differences.map(({ key, from, to }) => ({
        key,
        fromJson: JSON.stringify(from ?? null),
        toJson: JSON.stringify(to ?? null),
      }));
      return { change: { ...entry, differences } };
    }
    case 'added':
      return { added: { ...entry, settingsJson: JSON.stringify(entry.settings) } };
    case 'removed':
      return { removed: entry };
    case 'sample':
      return { sample: entry };
    case 'packets':
      return { packets: pack(entry) };
    case 'gap':
      return { gap: entry };
    case 'end':
      return {
        end: { summaryJson: JSON.stringify(entry.summary), scenarioJson: JSON.stringify(entry.scenario) },
      };
  }
}

/** Each time is rounded against the base, not against its neighbour, so that rounding does not accumulate. */
function pack({ link, fates }: Packets): StoredPackets {
  const baseSeconds = Math.floor(fates[0]?.leftSeconds ?? 0);
  const column = (): number[] => new Array(fates.length);
  const stored = {
    link,
    baseSeconds,
    stepNanoseconds: column(),
    waitedNanoseconds: column(),
    wireBytes: column(),
    flow: column(),
    outcome: column(),
  };
  let previous = 0;
  for (let index = 0; index < fates.length; index++) {
    const fate = fates[index];
    const left = Math.round((fate.leftSeconds - baseSeconds) * 1e9);
    stored.stepNanoseconds[index] = left - previous;
    stored.waitedNanoseconds[index] = Math.max(0, Math.round((fate.leftSeconds - fate.arrivedSeconds) * 1e9));
    stored.wireBytes[index] = fate.wireBytes;
    stored.flow[index] = fate.flow >>> 0;
    stored.outcome[index] = fate.outcome;
    previous = left;
  }
  return stored;
}

function unpack(stored: StoredPackets): Fate[] {
  const { stepNanoseconds, waitedNanoseconds, wireBytes, flow, outcome } = stored;
  if ([waitedNanoseconds, wireBytes, flow, outcome].some(({ length }) => length !== stepNanoseconds.length)) {
    throw new Error('columns of unequal length');
  }
  let left = stored.baseSeconds * 1e9;
  return stepNanoseconds.map((step, index) => {
    left += step;
    return {
      arrivedSeconds: (left - waitedNanoseconds[index]) / 1e9,
      leftSeconds: left / 1e9,
      wireBytes: wireBytes[index],
      flow: flow[index],
      outcome: outcome[index],
    };
  });
}
