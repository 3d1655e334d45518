/** Ott, Lakshman and Wong, "SRED: Stabilized RED". */

import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import { backlogRange } from './backlog-parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

const parameters = {
  thresholdBytes: {
    ...backlogRange,
    min: 1,
    default: { rule: 'a third of the buffer', value: (link) => link.bufferBytes / 3 },
    description: 'From this backlog the whole probability applies, and from half of it a quarter',
  },
  maxProbability: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: 0.15,
    description: 'The probability for `fullFlows` flows or more',
  },
  fullFlows: {
    kind: 'number',
    min: 1,
    max: 1e7,
    default: {
      // Reno flows with a round trip of 100 ms then need half of the whole probability, between the two steps.
      rule: 'the packets of 22 ms at the rate',
      value: (link) => (0.022 * link.rateBytesPerSecond) / link.meanPacketBytes,
    },
    description: 'With fewer flows the probability falls with the square of their number',
  },
  zombies: {
    kind: 'number',
    min: 1,
    max: 1e6,
    integer: true,
    default: 1000,
    description: 'The length of the list of recently seen flows',
  },
  replaceProbability: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: {
      rule: '0.25, and less above 48mbit so that 1000 entries last 1 s',
      value: (link) => Math.min(0.25, (1000 * link.meanPacketBytes) / link.rateBytesPerSecond),
    },
    description: 'The probability that a miss replaces the entry',
  },
  penalizeHits: {
    kind: 'boolean',
    default: false,
    description: 'Raise the probability for a packet that hits, and so for the fastest flows ("full SRED")',
  },
  ...signalParameters,
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class StabilizedRed implements Algorithm<Values> {
  private readonly signaller: Signaller;
  private values: Values;
  private zombies = new Int32Array(0);
  private filled = 0;
  private weight = 1;
  private hitFrequency = 1;
  private leastWeight = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
  ) {
    this.signaller = new Signaller(queue);
    this.values = values;
    this.configure(values);
  }

  configure(values: Values): void {
    this.values = values;
    this.signaller.configure(values);
    this.leastWeight = values.replaceProbability / values.zombies;
    this.weight = Math.max(this.weight, this.leastWeight);
    if (values.zombies === this.zombies.length) return;
    const kept = this.zombies.subarray(0, values.zombies);
    this.zombies = new Int32Array(values.zombies);
    this.zombies.set(kept);
    this.filled = Math.min(this.filled, values.zombies);
  }

  onArrival(): boolean {
    const { values, signaller } = this;
    const { backlogBytes } = this.queue;
    const hit = this.compare();
    if (2 * backlogBytes < values.thresholdBytes) {
      signaller.probability = 0;
      return false;
    }
    const sparsity = values.fullFlows * this.hitFrequency;
    let probability = sparsity > 1 ? values.maxProbability / (sparsity * sparsity) : values.maxProbability;
    if (backlogBytes < values.thresholdBytes) probability *= 0.25;
    if (values.penalizeHits === true && hit)
      probability = Math.min(1, probability * (1 + 1 / this.hitFrequency));
    signaller.probability = probability;
    return signaller.signal();
  }

  state(): Record<string, number> {
    return { probability: this.signaller.probability, estimatedFlows: 1 / this.hitFrequency };
  }

  /** Compares the packet's flow with one drawn from the list. */
  private compare(): boolean {
    const { queue, zombies, filled } = this;
    const flow = queue.packetFlow | 0;
    if (filled < zombies.length) zombies[this.filled++] = flow;
    if (filled === 0) return false;
    const draw = queue.random.next() * filled;
    const index = draw | 0;
    const hit = zombies[index] === flow;
    // What is left of the draw is uniform too.
    if (filled === zombies.length && draw - index < this.values.replaceProbability) zombies[index] = flow;
    // 1/2, 1/3, 1/4: a plain mean until the filter's memory is full, so that the estimate is of use from the start.
    if (this.weight > this.leastWeight)
      this.weight = Math.max(this.leastWeight, this.weight / (1 + this.weight));
    const frequency = this.hitFrequency + this.weight * ((hit ? 1 : 0) - this.hitFrequency);
    if (frequency > 1e-7) this.hitFrequency = frequency;
    return hit;
  }
}

export const sred = defineAlgorithm({
  name: 'sred',
  summary:
    'Stabilized RED: the probability follows the backlog in two steps, and the estimated number of flows',
  use: 'Use it to study a queue that is steered by the number of flows.',
  parameters,
  state: { ...probabilityState, estimatedFlows: { description: 'The inverse of the frequency of hits' } },
  knob: 'probability',
  create: (values, queue) => new StabilizedRed(values, queue),
});
