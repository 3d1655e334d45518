/** RFC 8033, "Proportional Integral Controller Enhanced (PIE)", section 4, with the options of 5.1, 5.4 and 5.5. */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

const seconds = { kind: 'number', unit: 'seconds', max: 60 } as const;
const gain = { kind: 'number', min: 0, max: 1e4 } as const;

export const pieParameters = {
  targetSeconds: {
    ...seconds,
    min: 1e-6,
    default: {
      rule: '15 ms, at least the time of 2 packets',
      value: (link) => Math.max(0.015, (2 * link.meanPacketBytes) / link.rateBytesPerSecond),
    },
    description: 'The mean delay to hold',
  },
  intervalSeconds: { ...seconds, min: 1e-4, default: 0.015, description: 'The time between updates' },
  alpha: {
    ...gain,
    default: 0.125,
    description: "The weight of the delay's distance from the target, per second",
  },
  beta: { ...gain, default: 1.25, description: "The weight of the delay's change, per second" },
  maxBurstSeconds: { ...seconds, min: 0, default: 0.15, description: 'A burst this long passes unharmed' },
  derandomize: {
    kind: 'boolean',
    default: false,
    description: 'Keep signals from falling too close together or too far apart (RFC 8033, 5.4)',
  },
  ...signalParameters,
  markLimit: { ...signalParameters.markLimit, default: 0.1 },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof pieParameters>;

/** Section 4.2: the smaller the probability, the smaller its steps. */
function stepScale(probability: number): number {
  if (probability >= 0.1) return 1;
  if (probability >= 0.01) return 1 / 2;
  if (probability >= 0.001) return 1 / 8;
  if (probability >= 0.0001) return 1 / 32;
  if (probability >= 0.00001) return 1 / 128;
  return probability >= 0.000001 ? 1 / 512 : 1 / 2048;
}

export class Pie implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly signaller: Signaller;
  private targetSeconds = 0;
  private alpha = 0;
  private beta = 0;
  private maxBurstSeconds = 0;
  private derandomize = false;
  private meanPacketBytes = 0;
  protected delaySeconds = 0;
  /** At the last update there was nothing to control. */
  protected calm = true;
  private burstLeftSeconds = Infinity;
  /** The sum of the probabilities since the last signal. */
  private accumulated = 0;

  constructor(
    values: Values,
    protected readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.signaller = new Signaller(queue);
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.signaller.configure(values);
    this.tickSeconds = values.intervalSeconds;
    this.targetSeconds = values.targetSeconds;
    this.alpha = values.alpha;
    this.beta = values.beta;
    this.maxBurstSeconds = values.maxBurstSeconds;
    this.burstLeftSeconds = Math.min(this.burstLeftSeconds, values.maxBurstSeconds);
    this.derandomize = values.derandomize && !values.errorDiffusion;
    this.meanPacketBytes = link.meanPacketBytes;
  }

  onArrival(): boolean {
    const { queue, signaller } = this;
    if (this.burstLeftSeconds > 0 || this.backlogBytes() <= 2 * this.meanPacketBytes) return false;
    if (this.delaySeconds < this.targetSeconds / 2 && signaller.probability < 0.2) return false;
    if (this.derandomize === false) return signaller.signal();
    this.accumulated = signaller.probability === 0 ? 0 : this.accumulated + signaller.probability;
    const signal = this.accumulated >= 0.85 && (signaller.signal() || this.accumulated >= 8.5);
    if (signal || queue.packetOverflows) this.accumulated = 0;
    return signal;
  }

  onTick(): void {
    const { signaller, targetSeconds } = this;
    const before = this.delaySeconds;
    this.estimateDelay();
    const delay = this.delaySeconds;
    let probability = signaller.probability;
    const step =
      stepScale(probability) * (this.alpha * (delay - targetSeconds) + this.beta * (delay - before));
    probability += probability >= 0.1 ? Math.min(step, 0.02) : step;
    if (delay === 0 && before === 0) probability *= 0.98;
    signaller.probability = Math.min(1, Math.max(0, probability));
    this.calm = signaller.probability === 0 && Math.max(delay, before) < targetSeconds / 2;
    this.burstLeftSeconds = this.calm
      ? this.maxBurstSeconds
      : Math.max(0, this.burstLeftSeconds - this.tickSeconds);
  }

  state(): Record<string, number> {
    return {
      probability: this.signaller.probability,
      estimatedDelaySeconds: this.delaySeconds,
      burstAllowanceSeconds: this.burstLeftSeconds,
    };
  }

  protected backlogBytes(): number {
    return this.queue.backlogBytes;
  }

  protected estimateDelay(): void {
    this.delaySeconds = this.queue.backlogBytes / this.queue.rateBytesPerSecond;
  }
}

export const pie = defineAlgorithm({
  name: 'pie',
  summary: 'PIE (RFC 8033): a self-scaling proportional-integral controller of the delay',
  use: 'Use it when the mean delay should stay at a known value under light and heavy loads alike.',
  parameters: pieParameters,
  state: {
    ...probabilityState,
    estimatedDelaySeconds: { description: 'The backlog over the rate at the last update', unit: 'seconds' },
    burstAllowanceSeconds: { description: 'What is left of the allowance for a burst', unit: 'seconds' },
  },
  knob: 'probability',
  create: (values, queue, link) => new Pie(values, queue, link),
});
