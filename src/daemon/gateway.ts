/** The running daemon, as the admin API, the metrics and the recorder see it. */
import type { EventEmitter } from 'node:events';
import type { DaemonConfig, LinkConfig } from '../config/daemon.js';
import type { QueueConfig } from '../config/queue.js';
import type { CaptureRing } from '../datapath/capture-ring.js';
import type { WorkerTotals } from '../datapath/worker-totals.js';
import type { ControllerReport } from '../link/controller.js';
import type { FateRing } from '../link/fate-ring.js';
import type { Change, LinkEvent, Sample } from '../link/sample.js';
import type { Totals } from '../link/totals.js';
import type { FlowReport } from './flow-report.js';

/** No counter in here ever falls, through changes, swaps, flaps and restarts of the worker. */
export interface LinkStatus {
  readonly attached: boolean;
  /** Why it is not attached. */
  readonly problem?: string;
  readonly totals: Totals;
  readonly worker: WorkerTotals;
  /** At most a fifth of a second old, and always of the algorithm in force. */
  readonly controller: ControllerReport;
  /** What the kernel dropped before we could read it, and after we had sent it. A super-packet counts once. */
  readonly kernelDropsAhead: number;
  readonly kernelDropsBehind: number;
  /** What the link's filters sent around it. Where the kernel applies them, a super-packet counts once. */
  readonly exceptedPackets: number;
  readonly exceptedBytes: number;
  readonly restarts: number;
  /** In the last second the worker could not keep up with its traffic, or was kept waiting. */
  readonly fallingBehind: boolean;
  /** The time over which that has been so. */
  readonly behindSeconds: number;
  /** In the last second the interface refused packets, as one slower than the rate does. */
  readonly interfaceRefusing: boolean;
}

export interface ProbeStatus {
  readonly host: string;
  /** Why the probe cannot run, if it cannot. */
  readonly problem?: string;
  readonly sent: number;
  readonly received: number;
  readonly lost: number;
  readonly rttSumSeconds: number;
  readonly lastRttSeconds?: number;
  /** The least round trip seen, which stands for the path without a queue. */
  readonly minRttSeconds?: number;
}

export interface GatewayLink {
  readonly config: LinkConfig;
  readonly lastSample: Sample | undefined;
  /** Present when packets' fates are recorded. */
  readonly fates: FateRing | undefined;
  /** Present when packets go to a pcap file. */
  readonly capture?: CaptureRing | undefined;
  status(): LinkStatus;
  /** Rejects with a WorkerUnavailableError while the link has no worker. */
  flows(): Promise<FlowReport>;
  probe(): ProbeStatus | undefined;
}

export interface GatewayEvents {
  sample: [Sample];
  change: [Change];
  /** The link is among `links`, and its first sample is yet to come. */
  added: [LinkEvent];
  /** The link has had its last sample, and is no longer among `links`. */
  removed: [LinkEvent];
}

export interface ChangeRequest {
  readonly link: string;
  readonly origin: string;
  /** Computes the new queue from the one in force. If it throws, nothing changes. */
  edit(current: QueueConfig): QueueConfig;
  /** Starts the algorithm afresh even if its type stays. */
  readonly restartAlgorithm?: boolean;
}

export interface Gateway {
  /** The running configuration, with every change so far. */
  readonly config: DaemonConfig;
  readonly links: ReadonlyMap<string, GatewayLink>;
  readonly events: EventEmitter<GatewayEvents>;
  /** The wall clock, in seconds since 1970, when `timeSeconds` was 0. */
  readonly startedAtUnixSeconds: number;
  /**
   * Changes run one at a time. Resolves once the worker has applied the change, and it has been logged and
   * emitted. Rejects with the edit's InputError, or with a WorkerUnavailableError; then nothing has changed.
   */
  change(request: ChangeRequest): Promise<void>;
  /**
   * These run in turn with changes, reject as they do, and resolve with the names of the links: a bridge has two. The
   * document is an entry of `links`, and may name no file. A link that goes is drained first.
   */
  addLink(document: unknown, origin: string): Promise<string[]>;
  removeLink(name: string, origin: string): Promise<string[]>;
}

export class WorkerUnavailableError extends Error {
  override readonly name = 'WorkerUnavailableError';
}
