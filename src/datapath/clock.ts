// The global of that name is a getter, which each reading would call.
import { performance } from 'node:perf_hooks';

/** A reading goes into a field, since a double that is returned may be boxed. */
export interface Clock {
  readonly seconds: number;
  read(): void;
}

/** Seconds since an epoch that all threads share. It is monotonic: a step of the wall clock does not reach it. */
export class MonotonicClock implements Clock {
  seconds = 0;
  private readonly offsetSeconds: number;

  /** `epoch` is a reading of `process.hrtime.bigint`. */
  constructor(epoch: bigint) {
    // The first reading takes a while.
    performance.now();
    this.offsetSeconds = Number(process.hrtime.bigint() - epoch) / 1e9 - performance.now() / 1000;
    this.read();
  }

  read(): void {
    this.seconds = performance.now() / 1000 + this.offsetSeconds;
  }
}
