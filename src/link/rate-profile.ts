/** Rate profiles, from steps in time or from a trace of delivery opportunities, and the walk through them. */
import type { OpportunityProfile, RateProfile, SteppedRates, Steps } from './settings.js';

/** What one line of a Mahimahi trace may deliver. */
const OPPORTUNITY_BYTES = 1500;
const SMOOTHING_MILLISECONDS = 200;
/** A run of equal counts is one step, refreshed this often so that the smoothed rate keeps up. */
const LONGEST_RUN_MILLISECONDS = 20;
/** The smoothed rate's floor, as a share of the mean. */
const SMOOTHED_FLOOR = 0.01;

/** Stands at one step of a profile. */
export interface RateWalk {
  /** From the start of the round. */
  readonly startSeconds: number;
  readonly bytesPerSecond: number;
  /** What controllers take for the capacity: smoothed, and never 0. */
  readonly smoothedBytesPerSecond: number;
  /** Moves to the next step. False means that it is the first of a new round. */
  advance(): boolean;
}

export function walkThrough(profile: SteppedRates | OpportunityProfile): RateWalk {
  return 'opportunities' in profile ? new OpportunityWalk(profile) : new StepWalk(profile);
}

/** The values are bytes per second, and one at least is positive. Controllers see the last positive one. */
export function scheduleProfile({ values, ...steps }: Steps): RateProfile {
  let lastPositive = values.find((rate) => rate > 0) ?? 1;
  const smoothedBytesPerSecond = sharedDoubles(values.length);
  for (const [step, rate] of values.entries())
    smoothedBytesPerSecond[step] = lastPositive = rate || lastPositive;
  return summarize({ ...steps, bytesPerSecond: values, smoothedBytesPerSecond, bursty: false });
}

/** Like a schedule, unless the steps are so short that controllers need them smoothed. */
export function measuredProfile(steps: Steps): RateProfile {
  const profile = scheduleProfile(steps) as RateProfile & SteppedRates;
  const { startSeconds, values, periodSeconds } = steps;
  const windowSeconds = SMOOTHING_MILLISECONDS / 1000;
  if (periodSeconds / values.length >= windowSeconds / 2) return profile;
  const endOf = (step: number): number => startSeconds[step + 1] ?? periodSeconds;
  const bytesOf = (step: number): number => values[step] * (endOf(step) - startSeconds[step]);
  for (let step = 0, first = 0, bytes = 0; step < values.length; step++) {
    bytes += bytesOf(step);
    while (first < step && endOf(step) - startSeconds[first + 1] >= windowSeconds) bytes -= bytesOf(first++);
    profile.smoothedBytesPerSecond[step] = Math.max(
      bytes / (endOf(step) - startSeconds[first]),
      SMOOTHED_FLOOR * profile.meanBytesPerSecond,
    );
  }
  return summarize({ ...profile, bursty: true });
}

/** `opportunities` counts the lines of each millisecond of one round. */
export function opportunityProfile(opportunities: Uint32Array, identity: string): RateProfile {
  const lines = opportunities.reduce((sum, count) => sum + count, 0);
  const periodSeconds = opportunities.length / 1000;
  return summarize({ opportunities, lines, bursty: true, periodSeconds, identity });
}

/** Settings go to the worker at every change, and shared memory is not copied with them. */
export function sharedDoubles(length: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(8 * length));
}

/** The mean is over one period. For a profile that does not repeat, it is the mean of the positive steps. */
function summarize(profile: SteppedRates | OpportunityProfile): RateProfile {
  const { periodSeconds } = profile;
  const walk = walkThrough(profile);
  let [sum, positiveSteps, peakBytesPerSecond] = [0, 0, 0];
  for (let more = true; more; ) {
    const { startSeconds, bytesPerSecond } = walk;
    peakBytesPerSecond = Math.max(peakBytesPerSecond, walk.smoothedBytesPerSecond);
    more = walk.advance();
    if (bytesPerSecond > 0) positiveSteps++;
    const seconds = (more ? walk.startSeconds : periodSeconds) - startSeconds;
    sum += bytesPerSecond * (periodSeconds === Infinity ? 1 : seconds);
  }
  const meanBytesPerSecond = sum / (periodSeconds === Infinity ? positiveSteps : periodSeconds);
  return { ...profile, meanBytesPerSecond, peakBytesPerSecond };
}

class StepWalk implements RateWalk {
  private step = 0;

  constructor(private readonly profile: SteppedRates) {}

  get startSeconds(): number {
    return this.profile.startSeconds[this.step];
  }

  get bytesPerSecond(): number {
    return this.profile.bytesPerSecond[this.step];
  }

  get smoothedBytesPerSecond(): number {
    return this.profile.smoothedBytesPerSecond[this.step];
  }

  advance(): boolean {
    this.step = (this.step + 1) % this.profile.startSeconds.length;
    return this.step !== 0;
  }
}

/** Works the steps out as it goes, since an hour of them would take six times the memory of the counts. */
class OpportunityWalk implements RateWalk {
  private readonly counts: Uint32Array;
  private readonly window: number;
  private readonly floor: number;
  private millisecond = 0;
  private inWindow = 0;

  constructor({ opportunities, lines }: OpportunityProfile) {
    const period = opportunities.length;
    this.counts = opportunities;
    this.window = Math.min(SMOOTHING_MILLISECONDS, period);
    this.floor = (SMOOTHED_FLOOR * lines) / period;
    for (let back = 0; back < this.window; back++) this.inWindow += opportunities[(period - back) % period];
  }

  get startSeconds(): number {
    return this.millisecond / 1000;
  }

  get bytesPerSecond(): number {
    return this.counts[this.millisecond] * OPPORTUNITY_BYTES * 1000;
  }

  get smoothedBytesPerSecond(): number {
    return Math.max(this.inWindow / this.window, this.floor) * OPPORTUNITY_BYTES * 1000;
  }

  advance(): boolean {
    const { counts, window } = this;
    const period = counts.length;
    let ms = this.millisecond;
    do {
      ms = ms + 1 === period ? 0 : ms + 1;
      this.inWindow += counts[ms] - counts[ms < window ? ms - window + period : ms - window];
    } while (ms % LONGEST_RUN_MILLISECONDS !== 0 && counts[ms] === counts[ms - 1]);
    this.millisecond = ms;
    return ms !== 0;
  }
}
