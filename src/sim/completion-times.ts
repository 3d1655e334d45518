import { bucketOf, HISTOGRAM_BUCKETS, quantile, toMicroseconds } from '../link/histogram.js';

/** Of the short flows that began after the warm-up. A time runs from the first packet to the last acknowledgement. */
export interface Completion {
  readonly startedFlows: number;
  /** The times are of these alone, and 0 if there are none. */
  readonly completedFlows: number;
  readonly meanSeconds: number;
  readonly p50Seconds: number;
  readonly p95Seconds: number;
  readonly p99Seconds: number;
  readonly maxSeconds: number;
}

/** Flow completion times, in memory that does not grow with their number. */
export class CompletionTimes {
  startedFlows = 0;
  private completedFlows = 0;
  private sumSeconds = 0;
  private minSeconds = Infinity;
  private maxSeconds = 0;
  private readonly histogram = new Float64Array(HISTOGRAM_BUCKETS);

  add(seconds: number): void {
    this.completedFlows++;
    this.sumSeconds += seconds;
    this.minSeconds = Math.min(this.minSeconds, seconds);
    this.maxSeconds = Math.max(this.maxSeconds, seconds);
    this.histogram[bucketOf(toMicroseconds(seconds))]++;
  }

  report(): Completion {
    const { startedFlows, completedFlows, minSeconds, maxSeconds } = this;
    const at = (share: number): number =>
      Math.min(maxSeconds, Math.max(minSeconds, quantile(this.histogram, share)));
    return {
      startedFlows,
      completedFlows,
      meanSeconds: this.sumSeconds / Math.max(1, completedFlows),
      p50Seconds: at(0.5),
      p95Seconds: at(0.95),
      p99Seconds: at(0.99),
      maxSeconds,
    };
  }
}
