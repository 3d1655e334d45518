import type { Server } from 'node:net';
import type { Logger } from 'pino';
import { placeOf } from '../config/attachment.js';
import type { DaemonConfig, LinkConfig } from '../config/daemon.js';
import type { QueueConfig } from '../config/queue.js';
import { CaptureRing } from '../datapath/capture-ring.js';
import { SIDES } from '../datapath/flow-meter.js';
import { FateRing } from '../link/fate-ring.js';
import { type Sample, takeSample } from '../link/sample.js';
import { type Tuple, translatedAddress } from '../linux/conntrack.js';
import { claimInterface } from './attach/claim.js';
import { Attacher } from './attacher.js';
import { fellBehindBetween } from './bottleneck-monitor.js';
import { type FlowReport, flowReport } from './flow-report.js';
import type { GatewayLink, LinkStatus, ProbeStatus } from './gateway.js';
import { Supervisor } from './supervisor.js';
import { WorkerHost } from './worker-host.js';

const FATES_HELD = 2 ** 18;
/** However many ask, the worker is interrupted for its flows no more often than this. */
const FLOW_REPORT_MILLISECONDS = 250;

export interface RoundTripProbe {
  status(): ProbeStatus;
  stop(): void;
}

/** What a link needs from the layers above the daemon. */
export interface LinkServices {
  /** Throws if the link cannot run on this machine. */
  examine(link: LinkConfig, log: Logger): void;
  startProbe(link: LinkConfig): RoundTripProbe | undefined;
}

/** A link of the daemon: its configuration, its supervisor, its probe and its samples. */
export class ManagedLink implements GatewayLink {
  lastSample: Sample | undefined;
  readonly fates: FateRing | undefined;
  readonly supervisor: Supervisor;
  readonly capture: CaptureRing | undefined;
  private roundTrips: RoundTripProbe | undefined;
  private claimed: Server | undefined;
  private lastFlows: { readonly at: number; readonly report: Promise<FlowReport> } | undefined;
  private sampled: (LinkStatus & { probe: ProbeStatus | undefined }) | undefined;

  constructor(
    public config: LinkConfig,
    daemon: DaemonConfig,
    epoch: bigint,
    private readonly log: Logger,
    private readonly services: LinkServices,
  ) {
    services.examine(config, log);
    this.logNotices();
    const capture =
      daemon.pcap === undefined
        ? undefined
        : { memory: CaptureRing.allocate(), snapBytes: daemon.pcapSnapBytes };
    this.capture = capture && new CaptureRing(capture.memory);
    this.fates = daemon.recordPackets ? FateRing.allocate(FATES_HELD) : undefined;
    const { attachment, queue } = config;
    const host = new WorkerHost({
      attachment,
      modules: daemon.modules,
      epoch,
      fates: this.fates?.memory,
      capture,
    });
    this.supervisor = new Supervisor(
      host,
      new Attacher(attachment, log, () => this.config.queue.settings),
      queue.settings,
      log,
    );
  }

  async claim(): Promise<void> {
    this.claimed = await claimInterface(placeOf(this.config.attachment));
  }

  async attach(persist = false): Promise<void> {
    await this.supervisor.attach(persist);
    this.roundTrips = this.services.startProbe(this.config);
  }

  /** Takes the place of a link that has just gone. It is too late to refuse, so what fails is logged and tried again. */
  async inherit(): Promise<void> {
    await this.claim().catch((error: Error) => this.log.warn(error.message));
    await this.attach(true);
  }

  async stop(drainSeconds: number): Promise<void> {
    this.roundTrips?.stop();
    await this.supervisor.stop(drainSeconds);
    await new Promise((resolve) => this.claimed?.close(resolve) ?? resolve(undefined));
  }

  /** Those that `before` did not have. */
  logNotices(before?: QueueConfig): void {
    for (const { level, message } of this.config.queue.notices)
      if (!before?.notices.some((notice) => notice.message === message))
        this.log[level === 'info' ? 'info' : 'warn'](message);
  }

  flows(): Promise<FlowReport> {
    const at = performance.now();
    if (this.lastFlows === undefined || at - this.lastFlows.at > FLOW_REPORT_MILLISECONDS)
      this.lastFlows = { at, report: this.reportFlows() };
    return this.lastFlows.report;
  }

  status(): LinkStatus {
    return this.supervisor.status();
  }

  probe(): ProbeStatus | undefined {
    return this.roundTrips?.status();
  }

  async apply(queue: QueueConfig, restartAlgorithm: boolean): Promise<void> {
    await this.supervisor.configure(queue.settings, restartAlgorithm);
    this.config = { ...this.config, queue };
  }

  /** The period since the last call. There is none at the first call, nor while the worker's clock stands still. */
  sample(): Sample | undefined {
    const status = this.status();
    const { totals, controller } = status;
    const probe = this.probe();
    const before = this.sampled;
    if (probe?.problem !== undefined && probe.problem !== before?.probe?.problem) {
      this.log.warn({ host: probe.host }, `the probe is unavailable: ${probe.problem}`);
    }
    this.sampled = { ...status, probe };
    if (before === undefined || totals.timeSeconds <= before.totals.timeSeconds) return undefined;
    const { algorithm: definition, settings, price } = this.config.queue;
    const sample = takeSample(this.config.name, [before.totals, totals], controller, {
      definition,
      values: settings.aqm.values,
      price,
    });
    const replies = (probe?.received ?? 0) - (before.probe?.received ?? 0);
    const rttSum = (probe?.rttSumSeconds ?? 0) - (before.probe?.rttSumSeconds ?? 0);
    this.lastSample = {
      ...sample,
      sentPayloadBytes: status.worker.sentPayloadBytes - before.worker.sentPayloadBytes,
      exceptedPackets: status.exceptedPackets - before.exceptedPackets,
      exceptedBytes: status.exceptedBytes - before.exceptedBytes,
      fallingBehind: fellBehindBetween(before, status),
      ...(replies > 0 && { probeRttSeconds: rttSum / replies }),
    };
    return this.lastSample;
  }

  private async reportFlows(): Promise<FlowReport> {
    const { mode, direction } = this.config.attachment;
    const translatedSide = direction === 'in' ? 'destination' : 'source';
    const hostSide =
      SIDES.find((side) => side === this.config.queue.settings.aqm.values.inside) ?? translatedSide;
    let canAsk = mode === 'egress';
    const lookUp = (packet: Tuple): Buffer | undefined => {
      try {
        return canAsk ? translatedAddress(packet, direction) : undefined;
      } catch {
        // A machine without conntrack translates nothing.
        canAsk = false;
        return undefined;
      }
    };
    return flowReport(await this.supervisor.readUsage(), { hostSide, translatedSide, lookUp });
  }
}
