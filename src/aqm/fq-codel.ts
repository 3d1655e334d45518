/** RFC 8290, "The Flow Queue CoDel Packet Scheduler and Active Queue Management Algorithm". */
import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import { Codel, codelParameters } from './codel.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import {
  ControllerPerQueue,
  flowQueueParameters,
  flowQueuesLayout,
  flowQueuesState,
} from './flow-queueing.js';

const parameters = { ...codelParameters, ...flowQueueParameters } as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class FqCodel implements Algorithm<Values> {
  private readonly codels = new ControllerPerQueue(() => new Codel(this.values, this.queue));

  constructor(
    private values: Values,
    private readonly queue: QueueView,
  ) {
    this.configure(values);
  }

  configure(values: Values): void {
    this.values = values;
    this.codels.resize(values.flows);
    for (const codel of this.codels.made.values()) codel.configure(values);
  }

  onDeparture(): boolean {
    const codel = this.codels.of(this.queue.packetQueue);
    if (this.queue.packetQueueWasEmpty === true) codel.onEmptyQueue();
    return codel.onDeparture();
  }

  state(): Record<string, number> {
    const state = { backloggedQueues: this.queue.backloggedQueues, signallingQueues: 0, signalsPerSecond: 0 };
    for (const [queue, codel] of this.codels.made) {
      if (this.queue.backlogBytesIn(queue) === 0) continue;
      const { signalling, signalsPerSecond } = codel.state();
      state.signallingQueues += signalling;
      state.signalsPerSecond += signalsPerSecond;
    }
    return state;
  }
}

export const fqCodel = defineAlgorithm<typeof parameters>({
  name: 'fq_codel',
  summary: 'Flow Queue CoDel (RFC 8290): a queue and a CoDel for each flow, and priority for sparse flows',
  use: 'Use it when you need the baseline that most Linux systems run.',
  parameters,
  state: {
    ...flowQueuesState,
    signalsPerSecond: { description: 'The rate of signals that their control laws ask for together' },
  },
  knob: 'signalsPerSecond',
  layout: flowQueuesLayout,
  create: (values, queue) => new FqCodel(values, queue),
});
