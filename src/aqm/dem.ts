/** Diffusion Early Marking, from section VIII of Bohacek et al., "Signal Processing Challenges in Active Queue Management". */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { checkTarget, targetBytes } from './backlog-parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

const NEGLIGIBLE = 1e-12;

const parameters = {
  targetBytes,
  flows: {
    kind: 'number',
    min: 0,
    max: 1e6,
    integer: true,
    default: 0,
    description: "The number of active flows; 0 takes the link's estimate",
  },
  rttSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 60,
    default: 0.1,
    description: "The flows' mean round trip, without queueing",
  },
  ...signalParameters,
  errorDiffusion: { ...signalParameters.errorDiffusion, default: true },
  markLimit: {
    ...signalParameters.markLimit,
    description: `${signalParameters.markLimit.description}, if the backlog is above 4 times \`target\``,
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class Dem implements Algorithm<Values> {
  readonly tickSeconds = 0.1;
  private readonly signaller: Signaller;
  private values: Values;
  private meanPacketBytes = 0;
  private flows = 1;
  private exponent = 1;
  /** Up to this backlog the probability is negligible. */
  private quietBytes = 0;
  private tangentBytes = 0;
  private tangentProbability = 0;
  private slope = 0;
  private reachBytes = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.signaller = new Signaller(queue);
    this.values = values;
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.values = values;
    this.meanPacketBytes = link.meanPacketBytes;
    this.signaller.configure(values);
    this.onTick();
  }

  onArrival(): boolean {
    this.locate();
    // The curve is so steep that ordinary swings of TCP reach 1. Those are no overload, and only mark.
    if (this.queue.backlogBytes <= 4 * this.values.targetBytes) return this.signaller.choose();
    return this.signaller.signal();
  }

  /** Chooses α so that at the target the probability is TCP's equilibrium, 3/2 · (N / window of all flows)². */
  onTick(): void {
    const { queue, values } = this;
    const pipeBytes = values.rttSeconds * queue.rateBytesPerSecond + values.targetBytes;
    // Below √1.5 packets α would turn negative.
    const window = Math.max(2, pipeBytes / this.meanPacketBytes);
    this.exponent = Math.log(1.5 / (window * window)) / Math.log(values.targetBytes / queue.bufferBytes);
    this.flows = values.flows > 0 ? values.flows : Math.max(1, queue.activeFlows);
    this.quietBytes = queue.bufferBytes * (NEGLIGIBLE / (this.flows * this.flows)) ** (1 / this.exponent);
    this.reachBytes = -1;
    this.locate();
  }

  state(): Record<string, number> {
    return { probability: this.signaller.probability, exponent: this.exponent, flows: this.flows };
  }

  /** P = N² (q / q_max)^α, and 1 where that is more. A tangent, within 0.2% of it, spares most packets the power. */
  private locate(): void {
    const { backlogBytes } = this.queue;
    if (backlogBytes <= this.quietBytes) {
      this.signaller.probability = 0;
      return;
    }
    if (Math.abs(backlogBytes - this.tangentBytes) > this.reachBytes) this.moveTangent();
    const probability = this.tangentProbability + this.slope * (backlogBytes - this.tangentBytes);
    this.signaller.probability = Math.min(1, probability);
  }

  private moveTangent(): void {
    const { backlogBytes, bufferBytes } = this.queue;
    const { flows, exponent } = this;
    this.tangentBytes = backlogBytes;
    this.reachBytes = backlogBytes / (16 * (exponent + 1));
    this.tangentProbability =
      flows * flows * Math.exp(exponent * Math.log(Math.min(1, backlogBytes / bufferBytes)));
    this.slope = backlogBytes < bufferBytes ? (exponent * this.tangentProbability) / backlogBytes : 0;
  }
}

export const dem = defineAlgorithm({
  name: 'dem',
  summary:
    "Diffusion Early Marking: a power of the backlog that meets TCP's equilibrium at the target, evenly spaced",
  use: 'Use it when you know the typical round trip and want a steady queue.',
  parameters,
  state: {
    ...probabilityState,
    exponent: { description: 'The power α of the backlog' },
    flows: { description: 'The number of flows in force' },
  },
  knob: 'probability',
  check: checkTarget,
  create: (values, queue, link) => new Dem(values, queue, link),
});
