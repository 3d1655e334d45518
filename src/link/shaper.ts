import { type RateWalk, walkThrough } from './rate-profile.js';
import type { RateProfile } from './settings.js';

/**
 * The transmitter, in logical time: a departure follows from the previous scheduled one, not from when the
 * caller woke, so lateness does not accumulate. It also integrates the rate, which is utilization's denominator.
 */
export class Shaper {
  /** The exact rate in force. It may be 0. */
  rate = 0;
  smoothedRate = 1;
  /** When the next transmission may start; Infinity during an outage. */
  freeAt = 0;
  /** When the profile's next step takes effect. */
  stepAt = Infinity;

  private rateSince = 0;
  private capacityBefore = 0;
  /** What an outage left unsent of the packet in transmission. */
  private heldBytes = 0;
  private profile: RateProfile | undefined;
  private roundStart = 0;
  private walk: RateWalk | undefined;

  constructor(now: number) {
    this.freeAt = now;
    this.rateSince = now;
  }

  configure(now: number, bytesPerSecond: number, profile: RateProfile | undefined): void {
    if (profile !== undefined && profile.identity === this.profile?.identity) return;
    this.profile = profile;
    this.roundStart = now;
    this.walk = profile && walkThrough(profile);
    this.stepAt = profile === undefined ? Infinity : now;
    if (profile === undefined) this.setRate(now, bytesPerSecond, bytesPerSecond);
    else this.takeStep();
  }

  /** To be called when `stepAt` comes. */
  takeStep(): void {
    const walk = this.walk as RateWalk;
    this.setRate(this.stepAt, walk.bytesPerSecond, walk.smoothedBytesPerSecond);
    if (!walk.advance()) this.roundStart += (this.profile as RateProfile).periodSeconds;
    this.stepAt = this.roundStart + walk.startSeconds;
  }

  /** The bytes that the link could have sent since it was made. */
  capacityBytes(now: number): number {
    return this.capacityBefore + this.rate * (now - this.rateSince);
  }

  /** What is left of the packet in transmission. */
  unsentBytes(now: number): number {
    return this.rate === 0 ? this.heldBytes : Math.max(0, this.freeAt - now) * this.rate;
  }

  private setRate(now: number, rate: number, smoothedRate: number): void {
    this.capacityBefore = this.capacityBytes(now);
    this.heldBytes = this.unsentBytes(now);
    this.rateSince = now;
    this.rate = rate;
    this.smoothedRate = smoothedRate;
    if (rate === 0) this.freeAt = Infinity;
    else if (this.freeAt > now) this.freeAt = now + this.heldBytes / rate;
  }
}
