/** What the generator measures at the two ends, and reports. */
import type { Completion } from '../../sim/completion-times.js';

export const NOTHING = {
  /** Packets with payload. */
  sentPackets: 0,
  /** For TCP, the retransmissions that the receiver did not report as duplicates. For UDP, what has not arrived. */
  lostPackets: 0,
  markedPackets: 0,
  /** Payload that the receiver has in order. */
  deliveredBytes: 0,
  /** How long a TCP sender had data to send, and how much of that time a socket buffer held it back. */
  busySeconds: 0,
  bufferLimitedSeconds: 0,
  /** For long flows: the sum of their round trips above the path's own, each weighted by the packets that it stands for. */
  queuedPacketSeconds: 0,
  timedPackets: 0,
};

export type Tally = Readonly<typeof NOTHING>;

export function sumTallies(tallies: Iterable<Tally>): Tally {
  const sum = { ...NOTHING };
  for (const tally of tallies) for (const key of keysOf(sum)) sum[key] += tally[key];
  return sum;
}

export function tallyBetween(before: Tally, after: Tally): Tally {
  const gain = { ...after };
  for (const key of keysOf(gain)) gain[key] -= before[key];
  return gain;
}

function keysOf(tally: Tally): (keyof Tally)[] {
  return Object.keys(tally) as (keyof Tally)[];
}

export interface FlowReading {
  readonly activeSeconds: number;
  readonly tally: Tally;
}

export interface GroupReading {
  readonly tally: Tally;
  /** For long flows, in their order. */
  readonly flows?: readonly FlowReading[];
  /** For short flows: of those that began since the end of the warm-up, or else since the start. */
  readonly completion?: Completion;
}

/** Totals since the start. */
export interface TrafficReading {
  readonly timeSeconds: number;
  readonly groups: readonly GroupReading[];
  readonly completion?: Completion;
  readonly timers: number;
  readonly latenessSeconds: number;
  /** Connections that broke, and short flows that were not opened because too many were open. */
  readonly failedFlows: number;
}

export const NO_TRAFFIC: TrafficReading = {
  timeSeconds: 0,
  groups: [],
  timers: 0,
  latenessSeconds: 0,
  failedFlows: 0,
};

/** A group of the scenario's traffic, while it runs. */
export interface RunningGroup {
  read(): GroupReading;
}

/** Extends one of the kernel's 32-bit counters, given its full value at a reading less than one wrap ago. */
export function unwrap(counter: number, before: number): number {
  return before + ((counter - before) >>> 0);
}
