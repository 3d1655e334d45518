import { constants } from 'node:os';
import { bucketOf, toMicroseconds } from '../link/histogram.js';
import type { Outlet } from '../link/ports.js';
import { SuperPacket } from '../packet/segments.js';
import { type Arena, partOf } from './arena.js';
import type { Clock } from './clock.js';
import { Composer } from './composer.js';
import { BATCH_MESSAGES, type Output } from './ports.js';
import type { RealTimeLink } from './real-time-link.js';
import { workerCounts } from './worker-totals.js';

const WorkerCount = workerCounts.at;

/** A run's fields. Its `part` is that of its first segment. */
const RECORD = 0;
const PART = 1;
const PACKETS = 2;
/** 0 for a frame that went around the link. */
const WIRE_BYTES = 3;
const MARKED = 4;
/** Of its first segment. Only the last can have fewer. */
const SEGMENT_WIRE_BYTES = 5;
const DAMAGE = 6;
const PAYLOAD_BYTES = 7;
const RUN_FIELDS = 8;
const NEXT_PART = 0x10001;
const MOST_PENDING_PACKETS = 4096;
/**
 * Refusals that may be of a super-packet's form. The kernel says ENOMEM when it fails to split one. After ENOBUFS a
 * filter or a queue has seen the packets and may have passed some, so they must not be sent again.
 */
const FAULTS_OF_FORM = [
  constants.errno.EINVAL,
  constants.errno.ENOMEM,
  constants.errno.EMSGSIZE,
  constants.errno.EPROTONOSUPPORT,
];

/** Gathers what the link releases into runs, consecutive segments with one verdict, and sends them in batches. */
export class Dispatch implements Outlet {
  /** The most wire bytes in a run of several segments. */
  mostRunBytes = 0;
  /** See `PortPlan`. It falls to 0 once the interface is found to take no super-packets. */
  superMtu = 0;
  /** Runs that wait for `flush`. */
  runs = 0;

  private link!: RealTimeLink;
  private readonly composer: Composer;
  private readonly table = new Int32Array(BATCH_MESSAGES * RUN_FIELDS);
  private readonly superPacket = new SuperPacket();
  private readonly dueTimes = new Float64Array(MOST_PENDING_PACKETS);
  private pendingPackets = 0;
  /** The latest run is of segments that may leave together. */
  private joinable = false;

  constructor(
    private readonly arena: Arena,
    private readonly output: Output,
    private readonly clock: Clock,
    private readonly counts: Float64Array,
  ) {
    this.composer = new Composer(arena, output);
  }

  /** The link needs its outlet in order to be made, so it comes second. */
  serve(link: RealTimeLink): void {
    this.link = link;
  }

  release(record: number, part: number, wireBytes: number, marked: boolean, damage: number): void {
    const { table } = this;
    if (this.pendingPackets === MOST_PENDING_PACKETS) this.flush();
    const last = (this.runs - 1) * RUN_FIELDS;
    if (
      this.joinable &&
      damage === 0 &&
      table[last + RECORD] === record &&
      ((table[last + PART] + Math.imul(table[last + PACKETS], NEXT_PART)) | 0) === part &&
      (table[last + MARKED] === 1) === marked &&
      table[last + WIRE_BYTES] + wireBytes <= this.mostRunBytes
    ) {
      table[last + PACKETS]++;
      table[last + WIRE_BYTES] += wireBytes;
    } else {
      this.startRun(record, part, wireBytes, marked, damage);
    }
    this.dueTimes[this.pendingPackets++] = this.link.now;
  }

  discard(record: number): void {
    this.arena.release(record, 1);
  }

  duplicate(record: number): void {
    this.arena.hold(record);
  }

  /** Sends a whole record that the link never saw. */
  bypass(record: number, packets: number): void {
    for (let segment = 0; segment < packets; segment++) {
      if (segment > 0 && this.joinable) this.table[(this.runs - 1) * RUN_FIELDS + PACKETS]++;
      else this.startRun(record, partOf(segment, segment), 0, false, 0);
    }
  }

  flush(): void {
    const { table, runs, output } = this;
    if (runs === 0) return;
    for (let run = 0; run < runs; run++) this.stage(run);
    this.countLateness();
    for (let run = 0; run < runs; ) {
      // The kernel explains the refusal of a call's first message only, so each super-packet starts a call.
      let end = run + 1;
      while (end < runs && table[end * RUN_FIELDS + PACKETS] === 1) end++;
      run = output.send(run, end);
      if (run < end) this.settleRefused(run++);
    }
    for (let at = 0; at < runs * RUN_FIELDS; at += RUN_FIELDS) {
      this.arena.release(table[at + RECORD], table[at + PACKETS]);
      if (table[at + WIRE_BYTES] > 0) this.counts[WorkerCount.sentPayloadBytes] += table[at + PAYLOAD_BYTES];
    }
    this.counts[WorkerCount.writes] += runs;
    this.runs = 0;
    this.joinable = false;
  }

  private startRun(record: number, part: number, wireBytes: number, marked: boolean, damage: number): void {
    if (this.runs === BATCH_MESSAGES) this.flush();
    const { table, superPacket, composer } = this;
    if (this.runs === 0) composer.misplacedHeaders = this.output.misplacesHeaders();
    const at = this.runs++ * RUN_FIELDS;
    table[at + RECORD] = record;
    table[at + PART] = part;
    table[at + PACKETS] = 1;
    table[at + WIRE_BYTES] = wireBytes;
    table[at + SEGMENT_WIRE_BYTES] = wireBytes;
    table[at + MARKED] = marked ? 1 : 0;
    table[at + DAMAGE] = damage;
    this.joinable = false;
    if (this.arena.isPlain(record) || damage !== 0) return;
    if (composer.misplacedHeaders && this.superMtu > 0) this.giveUpSuperPackets();
    this.arena.loadSuper(record, superPacket);
    const ipBytes = superPacket.headerBytes - superPacket.ipOffset + superPacket.segmentBytes;
    this.joinable =
      !superPacket.wrapped && !composer.lacksOffloads(superPacket.ipOffset) && ipBytes <= this.superMtu;
  }

  private stage(run: number): void {
    const { composer, table } = this;
    const at = run * RUN_FIELDS;
    const record = table[at + RECORD];
    const marked = table[at + MARKED] === 1;
    if (table[at + DAMAGE] !== 0)
      composer.stageCorrupted(run, record, table[at + PART], marked, table[at + DAMAGE]);
    else if (this.arena.isPlain(record)) composer.stagePlain(run, record, marked);
    else composer.stageSegments(run, record, table[at + PART], table[at + PACKETS], marked);
    table[at + PAYLOAD_BYTES] = composer.payloadBytes;
  }

  private settleRefused(run: number): void {
    const { table } = this;
    const at = run * RUN_FIELDS;
    table[at + PAYLOAD_BYTES] = 0;
    if (table[at + PACKETS] > 1 && FAULTS_OF_FORM.includes(this.output.errno)) this.resendSingly(run);
    else this.countRefused(table[at + PACKETS], table[at + WIRE_BYTES], table[at + MARKED] === 1);
  }

  /** If any segment passes by itself, it was the super-packet that the interface refused. */
  private resendSingly(run: number): void {
    const { table } = this;
    const at = run * RUN_FIELDS;
    const marked = table[at + MARKED] === 1;
    const segmentBytes = table[at + SEGMENT_WIRE_BYTES];
    let passed = false;
    for (let segment = 0; segment < table[at + PACKETS]; segment++) {
      const part = (table[at + PART] + Math.imul(segment, NEXT_PART)) | 0;
      this.composer.stageSegments(run, table[at + RECORD], part, 1, marked);
      if (this.output.send(run, run + 1) > run) {
        passed = true;
        table[at + PAYLOAD_BYTES] += this.composer.payloadBytes;
      } else
        this.countRefused(1, Math.min(segmentBytes, table[at + WIRE_BYTES] - segment * segmentBytes), marked);
    }
    this.counts[WorkerCount.writes] += table[at + PACKETS];
    if (passed) this.giveUpSuperPackets();
  }

  private countRefused(packets: number, wireBytes: number, marked: boolean): void {
    if (this.output.errno !== 0) this.counts[WorkerCount.lastSendErrno] = this.output.errno;
    if (wireBytes > 0) this.link.countRefused(packets, wireBytes, marked);
  }

  private giveUpSuperPackets(): void {
    this.counts[WorkerCount.refusedSuperPackets]++;
    this.superMtu = 0;
  }

  private countLateness(): void {
    const { counts, dueTimes, clock } = this;
    clock.read();
    for (let packet = 0; packet < this.pendingPackets; packet++) {
      const late = Math.max(0, clock.seconds - dueTimes[packet]);
      counts[WorkerCount.latenessSeconds] += late;
      counts[WorkerCount.histogram + bucketOf(toMicroseconds(late))]++;
    }
    this.pendingPackets = 0;
  }
}
