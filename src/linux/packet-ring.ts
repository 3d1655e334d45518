/** The mapped receive ring of a packet socket, in the layout TPACKET_V2. Version 3 would hold packets back for a millisecond. */
import { libc } from './libc.js';

const SOL_PACKET = 263;
const PACKET = { receiveRing: 5, copyThreshold: 7, version: 10 };
const TPACKET_V2 = 1;
const READ_WRITE = 3;
const MAP = { shared: 0x1, fixed: 0x10, privateAnonymous: 0x22 };
/** One page on any machine, or a few small ones, so the kernel need not find long runs of free memory. */
const BLOCK_BYTES = 65_536;

/** A frame holds a full-size packet. A longer one leaves its head there, and waits whole in the socket. */
export const RING_FRAME_BYTES = 2048;
export const RING_FRAMES = 4096;
export const RING_BYTES = RING_FRAMES * RING_FRAME_BYTES;

/** Word offsets in a `struct tpacket2_hdr`, and in the `sockaddr_ll` behind it. */
export const FRAME = {
  status: 0,
  length: 1,
  capturedLength: 2,
  start: 3,
  seconds: 4,
  nanoseconds: 5,
  vlan: 6,
  direction: 10,
} as const;
export const STATUS = { user: 0x1, copy: 0x2, vlan: 0x10, vlanType: 0x40 } as const;

/** Before the socket is bound. False if the kernel, or a container, refuses: the socket is then of no further use. */
export function addRing(fd: number): boolean {
  const set = (name: number, ...values: number[]): boolean =>
    libc.setsockopt(fd, SOL_PACKET, name, Int32Array.from(values), 4 * values.length) === 0;
  const made =
    set(PACKET.version, TPACKET_V2) &&
    set(PACKET.copyThreshold, 1) &&
    set(PACKET.receiveRing, BLOCK_BYTES, RING_BYTES / BLOCK_BYTES, RING_FRAME_BYTES, RING_FRAMES);
  const address = made ? libc.mmap(null, RING_BYTES, READ_WRITE, MAP.shared, fd, 0) : -1;
  return address >= 0 && libc.munmap(address, RING_BYTES) === 0;
}

/** Puts the socket's ring at this address of our own, or with -1 zeros in its place. A mapping keeps its socket open. */
export function mapRing(fd: number, address: number): number {
  const flags = MAP.fixed | (fd < 0 ? MAP.privateAnonymous : MAP.shared);
  return libc.mmap(BigInt(address), RING_BYTES, READ_WRITE, flags, fd, 0);
}
