/** What ODT, OB and OVQ share: measure, judge whether the period says anything, and let a search turn the knob. */
import type { QueueView, StateField, VisitedPoint } from '../contract.js';
import { clamp } from './clamp.js';
import { FastSearch } from './fast-search.js';
import type { KnobSpec } from './knob.js';
import { LoadGuard } from './load-guard.js';
import { type IntervalStats, Meter, type MeterTotals } from './meter.js';
import { PaperSearch } from './paper-search.js';
import { benefit } from './price.js';
import type { Search, SearchValues } from './search.js';
import { SurgeDetector } from './surge.js';

export const tunerState = {
  periodBenefit: { description: 'The benefit of the last period that the search learned from' },
  searching: { description: '1 while the search learns, 0 while the link is too lightly loaded to tell' },
} as const satisfies Record<string, StateField>;

const SEARCHES = { fast: FastSearch, paper: PaperSearch } as const;
/** An interval with less than this share of the link's usual capacity is an outage. Tuned. */
const OUTAGE_SHARE = 0.05;

export class Tuner {
  knob = 0;
  readonly meter: Meter;
  /** The latest whole period. */
  period: IntervalStats;
  private readonly guard: LoadGuard;
  private readonly surge = new SurgeDetector();
  private search: Search;
  /** One for each tick of the latest period, oldest first. */
  private recentTotals: MeterTotals[];
  private resting = true;
  private queuedAtTick = 0;
  private inOutage = false;
  private learning = false;
  private periodBenefit = 0;

  constructor(
    private values: SearchValues,
    spec: KnobSpec,
    private readonly queue: QueueView,
  ) {
    this.meter = new Meter(queue);
    this.recentTotals = [this.meter.totals()];
    this.period = this.meter.between(this.recentTotals[0], this.recentTotals[0]);
    this.search = new SEARCHES[values.search](values, spec);
    this.knob = this.search.knob;
    this.guard = new LoadGuard(this.knob, spec.direction);
  }

  get tickSeconds(): number {
    return this.values.periodSeconds / this.search.ticksPerPeriod;
  }

  /** False from when the load is found to be light until a queue forms. */
  get congested(): boolean {
    return !this.resting || this.meter.queuedArrivals > this.queuedAtTick;
  }

  onTick(): void {
    const { meter, recentTotals, search } = this;
    const totals = meter.totals();
    const interval = meter.between(recentTotals[recentTotals.length - 1], totals);
    this.recentTotals = [...recentTotals.slice(-search.ticksPerPeriod), totals];
    this.period = meter.between(this.recentTotals[0], totals);
    this.queuedAtTick = totals.queuedArrivals;
    this.learning = false;
    // The interval after an outage holds the waits of the packets that sat it out.
    const afterOutage = this.inOutage;
    this.inOutage = interval.capacityBytes <= OUTAGE_SHARE * this.queue.rateBytesPerSecond * interval.seconds;
    if (this.inOutage || afterOutage) this.recentTotals = [totals];
    else this.follow(interval);
    this.knob = search.knob;
  }

  configure(values: SearchValues, spec: KnobSpec): void {
    if (values.search === this.values.search) this.search.configure(values, spec);
    else this.search = new SEARCHES[values.search](values, { ...spec, initial: this.knob });
    this.values = values;
    this.guard.savedKnob = clamp((this.guard.savedKnob * this.search.knob) / this.knob, spec.min, spec.max);
    this.knob = this.search.knob;
  }

  state(): Record<keyof typeof tunerState, number> {
    return { periodBenefit: this.periodBenefit, searching: Number(this.learning) };
  }

  visited(): VisitedPoint[] {
    return this.search.visited();
  }

  private follow(interval: IntervalStats): void {
    const surging = this.surge.observe(interval);
    const verdict = this.guard.judge(this.period, this.knob, this.queue.now);
    if (verdict === 'learn') {
      this.resting = false;
      this.learning = true;
      this.periodBenefit = benefit(this.values, this.period);
      this.search.learn(interval, surging);
    } else if (this.resting) return;
    else if (verdict === 'wait') this.search.accumulate?.(interval);
    else {
      this.resting = verdict === 'rest';
      this.search.restart(this.guard.savedKnob);
      // The signals that are still in the period would begin a new trial at the next tick.
      if (this.resting) this.recentTotals = this.recentTotals.slice(-1);
    }
  }
}
