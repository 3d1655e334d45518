import { mix } from '../model/random.js';

const UNUSED = 0;
/** Beyond so many, the records of the queues no longer fit the processor's caches. */
const MANY_QUEUES = 16_384;

/**
 * Hashes flows into buckets, and gives each bucket a queue in the order of first use. The queues in use then lie
 * together. Scattered among 65,536, they would make a packet cost half as much again.
 */
export class QueueNumbers {
  /** By bucket: its queue, plus 1. */
  private readonly queues: Int32Array;
  private used = 0;

  constructor(
    buckets: number,
    private readonly key: number,
  ) {
    this.queues = new Int32Array(buckets);
  }

  of(flow: number): number {
    const { queues } = this;
    const hash = mix(flow ^ this.key) >>> 1;
    const last = queues.length - 1;
    // A division takes as long as the rest of an enqueue.
    const bucket = (queues.length & last) === 0 ? hash & last : hash % queues.length;
    if (queues[bucket] === UNUSED) queues[bucket] = ++this.used;
    return queues[bucket] - 1;
  }

  /** Forgets the flows that have come and gone, if they are many. No queue may hold a packet. */
  renumberIfScattered(): void {
    if (this.used < MANY_QUEUES) return;
    this.queues.fill(UNUSED);
    this.used = 0;
  }
}
