import type { QueueView } from '../contract.js';

/** The time constant with which the allowance fades. It also bounds the allowance, on a link full of new flows. Tuned. */
const FADE_SECONDS = 0.05;
/** A fast link cannot afford an exponential for each packet. */
const FADE_STEP_SECONDS = 0.0005;
/** After this long, nothing that matters is left. */
const GONE_SECONDS = 10 * FADE_SECONDS;

/**
 * The link time that new flows have taken lately. Their first windows hold the long flows up, and then they are gone.
 * A long flow that backed off for that would leave the link idle, so the allowance is added to its threshold.
 */
export class BurstAllowance {
  /** As of the latest `fade`. */
  seconds = 0;
  private fadedAt = 0;
  private addedAt = -Infinity;

  constructor(private readonly queue: QueueView) {}

  /** Counts the packet that is leaving. */
  add(): void {
    const { queue } = this;
    this.fade();
    this.seconds += queue.packetBytes / queue.rateBytesPerSecond;
    this.addedAt = queue.now;
  }

  fade(): void {
    const { now } = this.queue;
    if (now - this.fadedAt < FADE_STEP_SECONDS) return;
    if (now - this.addedAt > GONE_SECONDS) this.seconds = 0;
    else this.seconds *= Math.exp((this.fadedAt - now) / FADE_SECONDS);
    this.fadedAt = now;
  }
}
