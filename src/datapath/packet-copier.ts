import { fold, sumBytes } from '../packet/bytes.js';
import { finishChecksum, partialChecksumStart } from '../packet/checksum.js';
import { markCongestion } from '../packet/ecn.js';
import { OFFLOAD_BYTES } from '../packet/offload.js';
import { SuperPacket } from '../packet/segments.js';
import { type Arena, FRAME_START, payloadOf, RECORD_BYTES, segmentOf } from './arena.js';

/** Copies the head of one wire packet out of the arena, behind its offload header, as the wire will carry it. */
export class PacketCopier {
  /** Of the latest packet: the bytes of its frame that were copied, and where the rest lies in the arena. */
  headBytes = 0;
  restOffset = 0;
  restBytes = 0;
  private readonly superPacket = new SuperPacket();

  constructor(
    private readonly arena: Arena,
    private readonly target: Uint8Array,
  ) {}

  /** A segment's headers are copied whole, even beyond `mostBytes`. */
  copy(at: number, mostBytes: number, record: number, part: number, marked: boolean): void {
    const { arena, superPacket, target } = this;
    const { bytes } = arena;
    const plain = arena.isPlain(record);
    if (!plain) arena.loadSuper(record, superPacket);
    else if (marked) markCongestion(bytes, record + FRAME_START + arena.ipOffset(record));
    const headerBytes = plain ? 0 : superPacket.headerBytes;
    const body = plain ? record + FRAME_START : payloadOf(record, superPacket, part);
    const bodyBytes = plain ? arena.plainBytes(record) : superPacket.runBytes(segmentOf(part), 1);
    const copied = Math.max(0, Math.min(bodyBytes, mostBytes - headerBytes));
    const start = OFFLOAD_BYTES + headerBytes;
    for (let index = 0; index < start; index++) target[at + index] = bytes[record + RECORD_BYTES + index];
    for (let index = 0; index < copied; index++) target[at + start + index] = bytes[body + index];
    if (!plain) superPacket.rewrite(target, at, segmentOf(part), 1, marked);
    this.headBytes = headerBytes + copied;
    this.restOffset = body + copied;
    this.restBytes = bodyBytes - copied;
  }

  /** Of the packet that was just copied to `at`. */
  finishChecksum(at: number): void {
    const { target, restOffset, headBytes } = this;
    const start = partialChecksumStart(target, at);
    if (start < 0) return;
    const rest = fold(sumBytes(this.arena.bytes, restOffset, restOffset + this.restBytes));
    // A part that starts in the middle of a word has its bytes in each other's places.
    finishChecksum(
      target,
      at,
      at + OFFLOAD_BYTES + headBytes,
      (headBytes - start) & 1 ? fold(rest << 8) : rest,
    );
  }
}
