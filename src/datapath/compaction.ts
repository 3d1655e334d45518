/**
 * One packet keeps a whole chunk of the arena in use. Where queues drain at different speeds, the packets of a slow
 * one lie scattered over chunks that are otherwise empty. Moving them together keeps memory in proportion to what is held.
 */
import { Slot } from '../link/packet-store.js';
import { SuperPacket } from '../packet/segments.js';
import { type Arena, CHUNK_BYTES, FRAME_START, partOf, payloadOf, segmentOf } from './arena.js';
import type { Dispatch } from './dispatch.js';
import type { RealTimeLink } from './real-time-link.js';

/** The chunks in use may be this many times what is held, plus the slack, before packets are moved. */
const MOST_MEMORY_RATIO = 2;
const SLACK_CHUNKS = 16;
/** Chunks that are emptier than this are cleared. That ends well within the ratio above, so it is seldom needed. */
const SPARSE_BYTES = 0.6 * CHUNK_BYTES;
/** What a record takes beyond its frame, with its alignment. */
const RECORD_EXTRA_BYTES = FRAME_START + 4;

export class Compaction {
  private readonly superPacket = new SuperPacket();
  private readonly liveBytes: Int32Array;
  /** Wire bytes may be fewer than the bytes in memory, so the last result also bounds how soon it is tried again. */
  private leastChunks = 0;

  constructor(
    private readonly arena: Arena,
    private readonly link: RealTimeLink,
    private readonly dispatch: Dispatch,
  ) {
    this.liveBytes = new Int32Array(arena.chunks);
  }

  /** To be called between reads. */
  runIfWasteful(): void {
    const { arena, link } = this;
    const { chunksInUse } = arena;
    if (chunksInUse < this.leastChunks) this.leastChunks = chunksInUse;
    if (chunksInUse <= this.leastChunks + SLACK_CHUNKS) return;
    const heldBytes = link.heldBytes + RECORD_EXTRA_BYTES * link.heldPackets;
    if ((chunksInUse - SLACK_CHUNKS) * CHUNK_BYTES <= MOST_MEMORY_RATIO * heldBytes) return;
    // Runs that wait to be sent hold records that the link no longer knows.
    this.dispatch.flush();
    this.clearSparseChunks();
    this.leastChunks = arena.chunksInUse;
  }

  private clearSparseChunks(): void {
    const { arena, liveBytes } = this;
    const store = this.link.descriptors;
    const { fields } = store;
    const end = store.blankFreeDescriptors();
    liveBytes.fill(0);
    for (let packet = 0; packet < end; packet += Slot.stride) {
      if (fields[packet + Slot.wireBytes] === 0) continue;
      liveBytes[arena.chunkOf(fields[packet + Slot.id])] += RECORD_EXTRA_BYTES + this.frameBytes(packet);
    }
    // The chunk that is being filled is as good as dense.
    liveBytes[arena.chunkOf(arena.next)] = CHUNK_BYTES;
    for (let packet = 0; packet < end; packet += Slot.stride) {
      if (fields[packet + Slot.wireBytes] === 0) continue;
      if (liveBytes[arena.chunkOf(fields[packet + Slot.id])] >= SPARSE_BYTES) continue;
      if (!arena.makeRoom()) return;
      this.move(packet);
    }
  }

  private frameBytes(packet: number): number {
    const { arena, superPacket } = this;
    const { fields } = this.link.descriptors;
    const record = fields[packet + Slot.id];
    if (arena.isPlain(record)) return arena.plainBytes(record);
    arena.loadSuper(record, superPacket);
    return superPacket.headerBytes + superPacket.runBytes(segmentOf(fields[packet + Slot.part]), 1);
  }

  /** A segment gets a record of its own, with its super-packet's headers. It keeps its number, and takes the first place. */
  private move(packet: number): void {
    const { arena, superPacket } = this;
    const { fields } = this.link.descriptors;
    const from = fields[packet + Slot.id];
    const to = arena.next;
    const frameBytes = this.frameBytes(packet);
    if (arena.isPlain(from)) arena.bytes.copyWithin(to, from, from + FRAME_START + frameBytes);
    else {
      const headersEnd = FRAME_START + superPacket.headerBytes;
      const payload = payloadOf(from, superPacket, fields[packet + Slot.part]);
      arena.bytes.copyWithin(to, from, from + headersEnd);
      arena.bytes.copyWithin(to + headersEnd, payload, payload + frameBytes - superPacket.headerBytes);
      fields[packet + Slot.part] = partOf(segmentOf(fields[packet + Slot.part]), 0);
    }
    fields[packet + Slot.id] = to;
    arena.keep(frameBytes, 1);
    arena.release(from, 1);
  }
}
