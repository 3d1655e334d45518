/** PIE (RFC 8033) in each of the flow queues of RFC 8290, as Linux's fq_pie has it. */
import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import {
  ControllerPerQueue,
  flowQueueParameters,
  flowQueuesLayout,
  flowQueuesState,
} from './flow-queueing.js';
import { Pie, pieParameters } from './pie.js';

const parameters = { ...pieParameters, ...flowQueueParameters } as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

/** A flow's share of the rate is not known, so its delay is that of its latest packet (RFC 8033, 5.2). */
class FlowPie extends Pie {
  waitedSeconds = 0;

  constructor(
    values: Values,
    queue: QueueView,
    link: LinkFacts,
    readonly index: number,
  ) {
    super(values, queue, link);
  }

  /** Ticks would change nothing, and no arrival would be signalled, until a packet leaves another behind it. */
  get atRest(): boolean {
    return this.calm && this.delaySeconds === 0;
  }

  protected override backlogBytes(): number {
    return this.queue.backlogBytesIn(this.index);
  }

  protected override estimateDelay(): void {
    this.delaySeconds = this.backlogBytes() > 0 ? this.waitedSeconds : 0;
  }
}

class FqPie implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly pies = new ControllerPerQueue(
    (index) => new FlowPie(this.values, this.queue, this.link, index),
  );
  /** The first `tickingCount` are not at rest. The array never shrinks, so that it need not grow again. */
  private readonly ticking: FlowPie[] = [];
  private tickingCount = 0;
  /** By queue: 1 if it is among them. Most of many flows are at rest, and their PIEs then stay out of the cache. */
  private isTicking = new Uint8Array(0);

  constructor(
    private values: Values,
    private readonly queue: QueueView,
    private link: LinkFacts,
  ) {
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    if (values.flows !== this.isTicking.length) {
      this.isTicking = new Uint8Array(values.flows);
      this.tickingCount = 0;
    }
    this.values = values;
    this.link = link;
    this.tickSeconds = values.intervalSeconds;
    this.pies.resize(values.flows);
    for (const pie of this.pies.made.values()) pie.configure(values, link);
  }

  onArrival(): boolean {
    const index = this.queue.packetQueue;
    return this.isTicking[index] === 1 && this.pies.of(index).onArrival();
  }

  onDeparture(): boolean {
    const { queue, isTicking } = this;
    const index = queue.packetQueue;
    const backlogged = queue.backlogBytesIn(index) > 0;
    if (isTicking[index] === 0 && !backlogged) return false;
    const pie = this.pies.of(index);
    pie.waitedSeconds = backlogged ? queue.packetWaitedSeconds : 0;
    if (isTicking[index] === 0) this.ticking[this.tickingCount++] = pie;
    isTicking[index] = 1;
    return false;
  }

  onTick(): void {
    const { ticking } = this;
    for (let position = this.tickingCount - 1; position >= 0; position--) {
      const pie = ticking[position];
      pie.onTick();
      if (!pie.atRest) continue;
      this.isTicking[pie.index] = 0;
      ticking[position] = ticking[--this.tickingCount];
    }
  }

  state(): Record<string, number> {
    const probabilities = this.ticking.slice(0, this.tickingCount).map((pie) => pie.state().probability);
    return {
      backloggedQueues: this.queue.backloggedQueues,
      signallingQueues: probabilities.filter((probability) => probability > 0).length,
      highestProbability: probabilities.reduce((highest, probability) => Math.max(highest, probability), 0),
    };
  }
}

export const fqPie = defineAlgorithm<typeof parameters>({
  name: 'fq_pie',
  summary: 'Flow Queue PIE: a queue and a PIE for each flow, and priority for sparse flows',
  use: "Use it to compare with Linux's fq_pie, or to hold each flow's mean delay at a target.",
  parameters,
  state: {
    ...flowQueuesState,
    highestProbability: { description: "The highest of the queues' probabilities" },
  },
  knob: 'highestProbability',
  layout: flowQueuesLayout,
  create: (values, queue, link) => new FqPie(values, queue, link),
});
