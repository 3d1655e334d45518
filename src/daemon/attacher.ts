import type { Logger } from 'pino';
import type { Attachment } from '../config/attachment.js';
import type { WorkerTotals } from '../datapath/worker-totals.js';
import { type Filters, NO_FILTERS } from '../link/filters.js';
import type { LinkSettings } from '../link/settings.js';
import type { Totals } from '../link/totals.js';
import { findInterface, listQdiscs } from '../linux/interfaces.js';
import { countLinkNews } from '../linux/netlink.js';
import { unsentBytes } from '../linux/packet-socket.js';
import { rulesetGeneration } from '../linux/ruleset.js';
import { examineSurroundings } from '../surroundings/examine.js';
import { fromNftables } from '../surroundings/survey.js';
import { Checkup } from './attach/checkup.js';
import { type Connection, type LetBy, NOTHING_LET_BY, sumOf } from './attach/connection.js';
import { DetourMonitor } from './attach/detour-monitor.js';
import { openConnection } from './attach/open.js';
import type { WorkerHandle } from './worker-handle.js';

const LOOPED = 'packets that the link has sent come back into it, in a loop';
/** A card counts each segment of a super-packet that the kernel's filters count once. */
const LEAST_SEGMENT_BYTES = 536;
const PAUSE_SECONDS = { first: 10, longest: 300 };
const LOOP_CURES = {
  egress:
    'look for an nftables rule with fwd or dup, a tc filter with mirred, a tunnel whose route leads into itself, or a circle of bridges',
  bridge: 'the two interfaces are also joined elsewhere, by a switch or a Linux bridge: part them',
  tun: 'what comes out of the device is routed into it again: exempt that from the rule, as "Routing into the device" in docs/guides/attaching.md does',
};

/** Keeps a link joined to its interfaces: opens, diverts, notices what has broken, and counts the kernel's drops. */
export class Attacher {
  /** Why traffic does not flow through the link, if it does not. */
  problem: string | undefined = 'starting';
  private connection: Connection | undefined;
  /** The worker that has the connection's descriptors and its traffic. */
  private servedBy: WorkerHandle | undefined;
  /** The count of news from the kernel at the last inspection. Whatever can break makes news. */
  private checkedAt = -1;
  private earlierDropsAhead = 0;
  private earlierLetBy = NOTHING_LET_BY;
  private behindTotal = 0;
  private behindReading: { index: number; drops: number } | undefined;
  private readonly checkup: Checkup;
  /** The connection that the surroundings were last checked for: none at the start. */
  private examined: { connection: Connection | undefined } | undefined;
  private readonly detours = new DetourMonitor();
  private passedBy: string | undefined;
  private loops = 0;
  /** Seconds left until a link that looped is tried again, and the length of that pause. */
  private pause = { left: 0, seconds: 0 };

  constructor(
    readonly attachment: Attachment,
    private readonly log: Logger,
    private readonly settings: () => LinkSettings,
  ) {
    const readNews = (): string => `${countLinkNews()} ${fromNftables(() => [rulesetGeneration()])}`;
    this.checkup = new Checkup(() => examineSurroundings(attachment, settings()), readNews, log);
  }

  get hasRing(): boolean {
    return this.connection?.plan.input.kind === 'ring';
  }

  /** Called once a second with the link's counts. */
  watch(totals: Totals, worker: WorkerTotals): void {
    this.watchForLoop(worker.loops);
    if (this.servedBy !== undefined) this.connection?.keepFirst?.();
    this.watchForDetour(totals.sentPackets + worker.bypassedPackets + worker.exceptedPackets);
    this.checkup.runIfDue();
  }

  /** Makes one attempt to put everything right, and throws what stands in the way. `onBreak` hears what had broken. */
  async mend(worker: WorkerHandle, onBreak: (cause: string) => void): Promise<void> {
    try {
      if (this.pause.left > 0) await this.stayAway(worker);
      else await this.connect(worker, onBreak);
    } finally {
      // An interface that comes late, or anew, gets its checks at once.
      if (this.examined === undefined || (this.connection && this.connection !== this.examined.connection)) {
        this.examined = { connection: this.connection };
        this.checkup.run();
      }
    }
  }

  private async connect(worker: WorkerHandle, onBreak: (cause: string) => void): Promise<void> {
    const news = countLinkNews();
    if (this.problem === undefined && news === this.checkedAt) return;
    const health = this.connection?.inspect(news !== this.checkedAt);
    this.checkedAt = news;
    if (health?.broken !== undefined) {
      this.letGo(health.broken);
      onBreak(health.broken);
      await this.disconnect(worker);
    }
    this.connection ??= openConnection(this.attachment);
    if (this.servedBy !== worker) {
      this.dropsBehind();
      await worker.command({ kind: 'connect', plan: this.connection.plan });
      this.setFilters(this.settings().filters);
      this.connection.divert();
      this.servedBy = worker;
    }
    const { down, broken } = this.connection.inspect(false);
    this.problem = down ?? broken ?? this.passedBy;
  }

  private async disconnect(worker: WorkerHandle): Promise<void> {
    await worker.command({ kind: 'connect', plan: undefined });
    this.close();
  }

  /** A loop may feed our device directly, so that goes too. In tun mode it stays, since the owner's routes hang on it. */
  private async stayAway(worker: WorkerHandle): Promise<void> {
    this.letGo(LOOPED);
    if (this.connection !== undefined && this.attachment.mode !== 'tun') await this.disconnect(worker);
  }

  private watchForLoop(loops: number): void {
    const { pause } = this;
    if (loops > this.loops && pause.left <= 0) {
      const recent = -pause.left < PAUSE_SECONDS.longest;
      const seconds = Math.min(
        Math.max(recent ? 2 * pause.seconds : 0, PAUSE_SECONDS.first),
        PAUSE_SECONDS.longest,
      );
      this.pause = { left: seconds, seconds };
      this.letGo(LOOPED);
      const cure = LOOP_CURES[this.attachment.mode];
      this.log.error(
        { check: 'loop', cure, retrySeconds: seconds },
        `${LOOPED}, so the link lets go for ${seconds} s`,
      );
    } else pause.left--;
    this.loops = loops;
  }

  private watchForDetour(sentPackets: number): void {
    const { interface: name, mode, direction } = this.attachment;
    const device = this.servedBy && mode !== 'tun' && direction === 'out' ? findInterface(name) : undefined;
    if (device === undefined) return;
    const { neighbourPackets, exceptedPackets, exceptedBytes } = this.letBy();
    const explained = sentPackets + neighbourPackets + exceptedPackets + exceptedBytes / LEAST_SEGMENT_BYTES;
    if (!this.detours.add({ transmitted: device.transmitPackets, explained }, device.kind))
      this.passedBy = undefined;
    else if (this.bytesBehind() === 0) {
      // Otherwise the interface may still be working off what we sent long ago.
      this.passedBy = `${name} sends traffic that has not come through the link: "aqmd doctor" may name what steers it around`;
      this.problem ??= this.passedBy;
    }
  }

  /** Stops diverting traffic. The descriptors stay open, for the worker to drain or for its successor. */
  letGo(reason: string): void {
    this.problem = reason;
    this.servedBy = undefined;
    this.passedBy = undefined;
    this.detours.forget();
    this.connection?.undivert();
  }

  /** No worker may still use the descriptors. */
  close(): void {
    this.earlierDropsAhead = this.dropsAhead();
    this.earlierLetBy = this.letBy();
    this.connection?.close();
    this.connection = undefined;
  }

  setFilters(filters: Filters = NO_FILTERS): void {
    this.connection?.setFilters?.(filters);
  }

  letBy(): LetBy {
    return sumOf(this.earlierLetBy, this.connection?.letBy?.() ?? NOTHING_LET_BY);
  }

  dropsAhead(): number {
    return this.earlierDropsAhead + (this.connection?.dropsAhead() ?? 0);
  }

  /** By the interface and its queue discipline. Replacing either resets the kernel's count, but not this one. */
  dropsBehind(): number {
    const { interface: name, direction } = this.attachment;
    const found = this.connection && direction === 'out' ? findInterface(name) : undefined;
    if (found === undefined) return this.behindTotal;
    const drops =
      this.attachment.mode === 'tun'
        ? found.receiveDrops
        : found.transmitDrops + (listQdiscs(found.index).find((qdisc) => qdisc.root)?.drops ?? 0);
    if (this.behindReading?.index === found.index)
      this.behindTotal += Math.max(0, drops - this.behindReading.drops);
    this.behindReading = { index: found.index, drops };
    return this.behindTotal;
  }

  /** What we have sent and the interface has not: a queue outside our own. */
  bytesBehind(): number {
    const output = this.connection?.plan.output;
    return output === undefined || output.kind === 'tun' ? 0 : unsentBytes(output.fd);
  }
}
