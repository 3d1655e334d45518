/** AF_PACKET sockets. */

import { checked, errno, libc, O_CLOEXEC, O_NONBLOCK, prepared, SOCK_DGRAM, SOCK_RAW } from './libc.js';
import { addRing } from './packet-ring.js';

const AF_PACKET = 17;
const SOL_SOCKET = 1;
const SOL_PACKET = 263;
const SO = { error: 4, sendBuffer: 7, receiveBuffer: 8, sendBufferForce: 32, receiveBufferForce: 33 };
const PACKET = { addMembership: 1, statistics: 6, auxiliaryData: 8, offloadHeader: 15, ignoreOutgoing: 23 };
const PACKET_MR_PROMISC = 1;
const ETH_P_ALL = 3;
const SIOCOUTQ = 0x5411;
const SEND_BUFFER_BYTES = 8 << 20;
const RECEIVE_BUFFER_BYTES = 16 << 20;
/** The kernel doubles it. */
const SUPER_PACKET_BUFFER_BYTES = 128 << 20;
const SETTING_UP = 'set up a packet socket';

/** `struct sockaddr_ll` has room for 8 bytes of address, but a datagram's must hold the device's own: up to 32. */
export const ADDRESS_BYTES = 12 + 32;

/** Word offsets in a `struct mmsghdr`. */
export const MESSAGE = {
  words: 16,
  name: 0,
  nameLength: 2,
  vectors: 4,
  vectorCount: 6,
  control: 8,
  controlLength: 10,
  length: 14,
};

/** `struct sockaddr_ll`. With protocol 0 the kernel reads it from the frame. */
export function packetAddress(interfaceIndex: number, protocol: number): Buffer {
  const address = Buffer.alloc(ADDRESS_BYTES);
  address.writeUInt16LE(AF_PACKET, 0);
  address.writeUInt16BE(protocol, 2);
  address.writeInt32LE(interfaceIndex, 4);
  return address;
}

function open(type: number): number {
  return checked(libc.socket(AF_PACKET, type | O_NONBLOCK | O_CLOEXEC, 0), 'open a packet socket');
}

function setOption(fd: number, level: number, name: number, value: number): number {
  return libc.setsockopt(fd, level, name, Int32Array.of(value), 4);
}

/** Forcing needs CAP_NET_ADMIN on the host; a container gets as much as the host's limit allows. */
function growBuffer(fd: number, forced: number, plain: number, bytes: number): void {
  if (setOption(fd, SOL_SOCKET, forced, bytes) < 0) setOption(fd, SOL_SOCKET, plain, bytes);
}

/**
 * A socket that only sends. It stays unbound, since a bound one reports each flap of its interface by failing
 * a later send. A `raw` one takes whole frames behind a virtio-net header; the other lets the device add its own header.
 */
export function openSender({ raw }: { raw: boolean }): number {
  return prepared(open(raw ? SOCK_RAW : SOCK_DGRAM), (fd) => {
    if (raw)
      checked(setOption(fd, SOL_PACKET, PACKET.offloadHeader, 1), 'enable offloads on a packet socket');
    growBuffer(fd, SO.sendBufferForce, SO.sendBuffer, SEND_BUFFER_BYTES);
  });
}

function openUnbound(): number {
  return prepared(open(SOCK_RAW), (fd) =>
    checked(setOption(fd, SOL_PACKET, PACKET.offloadHeader, 1), SETTING_UP),
  );
}

/** Undefined where the kernel gives no ring. */
function openWithRing(): number | undefined {
  const fd = openUnbound();
  if (addRing(fd)) return fd;
  libc.close(fd);
  return undefined;
}

function bindTo(fd: number, interfaceIndex: number): void {
  checked(libc.bind(fd, packetAddress(interfaceIndex, ETH_P_ALL), ADDRESS_BYTES), SETTING_UP);
}

/** Receives every frame that comes in on the interface, which is promiscuous for as long as the socket is open. */
export function openReceiver(interfaceIndex: number, wantsRing: boolean): { fd: number; hasRing: boolean } {
  const ringed = wantsRing ? openWithRing() : undefined;
  const fd = prepared(ringed ?? openUnbound(), (fd) => {
    checked(setOption(fd, SOL_PACKET, PACKET.auxiliaryData, 1), SETTING_UP);
    // Only a saving, from Linux 4.20 on: the reader also checks each frame's direction.
    setOption(fd, SOL_PACKET, PACKET.ignoreOutgoing, 1);
    growBuffer(fd, SO.receiveBufferForce, SO.receiveBuffer, RECEIVE_BUFFER_BYTES);
    bindTo(fd, interfaceIndex);
    const membership = Int32Array.of(interfaceIndex, PACKET_MR_PROMISC, 0, 0);
    checked(libc.setsockopt(fd, SOL_PACKET, PACKET.addMembership, membership, 16), SETTING_UP);
  });
  return { fd, hasRing: ringed !== undefined };
}

/**
 * Receives in a ring what one of our own devices sends. Undefined where there is no ring, or where the socket may not
 * hold as many super-packets as the device would, as in a user namespace.
 */
export function openDeviceRing(interfaceIndex: number): number | undefined {
  const fd = openWithRing();
  if (fd === undefined) return undefined;
  if (setOption(fd, SOL_SOCKET, SO.receiveBufferForce, SUPER_PACKET_BUFFER_BYTES) === 0)
    return prepared(fd, () => bindTo(fd, interfaceIndex));
  libc.close(fd);
  return undefined;
}

/** The errno that waits on a socket, or 0. Asking clears it. */
export function takeSocketError(fd: number): number {
  const code = new Int32Array(1);
  return libc.getsockopt(fd, SOL_SOCKET, SO.error, code, Int32Array.of(4)) < 0 ? errno() : code[0];
}

/** The frames that did not fit the socket since the last call. */
export function takeReceiveDrops(fd: number): number {
  const statistics = new Uint32Array(2);
  libc.getsockopt(fd, SOL_PACKET, PACKET.statistics, statistics, Int32Array.of(8));
  return statistics[1];
}

/** The kernel memory taken by packets that we have sent and the interface has not. */
export function unsentBytes(fd: number): number {
  const bytes = new Int32Array(1);
  libc.ioctl(fd, SIOCOUTQ, bytes);
  return bytes[0];
}
