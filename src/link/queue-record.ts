/**
 * What is kept of one queue, or of one host, for its storage and its scheduler. With thousands of flows each packet
 * finds its queue out of the cache, so the fields lie together. A record is named by the index of its first integer.
 */
export const enum Queue {
  /** Every packet counts for a byte or more, so 0 means empty. */
  bytes,
  head,
  tail,
  /** Among the queues that hold packets. */
  position,
  /** What it may still send in its turn. */
  credit,
  /** In the scheduler's list. */
  successor,
  round,
  /** 1 once it has had a turn with nothing to send. */
  foundEmpty,
  /** 32 bytes, half a cache line. */
  stride,
}

export function queueRecords(count: number): Int32Array {
  return new Int32Array(count * Queue.stride);
}
