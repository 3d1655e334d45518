/** A reading of a link's counts, and the figures of a period between two readings. */
import type { Performance } from '../aqm/contract.js';
import { type CountName, DROP_COUNTS, linkCounts } from './counts.js';
import { quantile } from './histogram.js';

export type Totals = { readonly [Name in CountName]: number } & {
  readonly delayHistogram: Float64Array;
};

export function readTotals(counts: Float64Array): Totals {
  return { ...linkCounts.read(counts), delayHistogram: linkCounts.readHistogram(counts) };
}

export function droppedPackets(totals: Totals): number {
  return DROP_COUNTS.reduce((sum, { name }) => sum + totals[name], 0);
}

/** Ratios with nothing to divide by are 0. Delays are waiting times, without the packet's own transmission. */
export interface Period extends Performance {
  readonly durationSeconds: number;
  readonly p50QueueDelaySeconds: number;
  readonly p99QueueDelaySeconds: number;
  /** Shares of the arrivals, like `lossRate`. */
  readonly markRate: number;
  readonly meanBacklogBytes: number;
  readonly meanBacklogPackets: number;
  /** Unlike the utilization, it leaves out what was lost after the queue. */
  readonly throughputBitsPerSecond: number;
  readonly capacityBitsPerSecond: number;
  readonly arrivedPackets: number;
  readonly sentPackets: number;
  readonly markedPackets: number;
  readonly droppedPackets: number;
  /** What the impairments did. The first is part of `droppedPackets`. A recording from before they came lacks them. */
  readonly droppedLoss?: number;
  readonly duplicatedPackets?: number;
  readonly reorderedPackets?: number;
  readonly corruptedPackets?: number;
}

export function periodBetween(before: Totals, after: Totals): Period {
  const gain = (name: CountName): number => after[name] - before[name];
  const ratio = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);
  const seconds = gain('timeSeconds');
  const carriedBytes = Math.max(0, gain('servedBytes') - gain('unsentBytes') - gain('refusedBytes'));
  const meanDelay = ratio(gain('waitedSeconds'), gain('servedPackets'));
  const variance = ratio(gain('waitedSquares'), gain('servedPackets')) - meanDelay ** 2;
  const histogram = after.delayHistogram.map((count, bucket) => count - before.delayHistogram[bucket]);
  const dropped = droppedPackets(after) - droppedPackets(before);
  // Little's law.
  const meanBacklogPackets = ratio(gain('waitedSeconds'), seconds);
  return {
    durationSeconds: seconds,
    utilization: ratio(Math.max(0, carriedBytes - gain('unshapedBytes')), gain('capacityBytes')),
    meanQueueDelaySeconds: meanDelay,
    p50QueueDelaySeconds: quantile(histogram, 0.5),
    p99QueueDelaySeconds: quantile(histogram, 0.99),
    jitterSeconds: Math.sqrt(Math.max(0, variance)),
    lossRate: ratio(dropped, gain('arrivedPackets')),
    markRate: ratio(gain('markedPackets'), gain('arrivedPackets')),
    meanBacklogBytes: meanBacklogPackets * ratio(gain('servedBytes'), gain('servedPackets')),
    meanBacklogPackets,
    throughputBitsPerSecond: ratio(8 * Math.max(0, carriedBytes - gain('lostBytes')), seconds),
    capacityBitsPerSecond: ratio(8 * gain('capacityBytes'), seconds),
    arrivedPackets: gain('arrivedPackets'),
    sentPackets: gain('sentPackets'),
    markedPackets: gain('markedPackets'),
    droppedPackets: dropped,
    droppedLoss: gain('droppedLoss'),
    duplicatedPackets: gain('duplicatedPackets'),
    reorderedPackets: gain('reorderedPackets'),
    corruptedPackets: gain('corruptedPackets'),
  };
}
