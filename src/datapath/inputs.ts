/** Reading packets from the kernel into the arena. */
import { ERRNO, errno, libc } from '../linux/libc.js';
import { type Mapping, mapMemory, putAddress, viewOf } from '../linux/memory.js';
import { RING_BYTES, STATUS } from '../linux/packet-ring.js';
import { MESSAGE } from '../linux/packet-socket.js';
import { put16 } from '../packet/bytes.js';
import {
  CHECKSUM_START,
  FLAGS,
  getField,
  NEEDS_CHECKSUM,
  OFFLOAD_BYTES,
  putField,
} from '../packet/offload.js';
import { ARENA_BYTES, MOST_READ_BYTES } from './arena.js';
import { INPUT_GONE, type Input, NOTHING_TO_READ, TOO_LONG } from './ports.js';

export class TunInput implements Input {
  fd = -1;
  readonly pending = false;
  readonly stamped = false;
  readonly arrivedSeconds = 0;
  joinSeconds = 0;
  private readonly arenaAddress: number;
  private readonly vector: Uint32Array;
  /** An address passed as a number would be boxed for every call, so it goes through one `struct iovec`. */
  private readonly vectorPointer: bigint;

  constructor(arena: Mapping) {
    const mapping = mapMemory(4096);
    this.arenaAddress = arena.address;
    this.vector = new Uint32Array(viewOf(mapping));
    this.vectorPointer = BigInt(mapping.address);
    this.vector[2] = MOST_READ_BYTES;
  }

  read(offset: number): number {
    putAddress(this.vector, 0, this.arenaAddress + offset);
    const length = libc.readv(this.fd, this.vectorPointer, 1);
    if (length >= 0) return length < MOST_READ_BYTES ? length : TOO_LONG;
    const code = errno();
    if (code === ERRNO.EAGAIN || code === ERRNO.EINTR) return NOTHING_TO_READ;
    // The kernel has dropped a packet whose offloads the header cannot express.
    return code === ERRNO.EINVAL ? TOO_LONG : INPUT_GONE;
  }
}

const SLOTS = 32;
/** What a link maps: its arena, a ring with its state, and the slots of a `SocketInput`. As one array, a copy needs no view. */
export const RING_OFFSET = ARENA_BYTES;
export const RING_STATE_OFFSET = RING_OFFSET + RING_BYTES;
const SLOTS_OFFSET = RING_STATE_OFFSET + 64;
export const MAPPED_BYTES = SLOTS_OFFSET + SLOTS * MOST_READ_BYTES;
export const VLAN_BYTES = 4;
const MAC_ADDRESSES_END = OFFLOAD_BYTES + 12;
export const PACKET_OUTGOING = 4;

/** Word offsets in what goes with each message: a `struct iovec`, a `sockaddr_ll`, and a `tpacket_auxdata` in its `cmsghdr`. */
const EXTRA = { words: 32, vector: 0, name: 4, direction: 6, control: 12, status: 16, vlan: 20 };
const EXTRAS_START = SLOTS * MESSAGE.words;

/** Takes frames from a packet socket in batches. */
export class SocketInput implements Input {
  fd = -1;
  readonly stamped = false;
  readonly arrivedSeconds = 0;
  joinSeconds = 0;
  private readonly words: Uint32Array;
  private readonly bytes: Uint8Array;
  private readonly messages: bigint;
  private received = 0;
  private taken = 0;

  constructor(arena: Mapping) {
    const mapping = mapMemory(8192);
    this.words = new Uint32Array(viewOf(mapping));
    this.bytes = new Uint8Array(viewOf(arena));
    this.messages = BigInt(mapping.address);
    for (let slot = 0; slot < SLOTS; slot++) {
      const message = slot * MESSAGE.words;
      const extra = EXTRAS_START + slot * EXTRA.words;
      putAddress(this.words, message + MESSAGE.name, mapping.address + 4 * (extra + EXTRA.name));
      putAddress(this.words, message + MESSAGE.vectors, mapping.address + 4 * (extra + EXTRA.vector));
      putAddress(this.words, message + MESSAGE.control, mapping.address + 4 * (extra + EXTRA.control));
      this.words[message + MESSAGE.vectorCount] = 1;
      putAddress(this.words, extra + EXTRA.vector, arena.address + slotOffset(slot));
      this.words[extra + EXTRA.vector + 2] = MOST_READ_BYTES - VLAN_BYTES;
      this.offerSlot(slot);
    }
  }

  get pending(): boolean {
    return this.taken < this.received;
  }

  read(offset: number): number {
    for (;;) {
      if (this.taken === this.received && !this.receive()) return this.failure();
      const slot = this.taken++;
      const extra = EXTRAS_START + slot * EXTRA.words;
      this.offerSlot(slot);
      if (((this.words[extra + EXTRA.direction] >> 16) & 0xff) === PACKET_OUTGOING) continue;
      const length = this.words[slot * MESSAGE.words + MESSAGE.length];
      if (length >= MOST_READ_BYTES - VLAN_BYTES) return TOO_LONG;
      this.bytes.copyWithin(offset, slotOffset(slot), slotOffset(slot) + length);
      if ((this.words[extra + EXTRA.status] & STATUS.vlan) === 0) return length;
      restoreTag(
        this.bytes,
        offset,
        length,
        this.words[extra + EXTRA.status],
        this.words[extra + EXTRA.vlan] | 0,
      );
      return length + VLAN_BYTES;
    }
  }

  private receive(): boolean {
    this.taken = 0;
    this.received = Math.max(0, libc.recvmmsg(this.fd, this.messages, SLOTS, 0, null));
    return this.received > 0;
  }

  private failure(): number {
    const code = errno();
    // ENETDOWN reports a flap, once. The socket carries on when the interface is back.
    if (code === ERRNO.EAGAIN || code === ERRNO.EINTR || code === ERRNO.ENETDOWN) return NOTHING_TO_READ;
    return code === ERRNO.EINVAL ? TOO_LONG : INPUT_GONE;
  }

  /** The kernel overwrites these two lengths with what it used. */
  private offerSlot(slot: number): void {
    this.words[slot * MESSAGE.words + MESSAGE.nameLength] = 20;
    this.words[slot * MESSAGE.words + MESSAGE.controlLength] = 40;
  }
}

/** Puts back the VLAN tag that the kernel hands over beside a packet. `vlan` has the tag's type above its contents. */
export function restoreTag(
  bytes: Uint8Array,
  start: number,
  length: number,
  status: number,
  vlan: number,
): void {
  const tag = start + MAC_ADDRESSES_END;
  bytes.copyWithin(tag + VLAN_BYTES, tag, start + length);
  put16(bytes, tag, status & STATUS.vlanType ? vlan >>> 16 : 0x8100);
  put16(bytes, tag + 2, vlan);
  if (bytes[start + FLAGS] & NEEDS_CHECKSUM)
    putField(bytes, start + CHECKSUM_START, getField(bytes, start + CHECKSUM_START) + VLAN_BYTES);
}

function slotOffset(slot: number): number {
  return SLOTS_OFFSET + slot * MOST_READ_BYTES;
}
