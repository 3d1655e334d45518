/**
 * A search that needs no comparison to know its direction. Near the optimum, the benefits of two settings differ
 * by less than their noise, but idle time and delay themselves are measured well. With the elasticities, one
 * interval gives what more delay would gain and what it would cost, (B3), and the knob moves until the two balance.
 * A small dither around that centre measures the elasticities.
 *
 * A step is a change in the logarithm of delay over idle time. (B7) turns it into a move of the knob.
 */
import type { VisitedPoint } from '../contract.js';
import { clamp } from './clamp.js';
import { Elasticities, type Margins } from './elasticities.js';
import { blend, pool, zeroFigures } from './figures.js';
import { History } from './history.js';
import { IntervalMean } from './interval-mean.js';
import type { KnobSpec } from './knob.js';
import { type IntervalStats, TICK_TOLERANCE } from './meter.js';
import type { Search, SearchValues } from './search.js';

/** More ticks answer sooner, and each measures less well. Tuned. */
const TICKS_PER_PERIOD = 4;
/** The time constant of the running mean, in periods. Tuned. */
const MEAN_PERIODS = 3;

/** The ordinary step of (B8), for each period and unit of imbalance. At 2, one period would close the gap. Tuned. */
const STEP_PER_PERIOD = 0.8;
/** The large step of (B8), as a logarithm of the knob itself, and the imbalance from which it blends in. Tuned. */
const LARGE_STEP_PER_PERIOD = 1.2;
const LARGE_IMBALANCE = 0.5;
/** Bounds against outliers: on the imbalance, on the time that one step stands for, and on any one step. Tuned. */
const MAX_IMBALANCE = 3;
const MAX_STEP_PERIODS = 2;
const MAX_STEP = 4;
/** One sawtooth says little, so each signal behind a step allows only this logarithm of the knob. Tuned. */
const MAX_MOVE_PER_SIGNAL = 0.3;
/** Flows that each get this many signals in a period answer within a tick. Tuned. */
const FAST_RESPONSE_SIGNALS = 2;

/** With no signal yet, a step waits until the cost is this many times the gain. Tuned. */
const WAIT_COST_RATIO = 3;
/** It also waits until the cost is this over the number of flows: about the idle time that one signal leaves. Tuned. */
const IDLE_PER_SIGNAL = 0.15;

/** The step from the centre to each side. A larger one measures better, and strays further from the optimum. Tuned. */
const DITHER_STEP = 0.2;
/** The side in each phase. Pairs begin on alternate sides, so that a steady drift cancels. */
const DITHER_SIDES = [1, -1, -1, 1] as const;
/** A phase lasts for a period, and until the link and each flow have had this many signals. Tuned. */
const PHASE_SIGNALS = 20;
const PHASE_SIGNALS_PER_FLOW = 3;
/** The visited points are only for show. They lie on the paper's default grid. */
const VISITED_RATIO = 1.05;

export class FastSearch implements Search {
  readonly ticksPerPeriod = TICKS_PER_PERIOD;
  private centre = 0;
  private readonly elasticities: Elasticities;
  private history = new History();
  private readonly mean = zeroFigures();
  private meanSeconds = 0;
  private sinceStep = new IntervalMean();
  private phase = 0;
  private thisPhase = new IntervalMean();
  private lastPhase: IntervalMean | undefined;

  constructor(
    private values: SearchValues,
    private spec: KnobSpec,
  ) {
    this.elasticities = new Elasticities(spec.typicalElasticity);
    this.restart(spec.initial);
  }

  get knob(): number {
    return this.centreAfter(DITHER_SIDES[this.phase] * DITHER_STEP);
  }

  learn(interval: IntervalStats, surging: boolean): void {
    if (interval.loadChanged) this.forgetLoad();
    // The queue that a surge builds would wind the knob far down, and it is gone before the knob is back.
    if (surging && this.spec.followsLoad) return;
    this.accumulate(interval);
    this.advanceDither(interval.activeFlows);
    this.step(Math.max(1, interval.activeFlows));
  }

  accumulate(interval: IntervalStats): void {
    this.sinceStep.add(interval);
    this.thisPhase.add(interval);
  }

  /** (B9): new prices move the knob at once, by what the known figures say. */
  configure(values: SearchValues, spec: KnobSpec): void {
    const [before, after] = [this.spec.steeringPrices ?? this.values, spec.steeringPrices ?? values].map(
      (prices) => {
        const { gain, cost } = this.elasticities.margins(prices, this.mean, this.mean);
        return Math.log(gain / cost);
      },
    );
    const jump = this.meanSeconds > 0 && Number.isFinite(after - before) ? after - before : 0;
    this.values = values;
    this.spec = spec;
    this.centre = this.centreAfter(clamp(jump, -MAX_STEP, MAX_STEP));
    if (jump !== 0) this.restartMeans();
  }

  restart(knob: number): void {
    this.centre = clamp(knob, this.spec.min, this.spec.max);
    this.centre = this.centreAfter(-DITHER_SIDES[this.phase] * DITHER_STEP);
    this.history = new History();
    this.forgetLoad();
  }

  visited(): VisitedPoint[] {
    return this.history.points(this.values, (level) => VISITED_RATIO ** level);
  }

  private step(flows: number): void {
    const { sinceStep, elasticities, values, mean, spec } = this;
    const prices = spec.steeringPrices ?? values;
    if (this.meanSeconds === 0) blend(mean, sinceStep.figures, 1);
    const latest = elasticities.margins(prices, sinceStep.figures, mean);
    // TCP's sawtooth is idle early and queued late, so a step waits for a signal and judges the whole tooth.
    const bearableCost = Math.max(WAIT_COST_RATIO * latest.gain, IDLE_PER_SIGNAL / flows);
    if (sinceStep.signals === 0 && latest.cost <= bearableCost) return;

    const signals = Math.max(1, sinceStep.signals);
    const periods = Math.min(sinceStep.seconds / values.periodSeconds, MAX_STEP_PERIODS);
    const usual = elasticities.margins(prices, mean, mean);
    const imbalance = clamp(imbalanceOf(latest, usual), -MAX_IMBALANCE, MAX_IMBALANCE);
    // Flows that answer within a tick are judged on their present scale: the mean may still hold a far longer queue.
    const respondsFast = signals >= FAST_RESPONSE_SIGNALS * flows * periods;
    const boundedImbalance = respondsFast ? imbalanceOf(latest, latest) : clamp(imbalance, -1, 1);
    const lasting = Math.min(Math.sign(imbalance) * imbalanceOf(usual, usual), Math.abs(boundedImbalance));

    // (B8)
    const largeShare = clamp((lasting - LARGE_IMBALANCE) / (1 - LARGE_IMBALANCE), 0, 1);
    const ordinary = STEP_PER_PERIOD * periods * imbalance;
    const large = LARGE_STEP_PER_PERIOD * spec.sensitivity * periods * boundedImbalance;
    const limit = Math.min(MAX_STEP, MAX_MOVE_PER_SIGNAL * spec.sensitivity * signals);
    this.centre = this.centreAfter(clamp(ordinary + largeShare * (large - ordinary), -limit, limit));

    this.meanSeconds = Math.min(this.meanSeconds, MEAN_PERIODS * values.periodSeconds) + sinceStep.seconds;
    pool(mean, sinceStep.figures, sinceStep.seconds / this.meanSeconds);
    this.sinceStep = new IntervalMean();
  }

  private advanceDither(flows: number): void {
    const { thisPhase, lastPhase, values } = this;
    if (thisPhase.seconds < (1 - TICK_TOLERANCE) * values.periodSeconds) return;
    if (thisPhase.signals < Math.max(PHASE_SIGNALS, PHASE_SIGNALS_PER_FLOW * flows)) return;
    const level = Math.round(Math.log(this.knob) / Math.log(VISITED_RATIO));
    this.history.record(level, thisPhase.figures, values.window);
    if (this.phase % 2 === 1 && lastPhase !== undefined) {
      const [relaxed, strict] =
        DITHER_SIDES[this.phase] > 0 ? [thisPhase, lastPhase] : [lastPhase, thisPhase];
      this.elasticities.observePair(relaxed, strict, this.mean);
    }
    this.lastPhase = thisPhase;
    this.thisPhase = new IntervalMean();
    this.phase = (this.phase + 1) % DITHER_SIDES.length;
  }

  private forgetLoad(): void {
    this.elasticities.halve();
    this.restartMeans();
  }

  private restartMeans(): void {
    this.meanSeconds = 0;
    this.sinceStep = new IntervalMean();
    this.thisPhase = new IntervalMean();
    this.lastPhase = undefined;
  }

  /** (B7). A positive step is towards more delay. */
  private centreAfter(step: number): number {
    const { direction, sensitivity, min, max } = this.spec;
    return clamp(this.centre * Math.exp((direction * step) / sensitivity), min, max);
  }
}

/** (B6) */
function imbalanceOf({ gain, cost }: Margins, scale: Margins): number {
  return (gain - cost) / (scale.gain + scale.cost) || 0;
}
