/**
 * What an algorithm sees and says. It answers pass (false) or signal (true), at arrival or at departure, and
 * may ask for a periodic tick. The link turns a signal into a mark or a drop and enforces the hard limit.
 *
 * Hooks take no arguments and read the queue instead: V8 allocates a box for each double passed to a call that
 * it cannot inline, and after a few swaps of algorithm it can inline none of these.
 */
import type { Random } from '../model/random.js';
import type { LinkFacts, ParameterSet, Unit, ValuesOf } from '../schema/parameters.js';

/** The ECN field of RFC 3168. RFC 9331 gives ECT(1) to L4S traffic. */
export const enum Ecn {
  notEct,
  ect1,
  ect0,
  ce,
}

/** A queue for each flow, as in RFC 8290. When the buffer is full, the longest queue loses its oldest packet. */
export interface FlowQueuesLayout {
  readonly kind: 'flows';
  readonly queues: number;
  readonly quantumBytes: number;
  /** If present, a queue keeps this many of the turns that it misses, and takes them ahead of the others. */
  readonly catchUpRounds?: number;
  /** If present, hosts take turns first. It says which of a packet's addresses is its host's, where NAT does not. */
  readonly insideHost?: 'source' | 'destination';
}

/** The two queues of RFC 9332. */
export interface DualQueueLayout {
  readonly kind: 'dual';
  readonly classicShare: number;
  readonly ect0IsL4s: boolean;
}
export const CLASSIC_QUEUE = 0;
export const L4S_QUEUE = 1;

/** How the link arranges the waiting packets. */
export type QueueLayout = { readonly kind: 'fifo' } | FlowQueuesLayout | DualQueueLayout;

/** Times are seconds on the link's clock. Bytes are wire bytes, overhead included. */
export interface QueueView {
  readonly now: number;
  readonly random: Random;

  /** Waiting packets in all queues, without the one in transmission and without the one being judged. */
  readonly backlogBytes: number;
  readonly backlogPackets: number;
  /** How many of the layout's queues hold them. */
  readonly backloggedQueues: number;
  readonly bufferBytes: number;
  /** The rate in force, smoothed under a trace. Never 0: during an outage it keeps a positive value. */
  readonly rateBytesPerSecond: number;
  /** How long a packet that arrived now would wait. */
  readonly waitSeconds: number;
  /** Of one of the layout's queues. Its oldest packet's wait so far is 0 if it is empty. */
  backlogBytesIn(queue: number): number;
  headWaitSecondsIn(queue: number): number;

  /** The packet being judged. */
  readonly packetBytes: number;
  readonly packetFlow: number;
  readonly packetEcn: Ecn;
  /** Its queue in the layout, from 0. At departure also: that queue has had a turn with nothing to send. */
  readonly packetQueue: number;
  readonly packetQueueWasEmpty: boolean;
  /** At departure, under `catchUpRounds`: the turns that its queue is still owed. At 0 it has had its full share. */
  readonly packetRoundsOwed: number;
  /** At departure: how long it waited. */
  readonly packetWaitedSeconds: number;
  /** A signal would mark it, not drop it. */
  readonly packetMarkable: boolean;
  /** At arrival: it does not fit the buffer and will be dropped whatever the answer. */
  readonly packetOverflows: boolean;
  /** Makes a signal for this packet a drop even if it could be marked, as overload calls for (RFC 3168, 7). */
  forbidMark(): void;

  /** Running totals, for differences. `capacityBytes` is the integral of the exact rate, outages included. */
  readonly capacityBytes: number;
  readonly servedBytes: number;
  readonly servedPackets: number;
  readonly arrivedPackets: number;
  /** By overflow or by a signal. */
  readonly lostPackets: number;
  /** Sum and sum of squares of the served packets' waiting times. */
  readonly waitedSeconds: number;
  readonly waitedSquares: number;

  /** The estimated number of active flows, and how many changes of load have been detected. */
  readonly activeFlows: number;
  readonly loadChanges: number;
}

/** What a benefit is computed from. Jitter is the standard deviation of the queue delay. */
export interface Performance {
  readonly utilization: number;
  readonly meanQueueDelaySeconds: number;
  readonly jitterSeconds: number;
  readonly lossRate: number;
}

/** A setting that a search has tried, with its current estimate. */
export interface VisitedPoint {
  readonly knob: number;
  readonly utilization: number;
  readonly delaySeconds: number;
  readonly benefit: number;
  readonly visits: number;
}

export interface Algorithm<V = unknown> {
  onArrival?(): boolean;
  onDeparture?(): boolean;
  /** Read again after each tick and each `configure`. */
  readonly tickSeconds?: number;
  onTick?(): void;
  /** Takes new parameters or link facts, and keeps what has been learned. */
  configure?(values: V, link: LinkFacts): void;
  /** A finite number for each key of the definition's `state`. Not on the packet path. */
  state?(): Record<string, number>;
  visited?(): VisitedPoint[];
}

export interface StateField {
  readonly description: string;
  readonly unit?: Unit;
}

export interface AlgorithmDefinition<Set extends ParameterSet = ParameterSet> {
  /** Lower case: users may write it in any case. */
  readonly name: string;
  readonly summary: string;
  /** When to choose it, in a sentence or two for a newcomer. */
  readonly use?: string;
  readonly parameters: Set;
  /** Exported as metrics. Keys end in their unit, like parameters. */
  readonly state: Readonly<Record<string, StateField>>;
  /** The key of the state that the controller turns. */
  readonly knob?: string;
  /** Rules that span parameters. Names the key at fault, with what is wrong and the cure. */
  check?(values: ValuesOf<Set>, link: LinkFacts): { key: string; problem: string } | undefined;
  /** For algorithms that put a price on delay. */
  benefit?(values: ValuesOf<Set>, performance: Performance): number;
  /** One FIFO, if absent. */
  layout?(values: ValuesOf<Set>): QueueLayout;
  create(values: ValuesOf<Set>, queue: QueueView, link: LinkFacts): Algorithm<ValuesOf<Set>>;
}

export type Registry = ReadonlyMap<string, AlgorithmDefinition>;

/** Checks a definition's hooks against its own parameters, and returns it in the form that a registry holds. */
export function defineAlgorithm<const Set extends ParameterSet>(
  definition: AlgorithmDefinition<Set>,
): AlgorithmDefinition {
  return definition as unknown as AlgorithmDefinition;
}
