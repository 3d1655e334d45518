/** Writes the packets that a gateway's links capture to one pcapng file, in which each link is an interface. */
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Gateway } from '../../daemon/gateway.js';
import { CapturedPacket, type CaptureRing } from '../../datapath/capture-ring.js';
import { version } from '../../version.js';
import { PatientFile } from '../recording/patient-file.js';
import type { Target } from '../recording/target.js';
import {
  interfaceDescription,
  interfaceStatistics,
  MOST_PACKET_OVERHEAD_BYTES,
  putPacket,
  sectionHeader,
} from './blocks.js';

const POLL_MILLISECONDS = 20;
/** One turn of the main thread writes no more than this for each link. */
const CHUNK_BYTES = 256 << 10;
/** While the disk is this far behind, the rings are left to fill, and count what they miss. */
const MOST_UNWRITTEN_BYTES = 8 << 20;
const CLOSING_SECONDS = 5;
const REMINDER_SECONDS = 60;

interface Source {
  readonly name: string;
  /** The file's number for the link, once it has had a packet. It gets another if its kind of frames changes. */
  described?: { readonly id: number; readonly ethernet: boolean };
  missed: number;
}

export class PacketCapture {
  private readonly sources = new Map<CaptureRing, Source>();
  private readonly packet = new CapturedPacket();
  private readonly polling: Promise<void>;
  private interfaces = 0;
  private closing = false;
  private warnedAt = -Infinity;

  static async start(gateway: Gateway, target: Target, log: Logger): Promise<PacketCapture> {
    const file = await PatientFile.open(target);
    log.info({ file: target.file }, 'capturing packets');
    return new PacketCapture(gateway, file, log);
  }

  private constructor(
    private readonly gateway: Gateway,
    private readonly file: PatientFile,
    private readonly log: Logger,
  ) {
    file.write(sectionHeader(`aqmd ${version}`));
    this.polling = this.poll();
  }

  /** After the links have stopped. */
  async close(): Promise<void> {
    this.closing = true;
    await this.polling;
    await this.file.close(CLOSING_SECONDS);
    const { file, problem, writableLength } = this.file;
    if (writableLength > 0)
      this.log.error({ file, problem }, `the last ${writableLength} bytes of the capture were not written`);
  }

  private async poll(): Promise<void> {
    while (!this.closing || this.sources.size > 0) {
      const rings = new Map([...this.gateway.links].map(([name, link]) => [link.capture, name]));
      for (const [ring, name] of rings)
        if (ring !== undefined && !this.closing && !this.sources.has(ring))
          this.sources.set(ring, { name, missed: 0 });
      let busy = false;
      for (const [ring, source] of this.sources) {
        this.countMissed(ring, source);
        if (this.file.writableLength > MOST_UNWRITTEN_BYTES && !this.closing) continue;
        if (this.drain(ring, source)) busy = true;
        else if (this.closing || !rings.has(ring)) this.finish(ring, source);
      }
      await (busy ? nextTurn() : sleep(POLL_MILLISECONDS));
    }
  }

  /** True if the ring has more. */
  private drain(ring: CaptureRing, source: Source): boolean {
    const { packet, gateway } = this;
    if (!ring.peek(packet)) return false;
    const { ethernet } = packet;
    if (source.described?.ethernet !== ethernet) {
      source.described = { id: this.interfaces++, ethernet };
      this.file.write(interfaceDescription(source.name, ethernet, gateway.config.pcapSnapBytes));
    }
    const from = { id: source.described.id, epochSeconds: gateway.startedAtUnixSeconds, bytes: ring.bytes };
    const chunk = Buffer.alloc(CHUNK_BYTES);
    let end = 0;
    do {
      end = putPacket(chunk, end, from, packet);
      ring.discard(packet);
    } while (
      ring.peek(packet) &&
      packet.ethernet === ethernet &&
      end + packet.capturedBytes + MOST_PACKET_OVERHEAD_BYTES <= CHUNK_BYTES
    );
    // A copy, so that what waits for the disk takes no more memory than is counted.
    this.file.write(Buffer.from(chunk.subarray(0, end)));
    return end > CHUNK_BYTES / 2 || (this.closing && ring.peek(packet));
  }

  private countMissed(ring: CaptureRing, source: Source): void {
    const missed = ring.takeLost();
    source.missed += missed;
    const now = performance.now() / 1000;
    if ((missed === 0 && this.file.problem === undefined) || now - this.warnedAt < REMINDER_SECONDS) return;
    this.warnedAt = now;
    const cause =
      this.file.problem ?? 'they come faster than they can be written. Lower pcapSnap, or use a faster disk';
    this.log.warn({ link: source.name, missed: source.missed }, `the capture misses packets: ${cause}`);
  }

  private finish(ring: CaptureRing, { name, described, missed }: Source): void {
    this.sources.delete(ring);
    if (described !== undefined)
      this.file.write(interfaceStatistics(described.id, Date.now() / 1000, missed));
    if (missed > 0) this.log.warn({ link: name, missed }, `the capture lacks ${missed} packets`);
  }
}
