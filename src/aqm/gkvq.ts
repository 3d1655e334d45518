/** Gibbens and Kelly's virtual queue, as Kunniyur and Srikant state it in section 3 of the AVQ paper. */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { VirtualQueue } from './virtual-queue.js';

const parameters = {
  theta: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: 0.9,
    description: "The virtual link's rate and buffer, as a share of the real ones",
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class Gkvq implements Algorithm<Values> {
  private readonly virtual: VirtualQueue;
  private marking = false;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.virtual = new VirtualQueue(queue);
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.catchUp();
    this.virtual.share = values.theta;
    this.virtual.resize(values.theta * link.bufferBytes);
  }

  /** Dropping a whole busy period would stop the link, so what cannot be marked is dropped only if it overflows. */
  onArrival(): boolean {
    this.catchUp();
    if (this.virtual.admit()) return false;
    this.marking = true;
    return this.queue.packetMarkable === false;
  }

  /** Marking at departure also reaches the packets that were waiting when the virtual queue overflowed. */
  onDeparture(): boolean {
    if (this.marking === false || this.queue.packetMarkable === false) return false;
    this.catchUp();
    return this.marking;
  }

  state(): Record<string, number> {
    const virtualBacklogBytes = this.virtual.bytesNow();
    return { marking: Number(this.marking && virtualBacklogBytes > 0), virtualBacklogBytes };
  }

  private catchUp(): void {
    this.virtual.drain();
    if (this.virtual.bytes === 0) this.marking = false;
  }
}

export const gkvq = defineAlgorithm({
  name: 'gkvq',
  summary: "Gibbens and Kelly's virtual queue: marks every packet from its overflow until it is empty",
  use: "Use it to repeat the AVQ paper's comparisons. It leaves much of the link idle.",
  parameters,
  state: {
    marking: { description: '1 while every packet is marked, else 0' },
    virtualBacklogBytes: { description: 'The length of the virtual queue', unit: 'bytes' },
  },
  knob: 'virtualBacklogBytes',
  create: (values, queue, link) => new Gkvq(values, queue, link),
});
