/** Samples as CSV: the same columns from the simulator, the lab and a recording. */
import { SAMPLED_COUNTS } from '../link/counts.js';
import type { Sample } from '../link/sample.js';
import { csvRow } from './csv.js';

/** Programs may read columns by position, so new ones come after these. */
const FIRST_COLUMNS = [
  'timeSeconds',
  'link',
  'aqm',
  'durationSeconds',
  'utilization',
  'meanQueueDelaySeconds',
  'p50QueueDelaySeconds',
  'p99QueueDelaySeconds',
  'jitterSeconds',
  'lossRate',
  'markRate',
  'meanBacklogBytes',
  'meanBacklogPackets',
  'backlogBytes',
  'throughputBitsPerSecond',
  'capacityBitsPerSecond',
  'arrivedPackets',
  'sentPackets',
  'markedPackets',
  'droppedPackets',
  'activeFlows',
  'loadChanges',
  'knob',
  'benefit',
  'probeRttSeconds',
] as const satisfies readonly (keyof Sample)[];
const LAST_COLUMNS = ['sentPayloadBytes', 'exceptedPackets', 'exceptedBytes'] as const;
const COLUMNS = [
  ...new Set([...FIRST_COLUMNS, 'fallingBehind' as const, ...SAMPLED_COUNTS, ...LAST_COLUMNS]),
];

/** `stateKeys` are the keys of the algorithms' state that get a column, named like `state.probability`. */
export function sampleCsvHeader(stateKeys: readonly string[] = []): string {
  return csvRow([...COLUMNS, ...stateKeys.map((key) => `state.${key}`)]);
}

export function sampleCsvRow(sample: Sample, stateKeys: readonly string[] = []): string {
  const state = stateKeys.map((key) => (Object.hasOwn(sample.state, key) ? sample.state[key] : undefined));
  return csvRow([...COLUMNS.map((column) => sample[column]), ...state]);
}
