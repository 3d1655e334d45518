/** The congestion controls. Windows are in segments. */
import type { QueueView } from '../../aqm/contract.js';
import type { RetransmissionTimer } from './retransmission-timer.js';

/** RFC 5681: the window grows with each acknowledgement, however many segments that covers. */
export class Reno {
  window = 1;
  threshold = Infinity;

  open(initialWindow: number): void {
    this.window = initialWindow;
    this.threshold = Infinity;
  }

  grow(_segments: number): void {
    this.window += this.window < this.threshold ? 1 : 1 / this.window;
  }

  /** A window below 1 sends nothing until the timer expires (RFC 3168, 6.1.2). */
  reduce(): void {
    this.threshold = Math.max(2, Math.floor(this.window / 2));
    this.window /= 2;
  }

  /** Like ns-2's, which the papers used, Reno answers a loss as it does a mark. */
  reduceAfterLoss(): void {
    this.reduce();
  }

  /** After a timeout, which `reduce` precedes unless it has already answered this congestion. */
  collapse(): void {
    this.window = 1;
  }
}

/** Below this window Scalable TCP behaves as Reno, which is then the faster of the two. */
const LEGACY_WINDOW = 16;

/** Multiplicative increase by 1% a round trip, and multiplicative decrease by an eighth. */
export class Scalable extends Reno {
  override grow(segments: number): void {
    if (this.window < this.threshold || this.window < LEGACY_WINDOW) super.grow(segments);
    else this.window += 0.01 * segments;
  }

  override reduce(): void {
    if (this.window < LEGACY_WINDOW) {
      super.reduce();
      return;
    }
    this.window *= 0.875;
    this.threshold = Math.floor(this.window);
  }
}

const C = 0.4;
const BETA = 0.7;
const ALPHA = (3 * (1 - BETA)) / (1 + BETA);
const NO_EPOCH = -1;

/** RFC 9438, with fast convergence and the Reno-friendly region. Its slow start is the standard one. */
export class Cubic extends Reno {
  private epochStart = NO_EPOCH;
  private maxWindow = 0;
  private priorWindow = 0;
  private renoWindow = 0;
  private plateauSeconds = 0;

  constructor(
    private readonly clock: Pick<QueueView, 'now'>,
    private readonly timer: RetransmissionTimer,
  ) {
    super();
  }

  override open(initialWindow: number): void {
    super.open(initialWindow);
    this.epochStart = NO_EPOCH;
    this.maxWindow = 0;
    this.priorWindow = 0;
  }

  override grow(segments: number): void {
    if (this.window < this.threshold) {
      this.window += Math.min(segments, 2);
      return;
    }
    if (this.epochStart === NO_EPOCH) this.beginEpoch();
    const { window, maxWindow } = this;
    // Section 4.3.
    this.renoWindow += ((this.renoWindow < this.priorWindow ? ALPHA : 1) * segments) / window;
    const t = this.clock.now - this.epochStart - this.plateauSeconds;
    if (C * t * t * t + maxWindow < this.renoWindow) {
      this.window = Math.max(window, this.renoWindow);
      return;
    }
    // Sections 4.4 and 4.5.
    const ahead = t + this.timer.smoothedRttSeconds;
    const target = Math.min(Math.max(C * ahead * ahead * ahead + maxWindow, window), 1.5 * window);
    this.window += ((target - window) * Math.min(segments, window)) / window;
  }

  /** Sections 4.6 and 4.7. */
  override reduce(): void {
    const { window } = this;
    this.maxWindow = window < this.maxWindow ? (window * (1 + BETA)) / 2 : window;
    this.priorWindow = window;
    this.window = BETA * window;
    this.threshold = Math.max(2, this.window);
    this.epochStart = NO_EPOCH;
  }

  /** Only marks take the window below two segments. */
  override reduceAfterLoss(): void {
    this.reduce();
    this.window = this.threshold;
  }

  /** Section 4.8: the next epoch starts on its plateau. */
  override collapse(): void {
    super.collapse();
    this.maxWindow = 0;
    this.epochStart = NO_EPOCH;
  }

  private beginEpoch(): void {
    this.epochStart = this.clock.now;
    this.renoWindow = this.window;
    this.maxWindow = Math.max(this.maxWindow, this.window);
    this.plateauSeconds = Math.cbrt((this.maxWindow - this.window) / C);
  }
}
