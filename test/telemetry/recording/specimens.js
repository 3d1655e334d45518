/** Entries to record, and ways to read them back. */
import { encodeEntry, encodeOpening } from '../../../dist/telemetry/recording/codec.js';
import { Export } from '../../../dist/telemetry/recording/export/export.js';
import { decodeRecording, readRecording } from '../../../dist/telemetry/recording/reader.js';

export const FIXTURE = new URL('version-1.aqmd', import.meta.url).pathname;

export function start(link = 'wan0') {
  const links = [{ name: link, settings: { rateBitsPerSecond: 8e6, aqm: { type: 'cdp' } } }];
  return {
    source: 'run',
    startedAtUnixSeconds: 1_700_000_000.5,
    config: { links: [] },
    links,
    withPackets: true,
  };
}

/** No two fields are equal, so that none can be read in another's place. */
export function sample(timeSeconds, more) {
  return {
    type: 'sample',
    link: 'wan0',
    timeSeconds,
    durationSeconds: 1,
    utilization: 0.9,
    meanQueueDelaySeconds: 0.004,
    p50QueueDelaySeconds: 0.003,
    p99QueueDelaySeconds: 0.012,
    jitterSeconds: 0.002,
    lossRate: 0.1,
    markRate: 0.02,
    meanBacklogBytes: 3600,
    meanBacklogPackets: 3.6,
    throughputBitsPerSecond: 7.2e6,
    capacityBitsPerSecond: 8e6,
    arrivedPackets: 1000,
    sentPackets: 900,
    markedPackets: 20,
    droppedPackets: 100,
    backlogBytes: 5000,
    activeFlows: 7.5,
    loadChanges: 2 ** 40,
    aqm: 'cdp',
    state: { probability: 0.12 },
    ...more,
  };
}

/** What version-1.aqmd holds after its start. Neither this nor that file may ever change. */
export const ENTRIES = [
  sample(1, { knob: 0, benefit: 0.86, probeRttSeconds: 0.025 }),
  {
    type: 'packets',
    link: 'wan0',
    fates: [
      { arrivedSeconds: 1.25, leftSeconds: 1.250000001, wireBytes: 1514, flow: 0xfffffffe, outcome: 0 },
      { arrivedSeconds: 0.75, leftSeconds: 1.5, wireBytes: 66, flow: 7, outcome: 1 },
      { arrivedSeconds: 1.5, leftSeconds: 1.5, wireBytes: 9014, flow: 7, outcome: 2 },
      { arrivedSeconds: 1.625, leftSeconds: 1.75, wireBytes: 1000, flow: 0, outcome: 3 },
    ],
  },
  {
    type: 'change',
    link: 'wan0',
    timeSeconds: 1.875,
    origin: 'api 127.0.0.1',
    differences: [
      { key: 'aqm.type', from: 'cdp', to: 'odt' },
      { key: 'aqm.gamma', from: null, to: 10 },
    ],
  },
  { type: 'gap', link: 'wan0', fromSeconds: 2, toSeconds: 4, samples: 2, changes: 1, packets: 1800 },
  sample(5, { aqm: 'odt', state: { thresholdBytes: 12_000 } }),
  { type: 'end', summary: { utilization: 0.9 }, scenario: { seed: 3 } },
];

export function recordingOf(entries, opening = start()) {
  return Buffer.concat([encodeOpening(opening), ...entries.map(encodeEntry)]);
}

/** Of a file's name, or of a list of chunks. */
export async function itemsOf(source) {
  const items = [];
  const reader = typeof source === 'string' ? readRecording(source) : decodeRecording(source, 'it');
  for await (const item of reader) items.push(item);
  return items;
}

export async function exported(file, options) {
  let text = '';
  for await (const piece of new Export(file, options).text()) text += piece;
  return text;
}
