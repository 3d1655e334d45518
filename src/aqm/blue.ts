/** Feng, Shin, Kandlur and Saha, "The BLUE active queue management algorithms". */

import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import { backlogRange, scaledBacklog } from './backlog-parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

const step = { kind: 'number', min: 0, max: 1, exclusiveMin: true } as const;

const parameters = {
  maxThresholdBytes: {
    ...backlogRange,
    min: 1,
    default: scaledBacklog(20, 10, 2),
    description: 'A backlog above this raises the probability, as an overflow does',
  },
  minThresholdBytes: {
    ...backlogRange,
    default: 0,
    description: 'A backlog below this lowers the probability, as an idle link does',
  },
  increment: {
    ...step,
    default: {
      rule: '2 signals a second at the rate, at most 0.02',
      value: (link) => Math.min(0.02, (2 * link.meanPacketBytes) / link.rateBytesPerSecond),
    },
    description: 'The step up',
  },
  decrement: {
    ...step,
    default: { rule: 'half of `increment`', value: (_, earlier) => Number(earlier.increment) / 2 },
    description: 'The step down',
  },
  freezeSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-4,
    max: 60,
    default: 0.1,
    description: 'The time between steps',
  },
  ...signalParameters,
  markLimit: {
    ...signalParameters.markLimit,
    description: `${signalParameters.markLimit.description}, if the backlog is above \`maxThreshold\``,
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class Blue implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly signaller: Signaller;
  private values: Values;
  private congested = false;
  private starved = false;
  private unusedBytes = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
  ) {
    this.signaller = new Signaller(queue);
    this.values = values;
    this.unusedBytes = queue.capacityBytes - queue.servedBytes;
    this.configure(values);
  }

  configure(values: Values): void {
    this.values = values;
    this.tickSeconds = values.freezeSeconds;
    this.signaller.configure(values);
  }

  onArrival(): boolean {
    const { queue } = this;
    if (queue.packetOverflows === true || queue.backlogBytes > this.values.maxThresholdBytes) {
      this.congested = true;
      return this.signaller.signal();
    }
    if (queue.backlogBytes < this.values.minThresholdBytes) this.starved = true;
    // A short queue is no overload, whatever the probability: dropping for a whole freeze time would idle the link.
    return this.signaller.choose();
  }

  onTick(): void {
    const { queue, signaller, values } = this;
    const unusedBytes = queue.capacityBytes - queue.servedBytes;
    if (unusedBytes >= this.unusedBytes + 1) this.starved = true;
    this.unusedBytes = unusedBytes;
    if (this.congested) signaller.probability = Math.min(1, signaller.probability + values.increment);
    else if (this.starved) signaller.probability = Math.max(0, signaller.probability - values.decrement);
    this.congested = false;
    this.starved = false;
  }

  state(): Record<string, number> {
    return { probability: this.signaller.probability };
  }
}

export const blue = defineAlgorithm({
  name: 'blue',
  summary: 'BLUE: steps the probability up after a long queue or an overflow, and down after an idle link',
  use: 'Use it where the load changes slowly.',
  parameters,
  state: probabilityState,
  knob: 'probability',
  check: (values) =>
    values.minThresholdBytes > values.maxThresholdBytes
      ? {
          key: 'minThresholdBytes',
          problem: `must not be above maxThreshold, which is ${values.maxThresholdBytes} bytes: lower it or raise maxThreshold`,
        }
      : undefined,
  create: (values, queue) => new Blue(values, queue),
});
