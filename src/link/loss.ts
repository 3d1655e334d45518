/**
 * Random loss, by the model of Gilbert, "Capacity of a Burst-Noise Channel", and Elliott, "Estimates of Error Rates
 * for Codes on Burst-Noise Channels". A Markov chain takes one step for each packet, between a burst and a gap.
 */
import type { Random } from '../model/random.js';
import type { LinkSettings } from './settings.js';
import { SteppedValue } from './stepped-value.js';

export class Loss {
  /** The share of packets that is lost in the long run. */
  readonly share: SteppedValue;
  private burstPackets = 1;
  private burstLoss = 1;
  private gapLoss = 0;
  private inBurst = false;

  constructor(
    private readonly random: Random,
    clock: { readonly now: number },
  ) {
    this.share = new SteppedValue(clock);
  }

  configure({ loss, lossSteps, lossBurst, burstLoss, gapLoss }: LinkSettings): void {
    this.share.configure(loss, lossSteps);
    this.burstPackets = lossBurst;
    this.burstLoss = burstLoss;
    this.gapLoss = gapLoss;
  }

  takesNext(): boolean {
    const { random, share, burstLoss, gapLoss } = this;
    share.update();
    // The share of packets that come in a burst. At 0 or 1 the chain must leave the other state at once.
    const bursts = (share.value - gapLoss) / (burstLoss - gapLoss);
    if (bursts <= 0 || bursts >= 1) {
      this.inBurst = bursts >= 1;
      return share.value > 0 && random.next() < share.value;
    }
    // Independent losses already come in runs of 1 / (1 − bursts) packets, so no burst is shorter than that.
    const leaves = Math.min(1 / this.burstPackets, 1 - bursts);
    const enters = (leaves * bursts) / (1 - bursts);
    this.inBurst = random.next() < (this.inBurst === true ? 1 - leaves : enters);
    return random.next() < (this.inBurst === true ? burstLoss : gapLoss);
  }
}
