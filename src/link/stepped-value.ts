import type { Steps } from './settings.js';

/** A setting that is constant, or follows steps in time. It is looked up when a packet needs it, so it has no timer. */
export class SteppedValue {
  /** As of the last `update`. */
  value = 0;
  /** When it next changes. */
  stepAt = Infinity;
  private steps: Steps | undefined = undefined;
  private roundStart = 0;
  private step = 0;

  constructor(private readonly clock: { readonly now: number }) {}

  /** Steps start now, unless they are the ones in force. */
  configure(constant: number, steps: Steps | undefined): void {
    if (steps !== undefined && steps.identity === this.steps?.identity) return;
    this.steps = steps;
    this.value = constant;
    this.roundStart = this.clock.now;
    this.step = 0;
    this.stepAt = steps === undefined ? Infinity : this.clock.now;
    this.update();
  }

  /** Brings `value` up to the clock. */
  update(): void {
    while (this.stepAt <= this.clock.now) {
      const { values, startSeconds, periodSeconds } = this.steps as Steps;
      this.value = values[this.step];
      if (++this.step === values.length) {
        this.step = 0;
        this.roundStart += periodSeconds;
      }
      this.stepAt = this.roundStart + startSeconds[this.step];
    }
  }
}
