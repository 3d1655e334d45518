/** Random Exponential Marking, by equation (5) of Bohacek et al., "Signal Processing Challenges in Active Queue Management". */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { checkTarget, targetBytes } from './backlog-parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { designParameters, PiGains } from './pi-gains.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

/** The probability never reaches 1, so the price stops where it is 0.99. Without a stop, a flood would wind it up for ever. */
const MOST_EXPONENT = Math.log(100);

const parameters = {
  targetBytes,
  intervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-4,
    max: 60,
    default: 0.01,
    description: 'The time between updates',
  },
  phi: {
    kind: 'number',
    min: 1,
    max: 100,
    exclusiveMin: true,
    default: 1.001,
    description: 'The base of the exponential that turns the price into a probability',
  },
  gain: {
    kind: 'number',
    min: 0,
    max: 1000,
    default: 0,
    description:
      "The price's step for each packet of mismatch (the papers' γ); 0 follows the design rule of `pi`",
  },
  alpha: {
    kind: 'number',
    min: 0,
    max: 100,
    default: 0,
    description: 'The weight of the backlog beside that of the rate; 0 follows the design rule of `pi`',
  },
  ...designParameters,
  ...signalParameters,
  markLimit: { ...signalParameters.markLimit, default: 0.9 },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class Rem implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly signaller: Signaller;
  private readonly gains: PiGains;
  private values: Values;
  private meanPacketBytes = 0;
  private logPhi = 0;
  /** The price times ln φ, so that a new φ keeps the probability. */
  private exponent = 0;
  private inputBytes = 0;
  private capacityBytes = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.signaller = new Signaller(queue);
    this.gains = new PiGains(queue);
    this.capacityBytes = queue.capacityBytes;
    this.values = values;
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.values = values;
    this.signaller.configure(values);
    this.gains.configure(values, link);
    this.tickSeconds = values.intervalSeconds;
    this.meanPacketBytes = link.meanPacketBytes;
    this.logPhi = Math.log(values.phi);
  }

  onArrival(): boolean {
    const { queue } = this;
    const signal = this.signaller.signal();
    if (!signal || queue.packetMarkable === true) this.inputBytes += queue.packetBytes;
    return signal;
  }

  onTick(): void {
    const { queue, gains, values, signaller } = this;
    gains.probability = signaller.probability;
    gains.update();
    const gain = values.gain > 0 ? values.gain * this.logPhi : gains.proportional;
    const alpha = values.alpha > 0 ? values.alpha : (this.tickSeconds * gains.integral) / gains.proportional;
    const excessBytes = this.inputBytes - (queue.capacityBytes - this.capacityBytes);
    const mismatch = (alpha * (queue.backlogBytes - values.targetBytes) + excessBytes) / this.meanPacketBytes;
    this.exponent = Math.min(MOST_EXPONENT, Math.max(0, this.exponent + gain * mismatch));
    signaller.probability = -Math.expm1(-this.exponent);
    this.inputBytes = 0;
    this.capacityBytes = queue.capacityBytes;
  }

  state(): Record<string, number> {
    return { probability: this.signaller.probability, price: this.exponent / this.logPhi };
  }
}

export const rem = defineAlgorithm({
  name: 'rem',
  summary: 'Random Exponential Marking: a price integrates the excess of rate and of backlog',
  use: 'Use it to study congestion control by prices. At its defaults it behaves much like pi.',
  parameters,
  state: { ...probabilityState, price: { description: 'The measure of congestion' } },
  knob: 'probability',
  check: checkTarget,
  create: (values, queue, link) => new Rem(values, queue, link),
});
