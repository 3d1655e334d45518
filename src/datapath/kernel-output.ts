import { errno, libc } from '../linux/libc.js';
import { type Mapping, mapMemory, putAddress, viewOf } from '../linux/memory.js';
import { ADDRESS_BYTES, MESSAGE, packetAddress } from '../linux/packet-socket.js';
import { ETHERNET_HEADER_BYTES } from '../packet/headers.js';
import { OFFLOAD_BYTES } from '../packet/offload.js';
import { DeviceProbe, HeaderLength } from './device-probe.js';
import { BATCH_MESSAGES, HEADER_SLOT_BYTES, type Output, type PortPlan } from './ports.js';

/** Each message has two `struct iovec` of four words. */
const VECTOR_WORDS = 8;
const VECTORS_START = BATCH_MESSAGES * MESSAGE.words;
const ADDRESSES_OFFSET = 4 * (VECTORS_START + BATCH_MESSAGES * VECTOR_WORDS);
const SLOTS_OFFSET = 8192;
const IPV6_ADDRESS = 64;
/** The answers change when a bond takes a card, or a card's offloads change. */
const BATCHES_PER_PROBE = 256;
/**
 * `sendmmsg` tells the errno of its first message only, and sending a refused one again would show it twice to the
 * filters on its way. So after an unexplained refusal, up to this many messages go singly, until one is refused.
 */
const SINGLE_MESSAGES = 1024;

/** Sends a batch with one `sendmmsg`, or to a TUN device with one `writev` for each message. It never blocks. */
export class KernelOutput implements Output {
  readonly headerSlots: Uint8Array;
  errno = 0;
  parsesFrames = false;
  private singleMessages = 0;
  private readonly words: Uint32Array;
  private readonly bytes: Uint8Array;
  private readonly arena: Uint8Array;
  private readonly address: number;
  private readonly arenaAddress: number;
  /** Made once: a pointer computed for each call would allocate. */
  private readonly messages: bigint[] = [];
  private readonly vectors: bigint[] = [];
  private fd = -1;
  private toDevice = false;
  private ethernet = true;
  private skippedBytes = 0;
  private readonly probe = new DeviceProbe();
  private headerLength = HeaderLength.unknown;
  private batchesToProbe = 0;

  constructor(arena: Mapping) {
    const mapping = mapMemory(SLOTS_OFFSET + BATCH_MESSAGES * HEADER_SLOT_BYTES);
    const buffer = viewOf(mapping);
    this.words = new Uint32Array(buffer);
    this.bytes = new Uint8Array(buffer);
    this.headerSlots = new Uint8Array(buffer, SLOTS_OFFSET);
    this.arena = new Uint8Array(viewOf(arena));
    this.address = mapping.address;
    this.arenaAddress = arena.address;
    for (let message = 0; message < BATCH_MESSAGES; message++) {
      const at = message * MESSAGE.words;
      const vectors = VECTORS_START + message * VECTOR_WORDS;
      this.messages.push(BigInt(this.address + 4 * at));
      this.vectors.push(BigInt(this.address + 4 * vectors));
      putAddress(this.words, at + MESSAGE.vectors, this.address + 4 * vectors);
      putAddress(this.words, vectors, this.address + SLOTS_OFFSET + message * HEADER_SLOT_BYTES);
      this.words[at + MESSAGE.nameLength] = ADDRESS_BYTES;
      this.words[at + MESSAGE.vectorCount] = 2;
    }
  }

  /** Without a plan, every message is refused. */
  connect(plan: PortPlan | undefined): void {
    this.fd = plan?.output.fd ?? -1;
    if (plan === undefined) return;
    const { kind, interfaceIndex } = plan.output;
    this.toDevice = kind === 'tun';
    this.ethernet = plan.ethernet;
    this.skippedBytes = kind === 'datagram' ? OFFLOAD_BYTES : 0;
    this.bytes.set(packetAddress(interfaceIndex, plan.ethernet ? 0 : 0x0800), ADDRESSES_OFFSET);
    this.bytes.set(packetAddress(interfaceIndex, 0x86dd), ADDRESSES_OFFSET + IPV6_ADDRESS);
    this.probe.connect(this.fd, interfaceIndex);
    this.batchesToProbe = 0;
  }

  misplacesHeaders(): boolean {
    if (!this.ethernet) return false;
    if (--this.batchesToProbe < 0 || this.headerLength === HeaderLength.unknown) {
      this.batchesToProbe = BATCHES_PER_PROBE;
      this.headerLength = this.probe.compareHeader(ETHERNET_HEADER_BYTES);
      this.parsesFrames = this.probe.parsesFrames();
    }
    return this.headerLength === HeaderLength.longer;
  }

  stage(message: number, slotBytes: number, arenaOffset: number, arenaBytes: number): void {
    const { words } = this;
    const vectors = VECTORS_START + message * VECTOR_WORDS;
    // A datagram socket takes no offload header. That is in the slot, if the message has one.
    const skippedInSlot = slotBytes > 0 ? this.skippedBytes : 0;
    const skippedInArena = this.skippedBytes - skippedInSlot;
    if (slotBytes > 0)
      putAddress(words, vectors, this.address + SLOTS_OFFSET + message * HEADER_SLOT_BYTES + skippedInSlot);
    words[vectors + 2] = slotBytes - skippedInSlot;
    putAddress(words, vectors + 4, this.arenaAddress + arenaOffset + skippedInArena);
    words[vectors + 6] = arenaBytes - skippedInArena;
    let destination = ADDRESSES_OFFSET;
    if (!this.ethernet) {
      const first =
        slotBytes > 0
          ? this.headerSlots[message * HEADER_SLOT_BYTES + OFFLOAD_BYTES]
          : this.arena[arenaOffset + OFFLOAD_BYTES];
      if (first >> 4 === 6) destination += IPV6_ADDRESS;
    }
    putAddress(words, message * MESSAGE.words + MESSAGE.name, this.address + destination);
  }

  send(first: number, end: number): number {
    let message = first;
    while (message < end) {
      const count = this.toDevice || this.singleMessages > 0 ? 1 : end - message;
      const sent = this.toDevice
        ? Math.min(1, libc.writev(this.fd, this.vectors[message], 2))
        : libc.sendmmsg(this.fd, this.messages[message], count, 0);
      if (sent < count) {
        this.errno = sent < 0 ? errno() : 0;
        this.singleMessages = sent < 0 ? 0 : SINGLE_MESSAGES;
        return message + Math.max(0, sent);
      }
      if (this.singleMessages > 0) this.singleMessages--;
      message += sent;
    }
    return end;
  }
}
