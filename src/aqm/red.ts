/** Floyd and Jacobson, "Random Early Detection Gateways for Congestion Avoidance". */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { AverageFilter, MedianFilter } from './queue-filters.js';
import { checkThresholds, curveParameters, RedCurve } from './red-curve.js';
import { probabilityState } from './signaller.js';

export const redParameters = {
  ...curveParameters,
  filter: {
    kind: 'choice',
    choices: ['average', 'median'],
    default: 'average',
    description: 'How the backlog is smoothed',
  },
  weight: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: {
      rule: 'a time constant of 1 s at the rate',
      value: (link) => -Math.expm1(-link.meanPacketBytes / link.rateBytesPerSecond),
    },
    description: "Each arrival's weight in the average; 1 takes the backlog as it is",
  },
  medianSamples: {
    kind: 'number',
    min: 1,
    max: 255,
    integer: true,
    default: 15,
    description: 'How many samples the median is taken of',
  },
  medianSpanSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 60,
    default: 0.05,
    description: "The time that the median's samples cover; 0 takes one at each arrival",
  },
  guard: {
    kind: 'boolean',
    default: true,
    description: 'Never signal a packet that finds fewer than two others waiting, as in ns-2',
  },
} as const satisfies ParameterSet;

export const redState = {
  ...probabilityState,
  filteredBacklogBytes: { description: 'The average or median backlog', unit: 'bytes' },
} as const;

export type RedValues = ValuesOf<typeof redParameters>;

export class Red implements Algorithm<RedValues> {
  /** Ticks keep the state current on a link with no arrivals. */
  readonly tickSeconds = 0.5;
  readonly curve: RedCurve;
  private readonly average: AverageFilter;
  private readonly median: MedianFilter;
  private usesMedian = false;
  private guard = true;

  constructor(
    values: RedValues,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.curve = new RedCurve(queue);
    this.average = new AverageFilter(queue);
    this.median = new MedianFilter(queue);
    this.configure(values, link);
  }

  configure(values: RedValues, link: LinkFacts): void {
    const { average, median } = this;
    const usesMedian = values.filter === 'median';
    if (usesMedian && !this.usesMedian) median.restart(values.medianSamples, average.bytes);
    if (this.usesMedian) average.bytes = median.bytes;
    this.usesMedian = usesMedian;
    this.guard = values.guard;
    average.configure(values.weight, link.meanPacketBytes);
    median.configure(values.medianSamples, values.medianSpanSeconds);
    this.curve.configure(values);
  }

  onArrival(): boolean {
    if (this.usesMedian === true) {
      this.median.onArrival();
      this.curve.levelBytes = this.median.bytes;
    } else {
      this.average.onArrival();
      this.curve.levelBytes = this.average.bytes;
    }
    // The smoothed backlog stays high long after the senders have backed off. More signals would idle the link.
    if (this.guard === true && this.queue.backlogPackets < 2) return this.curve.spare();
    return this.curve.judge();
  }

  onTick(): void {
    const filter = this.usesMedian ? this.median : this.average;
    filter.catchUp();
    this.curve.levelBytes = filter.bytes;
    this.curve.locate();
  }

  state(): Record<string, number> {
    return { probability: this.curve.probability, filteredBacklogBytes: this.curve.levelBytes };
  }
}

export const red = defineAlgorithm({
  name: 'red',
  summary: 'Random Early Detection: the probability rises with the smoothed backlog',
  use: 'Use it to stand in for a router that runs RED, or as the classic baseline. It needs tuning for each link.',
  parameters: redParameters,
  state: redState,
  knob: 'probability',
  check: checkThresholds,
  create: (values, queue, link) => new Red(values, queue, link),
});
