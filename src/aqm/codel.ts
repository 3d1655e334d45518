/** RFC 8289, "Controlled Delay Active Queue Management", section 5. */

import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';

export const codelParameters = {
  targetSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-6,
    max: 60,
    default: {
      rule: '5 ms, at least the time of 1.5 packets',
      value: (link) => Math.max(0.005, (1.5 * link.meanPacketBytes) / link.rateBytesPerSecond),
    },
    description: 'The standing delay that is tolerated',
  },
  intervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-5,
    max: 120,
    default: {
      rule: '100 ms, at least twice `target`',
      value: (_, earlier) => Math.max(0.1, 2 * Number(earlier.targetSeconds)),
    },
    description: 'How long the delay may stay above the target: about the longest round trip',
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof codelParameters>;

export class Codel implements Algorithm<Values> {
  private targetSeconds = 0;
  private intervalSeconds = 0;
  private largestPacketBytes = 0;
  /** When the delay will have been above the target for an interval; Infinity while it is below. */
  private persistentAt = Infinity;
  private signalling = false;
  private signalAt = -Infinity;
  private count = 0;
  private countAtEntry = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
  ) {
    this.configure(values);
  }

  configure(values: Values): void {
    this.targetSeconds = values.targetSeconds;
    this.intervalSeconds = values.intervalSeconds;
  }

  onDeparture(): boolean {
    const { queue } = this;
    if (!this.delayPersists()) {
      this.signalling = false;
      return false;
    }
    if (this.signalling === false) {
      this.enter();
      return true;
    }
    if (queue.now < this.signalAt) return false;
    this.signalAt += this.intervalSeconds / Math.sqrt(++this.count);
    // Marks have fallen an interval behind the control law although every packet gets one: this is overload.
    if (queue.now - this.signalAt > this.intervalSeconds) queue.forbidMark();
    return true;
  }

  /** A link's last packet ends an episode by the test of the backlog. One queue among several has to be told. */
  onEmptyQueue(): void {
    this.signalling = false;
    this.persistentAt = Infinity;
  }

  state(): Record<string, number> {
    return {
      signalling: Number(this.signalling),
      count: this.count,
      signalsPerSecond: this.signalling ? Math.sqrt(this.count) / this.intervalSeconds : 0,
    };
  }

  private delayPersists(): boolean {
    const { queue } = this;
    if (queue.packetBytes > this.largestPacketBytes) this.largestPacketBytes = queue.packetBytes;
    if (queue.packetWaitedSeconds < this.targetSeconds || queue.backlogBytes <= this.largestPacketBytes) {
      this.persistentAt = Infinity;
    } else if (this.persistentAt === Infinity) {
      this.persistentAt = queue.now + this.intervalSeconds;
    }
    return queue.now >= this.persistentAt;
  }

  /** Soon after an earlier episode, starts from the rate that ended it. */
  private enter(): void {
    const { now } = this.queue;
    const added = this.count - this.countAtEntry;
    this.count = added > 1 && now - this.signalAt < 16 * this.intervalSeconds ? added : 1;
    this.countAtEntry = this.count;
    this.signalAt = now + this.intervalSeconds / Math.sqrt(this.count);
    this.signalling = true;
  }
}

export const codel = defineAlgorithm({
  name: 'codel',
  summary: 'Controlled Delay (RFC 8289): signals ever faster while the delay stays above a target',
  use: 'Use it as the standard single queue to compare with, on links with a modest number of flows.',
  parameters: codelParameters,
  state: {
    signalling: { description: '1 in the dropping state, else 0' },
    count: { description: "The control law's count" },
    signalsPerSecond: { description: 'The rate of signals that the control law asks for' },
  },
  knob: 'signalsPerSecond',
  create: (values, queue) => new Codel(values, queue),
});
