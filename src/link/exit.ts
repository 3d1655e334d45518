/** How a packet leaves a link once it is out of the queue: through the line or as a drop, counted and reported. */
import { linkCounts } from './counts.js';
import { type FateRing, Outcome } from './fate-ring.js';
import type { Line } from './line.js';
import { Flag, type PacketStore, Slot } from './packet-store.js';
import type { Outlet, Witness } from './ports.js';
import type { QueueState } from './queue-state.js';

const Count = linkCounts.at;

type DropReason = Outcome.overflow | Outcome.aqm | Outcome.loss;

/** The packet in hand is the one that was presented last. */
export class Exit {
  witness: Witness | undefined = undefined;

  constructor(
    private readonly store: PacketStore,
    private readonly queue: QueueState,
    private readonly counts: Float64Array,
    private readonly line: Line,
    private readonly outlet: Outlet,
    private readonly fates: FateRing | undefined,
  ) {}

  /** Makes a packet that has left the queue the one that the algorithm sees, and whose fate is reported next. */
  present(packet: number): void {
    const { queue, store } = this;
    queue.packetBytes = store.fields[packet + Slot.wireBytes];
    queue.packetFlow = store.fields[packet + Slot.flow];
    queue.packetWaitedSeconds = queue.now - store.time(packet);
  }

  /** Its transmission has begun. */
  send(packet: number): void {
    if (this.line.active === true) this.enterLine(packet);
    else {
      if (this.fates !== undefined) this.recordSent(packet);
      this.release(packet, 0);
    }
  }

  /** The packet that is due in the line. */
  releaseDelayed(): void {
    const packet = this.line.wheel.shift();
    this.present(packet);
    this.queue.packetWaitedSeconds = this.store.waits[packet / Slot.stride];
    this.release(packet, this.line.drawDamage());
  }

  drop(packet: number, reason: DropReason): void {
    const fields = this.store.fields;
    this.refuse(fields[packet + Slot.id], fields[packet + Slot.part], reason);
    this.store.give(packet);
    this.outlet.discard(fields[packet + Slot.id], fields[packet + Slot.part]);
  }

  /** For an arrival, which has no descriptor and of which the outlet hears nothing. */
  refuse(id: number, part: number, reason: DropReason): void {
    if (reason === Outcome.loss) this.counts[Count.droppedLoss]++;
    else this.counts[reason === Outcome.overflow ? Count.droppedOverflow : Count.droppedAqm]++;
    this.recordFate(reason);
    this.witness?.see(id, part, reason, 0);
  }

  private enterLine(packet: number): void {
    const { counts, line, store } = this;
    if (line.losesNext()) {
      counts[Count.lostBytes] += this.queue.packetBytes;
      this.drop(packet, Outcome.loss);
      return;
    }
    this.recordSent(packet);
    if (line.duplicatesNext()) {
      counts[Count.duplicatedPackets]++;
      this.outlet.duplicate?.(store.fields[packet + Slot.id], store.fields[packet + Slot.part]);
      this.delay(store.copy(packet));
    }
    this.delay(packet);
  }

  private delay(packet: number): void {
    if (this.line.holds(packet)) this.store.waits[packet / Slot.stride] = this.queue.packetWaitedSeconds;
    else this.release(packet, this.line.drawDamage());
  }

  private release(packet: number, damage: number): void {
    const { counts, store } = this;
    const id = store.fields[packet + Slot.id];
    const part = store.fields[packet + Slot.part];
    const bytes = store.fields[packet + Slot.wireBytes];
    const marked = (store.fields[packet + Slot.flags] & Flag.marked) !== 0;
    counts[Count.sentPackets]++;
    counts[Count.sentBytes] += bytes;
    if (marked) counts[Count.markedPackets]++;
    store.give(packet);
    this.witness?.see(id, part, marked ? Outcome.marked : Outcome.sent, damage);
    this.outlet.release(id, part, bytes, marked, damage);
  }

  private recordSent(packet: number): void {
    this.recordFate(this.store.fields[packet + Slot.flags] & Flag.marked ? Outcome.marked : Outcome.sent);
  }

  private recordFate(outcome: Outcome): void {
    const { fates, queue } = this;
    if (fates === undefined) return;
    fates.arrivedSeconds = queue.now - queue.packetWaitedSeconds;
    fates.leftSeconds = queue.now;
    fates.write(queue.packetBytes, queue.packetFlow, outcome);
  }
}
