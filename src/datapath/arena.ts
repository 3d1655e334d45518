/**
 * Where packets' bytes wait. A packet is read straight into the current chunk and takes only its own length, so
 * memory follows the bytes held. A chunk is reused once every packet in it has left.
 */
import type { Headers } from '../packet/headers.js';
import { OFFLOAD_BYTES } from '../packet/offload.js';
import type { SuperPacket } from '../packet/segments.js';

const CHUNK_SHIFT = 19;
export const CHUNK_BYTES = 1 << CHUNK_SHIFT;
/** Address space, not memory. Offsets must fit a 32-bit integer, also those of the inputs behind it. */
export const ARENA_BYTES = 2 ** 31 - 32 * CHUNK_BYTES;
/** The longest read: an offload header and a super-packet of 64 KiB behind any link-layer headers. */
export const MOST_READ_BYTES = 66_000;

/** A record is 16-bit fields, then the offload header, then the frame. It is named by its byte offset. */
export const RECORD_BYTES = 16;
export const FRAME_START = RECORD_BYTES + OFFLOAD_BYTES;
const MOST_RECORD_BYTES = RECORD_BYTES + MOST_READ_BYTES + 8;
/** For a plain packet, the first two fields are its whole length. */
const PAYLOAD_BYTES = 0;
const HEADER_BYTES = 1;
/** 0 for a plain packet. */
const SEGMENT_BYTES = 2;
const IP_OFFSET = 3;
const TRANSPORT_OFFSET = 4;
/** For a plain packet, its transport payload. */
const INNER_IP_OFFSET = 5;
const TUNNEL_OFFSET = 6;
const FLAGS = 7;
const FLAG = { pppoe: 1, gre: 2 };

/** A segment's `part` holds its number above bit 16, and below that its place in the record. */
export function partOf(segment: number, place: number): number {
  return (segment << 16) | place;
}

export function segmentOf(part: number): number {
  return part >>> 16;
}

/** Where a segment's payload starts. */
export function payloadOf(record: number, packet: SuperPacket, part: number): number {
  return record + FRAME_START + packet.headerBytes + (part & 0xffff) * packet.segmentBytes;
}

export class Arena {
  readonly bytes: Uint8Array;
  /** Where the next record goes, with room for the longest read. */
  next = 0;

  private readonly fields: Uint16Array;
  /** For each chunk, the wire packets that still need it. */
  private readonly holds: Int32Array;
  private readonly free: Int32Array;
  private freeCount = 0;
  /** Free chunks below this position hold no pages. */
  private cleanCount = 0;
  /** The fewest free chunks since the last trim. */
  private leastFree = 0;
  private current = 0;

  constructor(buffer: ArrayBuffer) {
    const chunks = Math.min(buffer.byteLength, ARENA_BYTES) >> CHUNK_SHIFT;
    this.bytes = new Uint8Array(buffer);
    this.fields = new Uint16Array(buffer);
    this.holds = new Int32Array(chunks);
    this.free = Int32Array.from({ length: chunks }, (_, position) => chunks - 1 - position);
    this.freeCount = chunks - 1;
    this.cleanCount = chunks - 1;
    this.leastFree = chunks - 1;
  }

  get chunks(): number {
    return this.holds.length;
  }

  get chunksInUse(): number {
    return this.holds.length - this.freeCount;
  }

  chunkOf(record: number): number {
    return record >> CHUNK_SHIFT;
  }

  describePlain(record: number, frameBytes: number, headers: Headers): void {
    const at = record >> 1;
    this.fields[at + PAYLOAD_BYTES] = frameBytes;
    this.fields[at + HEADER_BYTES] = frameBytes >> 16;
    this.fields[at + SEGMENT_BYTES] = 0;
    this.fields[at + IP_OFFSET] = headers.ipOffset;
    this.fields[at + TRANSPORT_OFFSET] = headers.cardChecksumStart;
    this.fields[at + INNER_IP_OFFSET] = headers.payloadBytes;
  }

  describeSuper(record: number, packet: SuperPacket): void {
    const { fields } = this;
    const at = record >> 1;
    fields[at + PAYLOAD_BYTES] = packet.payloadBytes;
    fields[at + HEADER_BYTES] = packet.headerBytes;
    fields[at + SEGMENT_BYTES] = packet.segmentBytes;
    fields[at + IP_OFFSET] = packet.ipOffset;
    fields[at + TRANSPORT_OFFSET] = packet.transportOffset;
    fields[at + INNER_IP_OFFSET] = packet.innerIpOffset;
    fields[at + TUNNEL_OFFSET] = packet.tunnelOffset;
    fields[at + FLAGS] = (packet.pppoe ? FLAG.pppoe : 0) | (packet.gre ? FLAG.gre : 0);
  }

  isPlain(record: number): boolean {
    return this.fields[(record >> 1) + SEGMENT_BYTES] === 0;
  }

  plainBytes(record: number): number {
    return this.fields[(record >> 1) + PAYLOAD_BYTES] | (this.fields[(record >> 1) + HEADER_BYTES] << 16);
  }

  plainPayloadBytes(record: number): number {
    return this.fields[(record >> 1) + INNER_IP_OFFSET];
  }

  /** As it was read. A super-packet may have lost segments since, but keeps its headers. */
  frameBytes(record: number): number {
    if (this.isPlain(record)) return this.plainBytes(record);
    return this.fields[(record >> 1) + PAYLOAD_BYTES] + this.fields[(record >> 1) + HEADER_BYTES];
  }

  ipOffset(record: number): number {
    return this.fields[(record >> 1) + IP_OFFSET];
  }

  /** Of a plain packet. See `Headers`. */
  cardChecksumStart(record: number): number {
    return this.fields[(record >> 1) + TRANSPORT_OFFSET];
  }

  loadSuper(record: number, packet: SuperPacket): void {
    const { fields } = this;
    const at = record >> 1;
    packet.payloadBytes = fields[at + PAYLOAD_BYTES];
    packet.headerBytes = fields[at + HEADER_BYTES];
    packet.segmentBytes = fields[at + SEGMENT_BYTES];
    packet.ipOffset = fields[at + IP_OFFSET];
    packet.transportOffset = fields[at + TRANSPORT_OFFSET];
    packet.innerIpOffset = fields[at + INNER_IP_OFFSET];
    packet.tunnelOffset = fields[at + TUNNEL_OFFSET];
    packet.pppoe = (fields[at + FLAGS] & FLAG.pppoe) !== 0;
    packet.gre = (fields[at + FLAGS] & FLAG.gre) !== 0;
  }

  /** Before each read. False means that every chunk is in use: the packet can be read, but not kept. */
  makeRoom(): boolean {
    const spare = ((this.current + 1) << CHUNK_SHIFT) - this.next;
    // Starting an empty chunk again keeps a short queue in the processor's cache.
    if (this.holds[this.current] === 0) this.next = this.current << CHUNK_SHIFT;
    else if (this.freeCount === 0) return spare >= 2 * MOST_RECORD_BYTES;
    else if (spare < MOST_RECORD_BYTES) this.moveOn();
    return true;
  }

  /** Keeps the first `frameBytes` of the frame at `next`, for `packets` wire packets. */
  keep(frameBytes: number, packets: number): void {
    this.holds[this.current] += packets;
    this.next += (FRAME_START + frameBytes + 7) & ~7;
  }

  /** One more wire packet needs the record. */
  hold(record: number): void {
    this.holds[record >> CHUNK_SHIFT]++;
  }

  release(record: number, packets: number): void {
    const chunk = record >> CHUNK_SHIFT;
    this.holds[chunk] -= packets;
    if (this.holds[chunk] === 0 && chunk !== this.current) this.free[this.freeCount++] = chunk;
  }

  /** Hands over a few of the chunks that have lain unused since the last call, for their pages to be released. */
  trim(release: (offset: number) => void, most: number): void {
    const end = Math.min(this.leastFree, this.cleanCount + most);
    while (this.cleanCount < end) release(this.free[this.cleanCount++] << CHUNK_SHIFT);
    this.leastFree = this.freeCount;
  }

  private moveOn(): void {
    this.current = this.free[--this.freeCount];
    this.next = this.current << CHUNK_SHIFT;
    this.cleanCount = Math.min(this.cleanCount, this.freeCount);
    this.leastFree = Math.min(this.leastFree, this.freeCount);
  }
}
