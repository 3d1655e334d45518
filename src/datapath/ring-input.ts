/** Takes packets from a mapped ring, with no system call and with the kernel's own time of arrival. */
import { checked, ERRNO, libc } from '../linux/libc.js';
import { type Mapping, mapMemory, viewOf } from '../linux/memory.js';
import { FRAME, mapRing, RING_FRAME_BYTES, RING_FRAMES, STATUS } from '../linux/packet-ring.js';
import { takeSocketError } from '../linux/packet-socket.js';
import { Joiner } from '../packet/joiner.js';
import { OFFLOAD_BYTES } from '../packet/offload.js';
import { MOST_READ_BYTES } from './arena.js';
import type { Clock } from './clock.js';
import {
  PACKET_OUTGOING,
  RING_OFFSET,
  RING_STATE_OFFSET,
  restoreTag,
  TunInput,
  VLAN_BYTES,
} from './inputs.js';
import { type Input, MISSED, NOTHING_TO_READ, type RingPlan, TOO_LONG } from './ports.js';

const CLOCK_REALTIME = 0;
/** In the mapping, so that a worker's successor goes on where it stopped: which ring it was, and the next frame. */
const RING_ID = RING_STATE_OFFSET / 4;
const CURSOR = RING_ID + 1;
/** The kernel stamps packets by the wall clock. A stamp this far from our last reading may mean that it was set. */
const RECHECK_SECONDS = 0.1;

export class RingInput implements Input {
  fd = -1;
  readonly pending = false;
  readonly stamped = true;
  arrivedSeconds = 0;
  joinSeconds = 0;
  joinedPackets = 0;
  readonly joiner: Joiner;

  private readonly bytes: Uint8Array;
  private readonly words: Int32Array;
  /** Reads the packets that are too long for a frame. */
  private readonly socket: TunInput;
  private readonly wallTime: Int32Array;
  private readonly wallTimePointer: bigint;
  private onOwnDevice = false;
  /** A reading of the wall clock's whole seconds, our time of that second's start, and our time of the reading. */
  private wallSeconds = 0;
  private wallSecondStart = 0;
  private checkedAt = 0;

  constructor(
    private readonly arena: Mapping,
    private readonly clock: Clock,
  ) {
    const buffer = viewOf(arena);
    const mapping = mapMemory(4096);
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.socket = new TunInput(arena);
    this.joiner = new Joiner(this.bytes);
    this.wallTime = new Int32Array(viewOf(mapping));
    this.wallTimePointer = BigInt(mapping.address);
    this.compareClocks();
  }

  /** Without a plan, it lets go of the ring that it had. */
  connect(plan: RingPlan | undefined): void {
    this.fd = this.socket.fd = plan?.fd ?? -1;
    checked(mapRing(this.fd, this.arena.address + RING_OFFSET), 'map the ring of a packet socket');
    this.onOwnDevice = plan?.onOwnDevice ?? false;
    if (plan === undefined || this.words[RING_ID] !== plan.id) this.words[CURSOR] = 0;
    this.words[RING_ID] = plan?.id ?? 0;
  }

  /** An interface that goes down leaves an error on the socket. A bridge's port may come back, and our own device not. */
  recover(): boolean {
    const code = takeSocketError(this.fd);
    return code === 0 || (code === ERRNO.ENETDOWN && !this.onOwnDevice);
  }

  read(offset: number): number {
    const { words } = this;
    this.joinedPackets = 0;
    for (let frame = this.nextFrame(); frame >= 0; frame = this.nextFrame()) {
      const wanted = this.isWanted(frame);
      this.stamp(frame);
      const length = this.copy(frame, offset);
      const tagged = (words[frame + FRAME.status] & STATUS.vlan) !== 0 && length > 0;
      if (tagged)
        restoreTag(this.bytes, offset, length, words[frame + FRAME.status], words[frame + FRAME.vlan]);
      this.release(frame);
      if (!wanted) continue;
      if (tagged) return length + VLAN_BYTES;
      return this.joinSeconds > 0 && length > 0 ? this.join(offset, length) : length;
    }
    return NOTHING_TO_READ;
  }

  /** The word at which the next frame starts, or -1 while it is the kernel's. */
  private nextFrame(): number {
    const frame = (RING_OFFSET + this.words[CURSOR] * RING_FRAME_BYTES) >> 2;
    return (Atomics.load(this.words, frame + FRAME.status) & STATUS.user) === 0 ? -1 : frame;
  }

  private release(frame: number): void {
    this.words[CURSOR] = (this.words[CURSOR] + 1) & (RING_FRAMES - 1);
    Atomics.store(this.words, frame + FRAME.status, 0);
  }

  /** On our own device we take what it sends, and on a bridge's port what it receives. */
  private isWanted(frame: number): boolean {
    return (((this.words[frame + FRAME.direction] >> 16) & 0xff) === PACKET_OUTGOING) === this.onOwnDevice;
  }

  /** Where the frame's offload header starts. */
  private startOf(frame: number): number {
    return 4 * frame + (this.words[frame + FRAME.start] & 0xffff) - OFFLOAD_BYTES;
  }

  private copy(frame: number, offset: number): number {
    const { words } = this;
    const length = OFFLOAD_BYTES + words[frame + FRAME.length];
    if (words[frame + FRAME.capturedLength] === words[frame + FRAME.length]) {
      const start = this.startOf(frame);
      this.bytes.copyWithin(offset, start, start + length);
      return length;
    }
    if ((words[frame + FRAME.status] & STATUS.copy) === 0) return MISSED;
    let read = this.socket.read(offset);
    // An error that waits on the socket comes before its packets, once.
    if (read < 0 && read !== TOO_LONG) read = this.socket.read(offset);
    if (read < 0) return read === TOO_LONG ? read : MISSED;
    return read < MOST_READ_BYTES - VLAN_BYTES ? read : TOO_LONG;
  }

  /** The whole counts as arriving with its last segment. */
  private join(offset: number, length: number): number {
    const { joiner, words } = this;
    let frame = this.nextFrame();
    if (frame < 0) return length;
    const until = this.arrivedSeconds + this.joinSeconds;
    for (joiner.begin(offset, length); joiner.open === true && frame >= 0; frame = this.nextFrame()) {
      const frameBytes = words[frame + FRAME.length];
      const plain =
        words[frame + FRAME.capturedLength] === frameBytes &&
        (words[frame + FRAME.status] & STATUS.vlan) === 0;
      const earlier = this.arrivedSeconds;
      this.stamp(frame);
      if (
        !plain ||
        !this.isWanted(frame) ||
        this.arrivedSeconds > until ||
        !joiner.append(this.startOf(frame), OFFLOAD_BYTES + frameBytes)
      ) {
        this.arrivedSeconds = earlier;
        break;
      }
      this.release(frame);
      this.joinedPackets++;
    }
    joiner.finish();
    return joiner.length;
  }

  private stamp(frame: number): void {
    this.convert(frame);
    const sinceCheck = this.arrivedSeconds - this.checkedAt;
    if (sinceCheck > -RECHECK_SECONDS && sinceCheck < RECHECK_SECONDS) return;
    this.compareClocks();
    this.convert(frame);
  }

  private convert(frame: number): void {
    const { words } = this;
    this.arrivedSeconds =
      this.wallSecondStart +
      ((words[frame + FRAME.seconds] - this.wallSeconds) | 0) +
      words[frame + FRAME.nanoseconds] * 1e-9;
  }

  /** A pause between the two readings would shift every stamp, so they are repeated until they lie close together. */
  private compareClocks(): void {
    const { clock, wallTime } = this;
    for (let tries = 0; tries < 4; tries++) {
      clock.read();
      this.checkedAt = clock.seconds;
      libc.clockTime(CLOCK_REALTIME, this.wallTimePointer);
      clock.read();
      if (clock.seconds - this.checkedAt < 2e-6) break;
    }
    this.wallSeconds = wallTime[0];
    this.wallSecondStart = clock.seconds - wallTime[2] * 1e-9;
  }
}
