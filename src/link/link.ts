/**
 * Algorithm, queue discipline, shaper and line in a row. The daemon and the simulator both run this class.
 * On the packet path boolean fields are compared with `===`: V8 does not know their type, and a truth test takes eight instructions.
 */
import { Ecn, type QueueLayout, type Registry } from '../aqm/contract.js';
import { builtInAlgorithms } from '../aqm/registry.js';
import { Random } from '../model/random.js';
import { Controller, type ControllerReport } from './controller.js';
import { linkCounts } from './counts.js';
import type { Discipline } from './discipline.js';
import { arrange } from './disciplines.js';
import { Exit } from './exit.js';
import { type FateRing, Outcome } from './fate-ring.js';
import { Fifo } from './fifo.js';
import { Framer } from './framing.js';
import { Gauges } from './gauges.js';
import { bucketOf, toMicroseconds } from './histogram.js';
import { Line } from './line.js';
import { Flag, PacketStore, Slot } from './packet-store.js';
import { MOST_HELD_BYTES } from './parameters.js';
import type { Arrival, Outlet } from './ports.js';
import { QueueState } from './queue-state.js';
import type { LinkSettings } from './settings.js';
import { Shaper } from './shaper.js';
import type { TimingWheel } from './timing-wheel.js';
import { readTotals, type Totals } from './totals.js';

const Count = linkCounts.at;
/** Apart from the streams that the algorithm and the simulator's sources draw from. */
const HASH_KEY_STREAM = -1;

export interface LinkOptions {
  readonly seed?: number;
  /** The link's first time, in seconds. */
  readonly now?: number;
  readonly algorithms?: Registry;
  readonly fates?: FateRing;
}

export class Link {
  readonly queue: QueueState;
  /** The arrangement of the queues that is in force. */
  layout: QueueLayout = { kind: 'fifo' };
  /** `run` goes up to this time. A caller that must not allocate sets it, since V8 may box an argument. */
  until = 0;
  readonly exit: Exit;
  protected readonly counts = linkCounts.allocate();
  protected discipline: Discipline;
  protected readonly controller: Controller;
  /** No transmission starts before this time. */
  protected servingFrom = -Infinity;
  protected readonly store = new PacketStore();
  private readonly hashKey: number;
  private readonly line: Line;
  protected readonly delayLine: TimingWheel;
  private readonly shaper: Shaper;
  private readonly gauges: Gauges;
  private readonly framer = new Framer();
  /** Settings are copied into fields: their objects come in many shapes, which V8 would have to tell apart. */
  private ecn = true;
  private mostBytes = 0;
  private mostPackets = 0;
  private monitorAt = 0;
  /** The earliest of the algorithm's tick, the monitor's tick and the next step of the rate. */
  private timerAt = 0;

  constructor(settings: LinkSettings, outlet: Outlet, options: LinkOptions = {}) {
    const now = options.now ?? 0;
    this.discipline = new Fifo(this.store);
    this.hashKey = new Random(options.seed ?? 1, HASH_KEY_STREAM).bits();
    this.shaper = new Shaper(now);
    this.queue = new QueueState(
      new Random(options.seed ?? 1),
      this.discipline,
      this.store,
      this.shaper,
      this.counts,
      now,
    );
    this.line = new Line(this.store, this.queue, this.counts, options.seed ?? 1);
    this.delayLine = this.line.wheel;
    this.gauges = new Gauges(this.counts, this.queue, this.shaper, this.line);
    this.controller = new Controller(options.algorithms ?? builtInAlgorithms, this.queue);
    this.exit = new Exit(this.store, this.queue, this.counts, this.line, outlet, options.fates);
    this.monitorAt = now + this.queue.monitor.tickSeconds;
    this.configure(settings);
  }

  get now(): number {
    return this.queue.now;
  }

  get heldPackets(): number {
    return this.discipline.packets + this.delayLine.packets;
  }

  /** Packets have been, or may be, released later than their transmission starts. */
  get delaysPackets(): boolean {
    return this.line.delays;
  }

  /** No packet has less. */
  get leastDelaySeconds(): number {
    return this.line.leastSeconds;
  }

  /** When a packet may next leave, or Infinity. Ticks need no wake-up: `advance` runs them at their own times. */
  get nextDeadline(): number {
    if (this.discipline.packets === 0) return this.delayLine.nextAt;
    return Math.min(this.shaper.freeAt, this.shaper.stepAt, this.delayLine.nextAt);
  }

  /** When the latest packet's transmission ends, if the rate holds. */
  get busyUntil(): number {
    return this.shaper.freeAt;
  }

  /**
   * Takes effect now. Held packets and counters stay, even above a smaller buffer. The algorithm keeps what it
   * has learned unless its type changes or `restartAlgorithm` is set.
   */
  configure(settings: LinkSettings, restartAlgorithm = false): void {
    this.ecn = settings.ecn;
    this.gauges.configure(settings);
    this.framer.configure(settings);
    this.queue.bufferBytes = settings.bufferBytes;
    this.mostPackets = settings.bufferPackets ?? MOST_HELD_BYTES;
    this.mostBytes = settings.bufferPackets === undefined ? settings.bufferBytes : MOST_HELD_BYTES;
    this.shaper.configure(this.queue.now, settings.rateBytesPerSecond, settings.profile);
    this.line.configure(settings);
    this.layout = this.controller.layoutOf(settings);
    this.discipline = arrange(this.layout, this.discipline, this.store, this.hashKey);
    this.queue.discipline = this.discipline;
    this.controller.configure(settings, restartAlgorithm);
    this.planTimer();
  }

  /** Runs every departure and tick up to `now`, in order, each at its own time. */
  advance(now: number): void {
    this.until = now;
    this.run();
  }

  /** Offers a packet at the link's `now`. False means dropped. An idle link releases it before returning. */
  offer(arrival: Arrival): boolean {
    const { counts, queue, discipline, shaper } = this;
    const bytes = this.framer.wireBytes(arrival.frameBytes, arrival.linkHeaderBytes);
    const idle = discipline.packets === 0 && shaper.freeAt <= queue.now;
    const overflows = idle
      ? this.delayLine.bytes > MOST_HELD_BYTES
      : !this.hasRoom(bytes) && !this.makeRoom(bytes);
    const ecn = arrival.ecnCapable === true ? (arrival.ecn ?? Ecn.ect0) : Ecn.notEct;
    counts[Count.arrivedPackets]++;
    counts[Count.arrivedBytes] += bytes;
    if (ecn === Ecn.ce) counts[Count.alreadyMarkedPackets]++;
    queue.packetBytes = bytes;
    queue.packetFlow = arrival.flow;
    queue.packetEcn = ecn;
    queue.packetQueue = discipline.classify(arrival.flow, ecn);
    queue.packetWaitedSeconds = 0;
    queue.packetMarkable = ecn !== Ecn.notEct && this.ecn === true;
    queue.packetOverflows = overflows;
    queue.monitor.onArrival();
    const signalled = this.controller.onArrival?.call(this.controller.algorithm) === true;
    if (overflows || (signalled && queue.packetMarkable === false)) {
      this.exit.refuse(arrival.id, arrival.part, overflows ? Outcome.overflow : Outcome.aqm);
      return false;
    }

    const packet = this.store.take();
    const fields = this.store.fields;
    fields[packet + Slot.id] = arrival.id;
    fields[packet + Slot.part] = arrival.part;
    fields[packet + Slot.wireBytes] = bytes;
    fields[packet + Slot.flow] = arrival.flow;
    fields[packet + Slot.flags] =
      ecn | (signalled && ecn !== Ecn.ce ? Flag.marked : 0) | (arrival.delayRule * Flag.rule);
    this.store.setTime(packet, queue.now);
    discipline.enqueue(packet, queue.packetQueue, arrival.host ?? 0);
    if (idle) this.serve(discipline.dequeue());
    return true;
  }

  /** The live array of counts with its gauges brought up to date. It allocates nothing. */
  readCounts(): Float64Array {
    this.gauges.update();
    return this.counts;
  }

  totals(): Totals {
    return readTotals(this.readCounts());
  }

  report(): ControllerReport {
    return this.controller.report();
  }

  run(): void {
    const { queue, discipline, shaper, delayLine } = this;
    for (;;) {
      // Comparisons, because Math.min's care for NaN and -0 shows in the profile.
      let next = this.timerAt;
      if (delayLine.nextAt < next) next = delayLine.nextAt;
      if (discipline.packets > 0 && shaper.freeAt < next && this.servingFrom < next) {
        next = shaper.freeAt;
        if (next < this.servingFrom) next = this.servingFrom;
      }
      if (next > this.until) break;
      if (next > queue.now) queue.now = next;
      if (next === this.timerAt) this.fireTimer();
      else if (next === delayLine.nextAt) this.exit.releaseDelayed();
      else this.serve(discipline.dequeue());
    }
    if (this.until > queue.now) queue.now = this.until;
  }

  private fireTimer(): void {
    if (this.timerAt === this.shaper.stepAt) this.shaper.takeStep();
    else if (this.timerAt === this.controller.tickAt) this.controller.tick();
    else {
      this.queue.monitor.onTick();
      this.monitorAt += this.queue.monitor.tickSeconds;
    }
    this.planTimer();
  }

  protected planTimer(): void {
    this.timerAt = Math.min(this.shaper.stepAt, this.controller.tickAt, this.monitorAt);
  }

  /** The transmitter is free, and the packet is out of the queue. */
  private serve(packet: number): void {
    const { counts, queue, store, shaper } = this;
    const bytes = store.fields[packet + Slot.wireBytes];
    this.exit.present(packet);
    const waited = queue.packetWaitedSeconds;
    if (this.controller.onDeparture !== undefined && !this.survivesDeparture(packet)) return;

    shaper.freeAt = queue.now + bytes / shaper.rate;
    counts[Count.servedPackets]++;
    counts[Count.servedBytes] += bytes;
    counts[Count.waitedSeconds] += waited;
    counts[Count.waitedSquares] += waited * waited;
    counts[Count.histogram + bucketOf(toMicroseconds(waited))]++;
    this.exit.send(packet);
  }

  private survivesDeparture(packet: number): boolean {
    const { queue } = this;
    const fields = this.store.fields;
    queue.packetEcn = fields[packet + Slot.flags] & Flag.ecn;
    queue.packetQueue = this.discipline.chosen;
    queue.packetMarkable = queue.packetEcn !== Ecn.notEct && this.ecn;
    queue.packetOverflows = false;
    if (this.controller.onDeparture?.call(this.controller.algorithm) !== true) return true;
    if (queue.packetMarkable) {
      if (queue.packetEcn !== Ecn.ce) fields[packet + Slot.flags] |= Flag.marked;
      return true;
    }
    this.discipline.refund(queue.packetBytes);
    this.exit.drop(packet, Outcome.aqm);
    return false;
  }

  /** Without a rate, nothing else bounds what the delay line holds. */
  private hasRoom(bytes: number): boolean {
    const { discipline } = this;
    return (
      discipline.bytes + bytes <= this.mostBytes &&
      discipline.packets < this.mostPackets &&
      this.delayLine.bytes <= MOST_HELD_BYTES
    );
  }

  /** Drops what the discipline gives up, until an arrival of this size fits. False means that it still does not. */
  private makeRoom(bytes: number): boolean {
    const { discipline } = this;
    if (bytes > this.mostBytes || this.delayLine.bytes > MOST_HELD_BYTES) return false;
    while (!this.hasRoom(bytes)) {
      const packet = discipline.evict();
      if (packet === Slot.none) return false;
      this.exit.present(packet);
      this.exit.drop(packet, Outcome.overflow);
    }
    return true;
  }
}
