/**
 * Times every packet as it enters the gateway and as it reaches the receiver, in the same way under any queue. The
 * kernel writes the headers into rings that are read after the run, so no process wakes for them.
 */
import { closeSync, openSync } from 'node:fs';
import koffi from 'koffi';
import type { Namespace } from '../../../dist/lab/namespace.js';
import { RECEIVER_NETWORK } from '../../../dist/lab/plan.js';
import { attachFilter } from '../../../dist/lab/traffic/sockets.js';
import { checked, libc, SOCK_DGRAM } from '../../../dist/linux/libc.js';
import { viewOf } from '../../../dist/linux/memory.js';
import type { Passage } from './run.js';

const setns = koffi.load(null).func('int setns(int, int)');
const AF_PACKET = 17;
/** ETH_P_IP, in network order. */
const IPV4 = 0x0008;
const [SOL_PACKET, PACKET_RX_RING, PACKET_VERSION, TPACKET_V2] = [263, 5, 10, 1];
const [READ_WRITE, MAP_SHARED] = [3, 1];
const [FRAME_BYTES, FRAMES, BLOCK_BYTES] = [128, 1 << 18, 1 << 16];
/** Offsets in `struct tpacket2_hdr`, and in an IPv4 packet without options. */
const FRAME = { status: 0, network: 14, seconds: 16, nanoseconds: 20 };
const PACKET = { id: 4, protocol: 9, host: 18, sourcePort: 20, echoSequence: 26, length: 28 };
const [TP_STATUS_LOSING, ICMP] = [4, 1];
const [NETWORK, PREFIX_BITS] = RECEIVER_NETWORK.split('/');
/** Load the destination, and keep the headers if it is in the receivers' network. */
const TO_RECEIVERS = [
  [0x20, 0, 0, 16],
  [0x54, 0, 0, 2 ** 32 - 2 ** (32 - Number(PREFIX_BITS))],
  [0x15, 0, 1, NETWORK.split('.').reduce((address, byte) => 256 * address + Number(byte), 0)],
  [0x06, 0, 0, PACKET.length],
  [0x06, 0, 0, 0],
];

export interface Sighting {
  /** Tells the packet from all others in flight, and survives NAT. */
  readonly key: number;
  /** The second half of its destination. */
  readonly host: number;
  /** On the clock of `Date`. */
  readonly seconds: number;
  /** Absent if it never reached the receiver. */
  waitedSeconds?: number;
}

/** The packets to the receivers that enter one namespace. */
class Ring {
  private readonly frames: DataView;
  private next = 0;

  constructor(namespace: Namespace) {
    const [home, away] = ['self', namespace.pid].map((pid) => openSync(`/proc/${pid}/ns/net`, 'r'));
    checked(setns(away, 0), 'enter a namespace');
    const fd = checked(libc.socket(AF_PACKET, SOCK_DGRAM, IPV4), 'open a packet socket');
    checked(setns(home, 0), 'leave a namespace');
    for (const file of [home, away]) closeSync(file);
    attachFilter(fd, TO_RECEIVERS);
    const length = FRAMES * FRAME_BYTES;
    const request = Uint32Array.of(BLOCK_BYTES, length / BLOCK_BYTES, FRAME_BYTES, FRAMES);
    checked(libc.setsockopt(fd, SOL_PACKET, PACKET_VERSION, Uint32Array.of(TPACKET_V2), 4), 'choose a ring');
    checked(libc.setsockopt(fd, SOL_PACKET, PACKET_RX_RING, request, request.byteLength), 'make a ring');
    const address = checked(libc.mmap(null, length, READ_WRITE, MAP_SHARED, fd, 0), 'map a ring');
    this.frames = new DataView(viewOf({ address, length }));
  }

  /** Those since the last call, in order. */
  drain(): Sighting[] {
    const { frames } = this;
    const sightings: Sighting[] = [];
    for (; ; this.next = (this.next + 1) % FRAMES) {
      const frame = this.next * FRAME_BYTES;
      const status = frames.getUint32(frame + FRAME.status, true);
      if (status === 0) return sightings;
      if (status & TP_STATUS_LOSING) throw new Error('a run sent more packets than the capture holds');
      const packet = frame + frames.getUint16(frame + FRAME.network, true);
      const host = frames.getUint16(packet + PACKET.host);
      const serial =
        frames.getUint8(packet + PACKET.protocol) === ICMP
          ? frames.getUint16(packet + PACKET.echoSequence)
          : frames.getUint16(packet + PACKET.sourcePort) * 2 ** 16 + frames.getUint16(packet + PACKET.id);
      const seconds =
        frames.getUint32(frame + FRAME.seconds, true) +
        frames.getUint32(frame + FRAME.nanoseconds, true) / 1e9;
      sightings.push({ key: host * 2 ** 32 + serial, host, seconds, waitedSeconds: undefined });
      frames.setUint32(frame + FRAME.status, 0);
    }
  }
}

export class Capture {
  private readonly rings: readonly Ring[];

  constructor(gateway: Namespace, receiver: Namespace) {
    this.rings = [new Ring(gateway), new Ring(receiver)];
  }

  /** The packets that entered the gateway since the last call. The latest of them are still queued, and seem lost. */
  drain(): Sighting[] {
    const [arrivals, departures] = this.rings.map((ring) => ring.drain());
    const waiting = new Map<number, Sighting>();
    let next = 0;
    for (const { key, seconds } of departures) {
      for (; arrivals[next]?.seconds <= seconds; next++) waiting.set(arrivals[next].key, arrivals[next]);
      const arrival = waiting.get(key);
      if (arrival !== undefined) arrival.waitedSeconds ??= seconds - arrival.seconds;
    }
    return arrivals;
  }
}

/** The `host` of the packets that go to this address. */
export function hostOf(address: string): number {
  const [, , high, low] = address.split('.').map(Number);
  return 256 * high + low;
}

export function passageOf(packets: readonly Sighting[]): Passage {
  if (packets.length === 0) throw new Error('the capture saw none of the packets that were sent');
  const waits = Float64Array.from(packets.flatMap(({ waitedSeconds }) => waitedSeconds ?? [])).sort();
  return {
    meanQueueDelaySeconds: waits.reduce((sum, wait) => sum + wait, 0) / waits.length,
    p99QueueDelaySeconds: waits[Math.ceil(0.99 * waits.length) - 1],
    lossRate: 1 - waits.length / packets.length,
  };
}
