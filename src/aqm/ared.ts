/** Floyd, Gummadi and Shenker, "Adaptive RED: An Algorithm for Increasing the Robustness of RED's Active Queue Management". */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { Red, redParameters, redState } from './red.js';
import { checkThresholds } from './red-curve.js';

const LARGEST_STEP = 0.01;
const DECREASE = 0.9;
const CEILING = 0.5;

const parameters = {
  ...redParameters,
  maxProbability: {
    ...redParameters.maxProbability,
    default: 0.1,
    description: 'The probability at `maxThreshold` to start from',
  },
  maxProbabilityFloor: {
    kind: 'number',
    min: 0,
    max: CEILING,
    exclusiveMin: true,
    default: {
      rule: '0.01 up to 8mbit, and less in proportion above',
      value: (link) => Math.min(0.01, 1e4 / link.rateBytesPerSecond),
    },
    description: 'Adaptation takes `maxProbability` no lower',
  },
  intervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0.001,
    max: 60,
    default: 0.5,
    description: 'The time between adaptations',
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class AdaptiveRed implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly red: Red;
  private values: Values;
  private arrivedPackets = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.red = new Red(values, queue, link);
    this.values = values;
    this.tickSeconds = values.intervalSeconds;
    this.arrivedPackets = queue.arrivedPackets;
  }

  configure(values: Values, link: LinkFacts): void {
    const learned = this.red.curve.maxProbability;
    this.red.configure(values, link);
    if (values.maxProbability === this.values.maxProbability) this.red.curve.maxProbability = learned;
    this.values = values;
    this.tickSeconds = values.intervalSeconds;
  }

  onArrival(): boolean {
    return this.red.onArrival();
  }

  /** Steers the smoothed backlog into the middle fifth between the thresholds. */
  onTick(): void {
    this.red.onTick();
    if (this.queue.arrivedPackets === this.arrivedPackets) return;
    this.arrivedPackets = this.queue.arrivedPackets;
    const { curve } = this.red;
    const { maxProbability } = curve;
    const floor = this.values.maxProbabilityFloor;
    const position = (curve.levelBytes - curve.minBytes) / (curve.maxBytes - curve.minBytes);
    if (position > 0.6 && maxProbability < CEILING) {
      curve.maxProbability = Math.min(CEILING, maxProbability + Math.min(LARGEST_STEP, maxProbability / 4));
    } else if (position < 0.4 && maxProbability > floor) {
      curve.maxProbability = Math.max(floor, maxProbability * DECREASE);
    }
  }

  state(): Record<string, number> {
    return { ...this.red.state(), maxProbability: this.red.curve.maxProbability };
  }
}

export const ared = defineAlgorithm({
  name: 'ared',
  summary: 'Adaptive RED: adjusts the slope to hold the smoothed backlog midway between the thresholds',
  use: 'Use it in place of red when the load is unknown or changes.',
  parameters,
  state: { ...redState, maxProbability: { description: 'The adapted probability at the upper threshold' } },
  knob: 'maxProbability',
  check: checkThresholds,
  create: (values, queue, link) => new AdaptiveRed(values, queue, link),
});
