/** Made-up packets of every common kind, behind their offload headers. */
import { FRAME, RING_FRAME_BYTES, RING_FRAMES, STATUS } from '../linux/packet-ring.js';
import { fold, put16, put32, sumWords } from '../packet/bytes.js';
import { TCP, UDP } from '../packet/headers.js';
import {
  CHECKSUM_START,
  FLAGS,
  GSO_SIZE,
  GSO_TCPV4,
  GSO_TCPV6,
  GSO_TYPE,
  GSO_UDP,
  NEEDS_CHECKSUM,
  OFFLOAD_BYTES,
  putField,
} from '../packet/offload.js';
import { RING_OFFSET } from './inputs.js';

const ACK = 0x10;
/** Where the kernel puts an Ethernet frame in a frame of the ring. */
const FRAME_START = 76;
const ARP = 0x0806;
const HOP_BY_HOP = 0;
const ICMP = 1;
const ICMPV6 = 58;

interface Specimen {
  readonly ipv6: boolean;
  readonly protocol: number;
  readonly ecn?: boolean;
  readonly partialChecksum?: boolean;
  readonly superPacket?: boolean;
  readonly ethertype?: number;
  /** Its place among consecutive segments of TCP. */
  readonly segment?: number;
}

export function specimens(): { plain: Uint8Array[]; whole: Uint8Array[]; train: Uint8Array[] } {
  const common = [false, true].flatMap((ipv6) =>
    [TCP, UDP].flatMap((protocol) =>
      [false, true].map((ecn) => ({ ipv6, protocol, ecn, partialChecksum: ecn })),
    ),
  );
  const rare = [
    { ipv6: false, protocol: ICMP },
    { ipv6: true, protocol: HOP_BY_HOP },
    { ipv6: false, protocol: 0, ethertype: ARP },
    { ipv6: false, protocol: 0, ethertype: 0xffff },
  ];
  return {
    plain: [...common, ...rare].map(build),
    whole: common.map((specimen) => build({ ...specimen, superPacket: true })),
    train: [false, true].flatMap((ipv6) =>
      [0, 1, 2].map((segment) => build({ ipv6, protocol: TCP, partialChecksum: true, segment })),
    ),
  };
}

function build({
  ipv6,
  protocol,
  ecn,
  partialChecksum,
  superPacket,
  ethertype,
  segment,
}: Specimen): Uint8Array {
  const ip = OFFLOAD_BYTES + 14;
  const transport = ip + (ipv6 ? 40 : 20);
  const bytes = new Uint8Array(transport + (superPacket ? 1200 : 100));
  put16(bytes, ip - 2, ethertype ?? (ipv6 ? 0x86dd : 0x0800));
  put16(bytes, ip, ipv6 ? 0x6000 + (ecn ? 0x20 : 0) : 0x4500 + (ecn ? 2 : 0));
  put16(bytes, ip + (ipv6 ? 4 : 2), bytes.length - (ipv6 ? transport : ip));
  bytes[ip + (ipv6 ? 6 : 9)] = protocol;
  // Behind a hop-by-hop header comes a multicast listener report, which every IPv6 interface sends.
  bytes[transport] = ICMPV6;
  bytes[transport + 8] = 143;
  bytes[transport + 12] = 0x50;
  if (segment !== undefined) {
    put32(bytes, transport + 4, 80 * segment);
    bytes[transport + 13] = ACK;
    if (!ipv6) {
      put16(bytes, ip + 4, segment);
      put16(bytes, ip + 10, ~fold(sumWords(bytes, ip, transport)));
    }
  }
  if (partialChecksum) {
    bytes[FLAGS] = NEEDS_CHECKSUM;
    putField(bytes, CHECKSUM_START, transport - OFFLOAD_BYTES);
  }
  if (superPacket) {
    const tcpType = ipv6 ? GSO_TCPV6 : GSO_TCPV4;
    bytes[GSO_TYPE] = protocol === UDP ? GSO_UDP : tcpType;
    putField(bytes, GSO_SIZE, 100);
  }
  return bytes;
}

/** Plays the kernel's part in a ring, for packets that fit its frames. */
export class RingFeeder {
  private readonly words: Int32Array;
  private cursor = 0;

  /** `bytes` is a link's whole mapping. */
  constructor(private readonly bytes: Uint8Array) {
    this.words = new Int32Array(bytes.buffer);
  }

  put(packet: Uint8Array, unixSeconds: number): void {
    const start = RING_OFFSET + this.cursor * RING_FRAME_BYTES;
    const frame = start / 4;
    this.cursor = (this.cursor + 1) % RING_FRAMES;
    this.bytes.set(packet, start + FRAME_START - OFFLOAD_BYTES);
    this.words[frame + FRAME.length] = this.words[frame + FRAME.capturedLength] =
      packet.length - OFFLOAD_BYTES;
    this.words[frame + FRAME.start] = FRAME_START;
    this.words[frame + FRAME.seconds] = unixSeconds;
    this.words[frame + FRAME.nanoseconds] = (unixSeconds % 1) * 1e9;
    this.words[frame + FRAME.status] = STATUS.user;
  }
}
