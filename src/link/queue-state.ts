import { Ecn, type QueueView } from '../aqm/contract.js';
import type { Random } from '../model/random.js';
import { linkCounts } from './counts.js';
import type { Discipline } from './discipline.js';
import { LoadMonitor } from './load-monitor.js';
import type { PacketStore } from './packet-store.js';
import type { Shaper } from './shaper.js';

const Count = linkCounts.at;

/** The link as its algorithm sees it. The link writes the fields; the rest is derived on demand. */
export class QueueState implements QueueView {
  now = 0;
  bufferBytes = 0;
  packetBytes = 0;
  packetFlow = 0;
  packetEcn = Ecn.notEct;
  packetQueue = 0;
  packetWaitedSeconds = 0;
  packetMarkable = false;
  packetOverflows = false;
  readonly monitor: LoadMonitor;

  constructor(
    readonly random: Random,
    public discipline: Discipline,
    private readonly store: PacketStore,
    private readonly shaper: Shaper,
    private readonly counts: Float64Array,
    now: number,
  ) {
    this.now = now;
    this.monitor = new LoadMonitor(this);
  }

  forbidMark(): void {
    this.packetMarkable = false;
  }

  backlogBytesIn(queue: number): number {
    return this.discipline.bytesIn(queue);
  }

  headWaitSecondsIn(queue: number): number {
    return this.discipline.bytesIn(queue) === 0
      ? 0
      : this.now - this.store.time(this.discipline.headOf(queue));
  }

  get packetQueueWasEmpty(): boolean {
    return this.discipline.chosenWasEmpty;
  }

  get packetRoundsOwed(): number {
    return this.discipline.chosenRoundsOwed;
  }

  get backlogBytes(): number {
    return this.discipline.bytes;
  }

  get backloggedQueues(): number {
    return this.discipline.backloggedQueues;
  }

  get backlogPackets(): number {
    return this.discipline.packets;
  }

  get rateBytesPerSecond(): number {
    return this.shaper.smoothedRate;
  }

  get waitSeconds(): number {
    return (this.discipline.bytes + this.shaper.unsentBytes(this.now)) / this.shaper.smoothedRate;
  }

  get capacityBytes(): number {
    return this.shaper.capacityBytes(this.now);
  }

  get servedBytes(): number {
    return this.counts[Count.servedBytes] - this.shaper.unsentBytes(this.now);
  }

  get servedPackets(): number {
    return this.counts[Count.servedPackets];
  }

  get arrivedPackets(): number {
    return this.counts[Count.arrivedPackets];
  }

  get lostPackets(): number {
    return this.counts[Count.droppedOverflow] + this.counts[Count.droppedAqm];
  }

  get waitedSeconds(): number {
    return this.counts[Count.waitedSeconds];
  }

  get waitedSquares(): number {
    return this.counts[Count.waitedSquares];
  }

  get activeFlows(): number {
    return this.monitor.activeFlows;
  }

  get loadChanges(): number {
    return this.monitor.loadChanges;
  }
}
