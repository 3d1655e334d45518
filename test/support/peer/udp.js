/** Numbered, timed datagrams whose every byte the receiver checks. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { checked, libc, SOCK_DGRAM } from '../../../dist/linux/libc.js';
import { pattern } from '../frames.js';
import { now } from '../now.js';
import { PATIENCE_SECONDS, until } from '../until.js';

const AF = { udp4: 2, udp6: 10 };
/** Level and name. */
const OPTIONS = {
  sendBuffer: [1, 32],
  receiveBuffer: [1, 33],
  tos: [0, 1],
  trafficClass: [41, 67],
  segmentBytes: [17, 103],
};
/** Sequence number, length and time of sending. */
const HEADER_BYTES = 16;
const FILLING = pattern(2 ** 17);

const inboxes = new Map();
const stopped = new Set();

async function open(type, port, options) {
  const fd = checked(libc.socket(AF[type], SOCK_DGRAM, 0), 'open a UDP socket');
  for (const [name, value] of Object.entries(options))
    checked(libc.setsockopt(fd, ...OPTIONS[name], Int32Array.of(value), 4), `set ${name}`);
  const address = Buffer.alloc(28);
  address.writeUInt16LE(AF[type], 0);
  address.writeUInt16BE(port, 2);
  checked(libc.bind(fd, address, address.length), `bind port ${port}`);
  const socket = createSocket(type).on('error', () => {});
  await new Promise((resolve) => socket.bind({ fd }, resolve));
  return { fd, socket };
}

function filling(sequence, size) {
  return FILLING.subarray(sequence % 65521, (sequence % 65521) + size - HEADER_BYTES);
}

function datagram(sequence, size) {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(sequence, 0);
  header.writeUInt32BE(size, 4);
  header.writeDoubleBE(now(), 8);
  return [header, filling(sequence, size)];
}

export async function listenUdp(port) {
  const { socket } = await open('udp6', port, { receiveBuffer: 32 << 20 });
  inboxes.set(port, []);
  socket.on('message', (bytes, { address }) => {
    const header = Buffer.concat([bytes], HEADER_BYTES);
    const sequence = header.readUInt32BE(0);
    inboxes.get(port).push({
      sequence,
      size: bytes.length,
      intact: bytes.subarray(HEADER_BYTES).equals(filling(sequence, header.readUInt32BE(4))),
      sentAt: header.readDoubleBE(8),
      receivedAt: now(),
      from: address.replace('::ffff:', ''),
    });
  });
}

/**
 * What has come since the last call, once there are `count` datagrams or `seconds` have passed.
 * Those that were sent before the time `since` are stragglers of earlier traffic, and are left out.
 */
export async function takeUdp(port, count = 0, seconds = PATIENCE_SECONDS, since = 0) {
  const wanted = () => inboxes.get(port).filter(({ sentAt }) => sentAt >= since);
  if (seconds > 0) await until('they have come', () => wanted().length >= count, seconds).catch(() => {});
  const taken = wanted();
  inboxes.set(port, []);
  return taken;
}

/** With `segments` above 1, each write is a super-packet of that many datagrams. Returns how many it sent. */
export async function sendUdp({
  host,
  port,
  count,
  size = 1000,
  perSecond = Infinity,
  segments = 1,
  tos = 0,
}) {
  const ipv6 = host.includes(':');
  // A card or a tunnel keeps a burst on the sender's account until it has left, and the default buffer holds only 93.
  const options = {
    sendBuffer: 8 << 20,
    [ipv6 ? 'trafficClass' : 'tos']: tos,
    segmentBytes: segments > 1 ? size : 0,
  };
  const { fd, socket } = await open(ipv6 ? 'udp6' : 'udp4', 0, options);
  socket.connect(port, host);
  await once(socket, 'connect');
  stopped.delete(port);
  let sent = 0;
  for (const start = now(); sent < count && !stopped.has(port); ) {
    const wait = start + sent / perSecond - now();
    if (wait > 0) await sleep(wait * 1000);
    const parts = Array.from({ length: Math.min(segments, count - sent) }, () => datagram(sent++, size));
    const bytes = Buffer.concat(parts.flat());
    // A write fails once to report an ICMP error that an earlier one caused.
    if (libc.write(fd, bytes, bytes.length) < 0) libc.write(fd, bytes, bytes.length);
  }
  socket.close();
  return sent;
}

export function stopUdp(port) {
  stopped.add(port);
}
