/** A run of real traffic in the guest with exact time: what it is given, and what it measures. */
import type { Mapping } from '../../../dist/config/values.js';
import type { Completion } from '../../../dist/sim/completion-times.js';

export const PACKET_BYTES = 1514;

export type Queue =
  | {
      /** The arguments of `tc qdisc add`. */
      readonly qdisc: string;
      /** Words that `tc qdisc show` must then print, since tc derives some parameters and the kernel rounds others. */
      readonly shown: string;
    }
  | { readonly aqm: Mapping; readonly bufferBytes?: number; readonly meanPacketBytes?: number };

/** Neighbouring runs with an equal load share their flows. */
export interface Load {
  readonly megabits: number;
  readonly rttSeconds: number;
  /** Groups as in a scenario. Each is one host. */
  readonly traffic: readonly Mapping[];
  /** CUBIC flows the other way, through a cake of this rate. Their acknowledgements pass the queue under test. */
  readonly downloads?: { readonly flows: number; readonly megabits: number };
  /** The gateway hides the hosts behind its own address. */
  readonly nat?: boolean;
}

export interface Run {
  readonly load: Load;
  readonly queue: Queue;
  readonly warmupSeconds: number;
  /** The measurement is cut into periods, whose scatter gives its standard error. */
  readonly periods: number;
  readonly periodSeconds: number;
}

export interface Period {
  /** Of all groups. */
  readonly goodputBitsPerSecond: number;
  /** Of the packets of the long flows. */
  readonly queueDelaySeconds: number;
  readonly pingDelaySeconds: number;
  /** As the senders count them. */
  readonly lossRate: number;
  readonly markRate: number;
}

/** What became of some packets between the gateway's way in and the receiver. */
export interface Passage {
  readonly meanQueueDelaySeconds: number;
  readonly p99QueueDelaySeconds: number;
  readonly lossRate: number;
}

export interface GroupFigures extends Passage {
  readonly goodputBitsPerSecond: number;
  readonly completion?: Completion;
}

export interface Measurement {
  readonly periods: readonly Period[];
  readonly groups: readonly GroupFigures[];
  readonly ping: Passage;
  readonly downloadBitsPerSecond?: number;
}

/** A line of the guest's console. */
export interface Outcome {
  /** The run's place in the file. */
  readonly index: number;
  readonly measurement: Measurement;
}

export function isOurs(run: Run): boolean {
  return 'aqm' in run.queue;
}
