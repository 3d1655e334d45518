import { sumBytes } from '../packet/bytes.js';
import { finishChecksum, partialChecksumStart } from '../packet/checksum.js';
import { markCongestion } from '../packet/ecn.js';
import { ETHERNET_HEADER_BYTES } from '../packet/headers.js';
import { FLAGS, OFFLOAD_BYTES } from '../packet/offload.js';
import { MOST_HEADER_BYTES, SuperPacket } from '../packet/segments.js';
import { type Arena, FRAME_START, payloadOf, RECORD_BYTES, segmentOf } from './arena.js';
import { PacketCopier } from './packet-copier.js';
import { HEADER_SLOT_BYTES, type Output } from './ports.js';

/** Ethernet's shortest frame, behind its offload header. */
const PADDED_BYTES = OFFLOAD_BYTES + 60;

/**
 * Makes an output's messages from the arena's records. Many cards finish only the checksum of the TCP or UDP header
 * that follows the first IP header, and a packet socket cannot tell the kernel of a tunnel. So we finish the others.
 */
export class Composer {
  /** The output's answer to `misplacesHeaders`. */
  misplacedHeaders = false;
  /** The transport payload of the message that was staged last. */
  payloadBytes = 0;
  private readonly superPacket = new SuperPacket();
  private readonly copier: PacketCopier;

  constructor(
    private readonly arena: Arena,
    private readonly output: Output,
  ) {
    this.copier = new PacketCopier(arena, output.headerSlots);
  }

  /** Whether a frame with this much before its IP header must leave by itself, and finished. */
  lacksOffloads(ipOffset: number): boolean {
    // A packet socket leaves a tag in the frame, where the kernel's own traffic has the card add it.
    return this.misplacedHeaders || (this.output.parsesFrames && ipOffset > ETHERNET_HEADER_BYTES);
  }

  /** A record that is one packet. */
  stagePlain(message: number, record: number, marked: boolean): void {
    const { arena } = this;
    const { bytes } = arena;
    const start = record + RECORD_BYTES;
    const length = OFFLOAD_BYTES + arena.plainBytes(record);
    if (marked) markCongestion(bytes, record + FRAME_START + arena.ipOffset(record));
    const checksumStart = partialChecksumStart(bytes, start);
    if (
      checksumStart >= 0 &&
      (this.lacksOffloads(arena.ipOffset(record)) || checksumStart !== arena.cardChecksumStart(record))
    )
      finishChecksum(bytes, start, start + length, 0);
    this.payloadBytes = arena.plainPayloadBytes(record);
    this.stage(message, 0, start, length);
  }

  /** `count` segments of a super-packet. `part` is the first one's. */
  stageSegments(message: number, record: number, part: number, count: number, marked: boolean): void {
    const { superPacket } = this;
    const { bytes } = this.arena;
    const { headerSlots } = this.output;
    this.arena.loadSuper(record, superPacket);
    const slot = message * HEADER_SLOT_BYTES;
    const slotBytes = OFFLOAD_BYTES + superPacket.headerBytes;
    for (let index = 0; index < slotBytes; index++)
      headerSlots[slot + index] = bytes[record + RECORD_BYTES + index];
    superPacket.rewrite(headerSlots, slot, segmentOf(part), count, marked);
    const payload = payloadOf(record, superPacket, part);
    const payloadBytes = superPacket.runBytes(segmentOf(part), count);
    if (this.lacksOffloads(superPacket.ipOffset) || superPacket.wrapped)
      finishChecksum(headerSlots, slot, slot + slotBytes, sumBytes(bytes, payload, payload + payloadBytes));
    this.payloadBytes = payloadBytes;
    this.stage(message, slotBytes, payload, payloadBytes);
  }

  /**
   * One wire packet, with a bit flipped after its checksum is finished. The bit lies behind the IP header, so that the
   * packet reaches its receiver and nobody else. A duplicate shares the record, so the flip is made in a copy.
   */
  stageCorrupted(message: number, record: number, part: number, marked: boolean, damage: number): void {
    const { arena, copier } = this;
    const { headerSlots } = this.output;
    const slot = message * HEADER_SLOT_BYTES;
    copier.copy(slot, MOST_HEADER_BYTES, record, part, marked);
    copier.finishChecksum(slot);
    // Nothing may vouch for the checksum any longer.
    headerSlots[slot + FLAGS] = 0;
    const ip = arena.ipOffset(record);
    const version = arena.bytes[record + FRAME_START + ip] >> 4;
    const first = Math.min(ip + (version === 6 ? 40 : 20), copier.headBytes - 1);
    headerSlots[slot + OFFLOAD_BYTES + first + ((damage >> 3) % (copier.headBytes - first))] ^=
      1 << (damage & 7);
    this.payloadBytes = 0;
    this.stage(message, OFFLOAD_BYTES + copier.headBytes, copier.restOffset, copier.restBytes);
  }

  /** Without CAP_SYS_RAWIO, the kernel refuses a frame that is shorter than what it takes for the header. */
  private stage(message: number, slotBytes: number, arenaOffset: number, arenaBytes: number): void {
    const { output } = this;
    if (!this.misplacedHeaders || slotBytes + arenaBytes >= PADDED_BYTES) {
      output.stage(message, slotBytes, arenaOffset, arenaBytes);
      return;
    }
    const end = message * HEADER_SLOT_BYTES + slotBytes;
    for (let index = 0; index < PADDED_BYTES - slotBytes; index++)
      output.headerSlots[end + index] = index < arenaBytes ? this.arena.bytes[arenaOffset + index] : 0;
    output.stage(message, PADDED_BYTES, arenaOffset, 0);
  }
}
