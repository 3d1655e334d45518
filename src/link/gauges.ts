import { linkCounts } from './counts.js';
import type { Line } from './line.js';
import type { QueueState } from './queue-state.js';
import type { LinkSettings } from './settings.js';
import type { Shaper } from './shaper.js';

const Count = linkCounts.at;

/** Fills in the counts that the packet path does not keep up to date. */
export class Gauges {
  private bursty = false;
  private unshaped = false;
  /** The shaper's capacity that is not the link's, because the link had no rate. */
  private unshapedCapacityBytes = 0;
  private servedBytes = 0;

  constructor(
    private readonly counts: Float64Array,
    private readonly queue: QueueState,
    private readonly shaper: Shaper,
    private readonly line: Line,
  ) {}

  /** To be called before the settings take effect. */
  configure(settings: LinkSettings): void {
    this.countCapacity();
    this.bursty = settings.profile?.bursty ?? false;
    this.unshaped = settings.unshaped ?? false;
  }

  update(): void {
    const { counts, queue, shaper, line } = this;
    const rate = this.bursty ? shaper.smoothedRate : shaper.rate;
    this.countCapacity();
    line.delay.update();
    line.loss.share.update();
    counts[Count.timeSeconds] = queue.now;
    counts[Count.loadChanges] = queue.loadChanges;
    counts[Count.backlogPackets] = queue.backlogPackets;
    counts[Count.backlogBytes] = queue.backlogBytes;
    counts[Count.delayedPackets] = line.wheel.packets;
    counts[Count.unsentBytes] = shaper.unsentBytes(queue.now);
    counts[Count.rateBytesPerSecond] = this.unshaped ? 0 : rate;
    counts[Count.delaySeconds] = line.delay.value;
    counts[Count.lossShare] = line.loss.share.value;
    counts[Count.activeFlows] = queue.activeFlows;
  }

  private countCapacity(): void {
    const { counts, queue } = this;
    if (this.unshaped) {
      this.unshapedCapacityBytes = queue.capacityBytes - counts[Count.capacityBytes];
      counts[Count.unshapedBytes] += counts[Count.servedBytes] - this.servedBytes;
    } else {
      // Rounding must not make a counter fall.
      const capacityBytes = queue.capacityBytes - this.unshapedCapacityBytes;
      if (capacityBytes > counts[Count.capacityBytes]) counts[Count.capacityBytes] = capacityBytes;
    }
    this.servedBytes = counts[Count.servedBytes];
  }
}
