/** Finds the headers of a frame. It reads nothing outside the frame, whatever the frame claims. */
import { get16, get32 } from './bytes.js';

export const ETHERNET_HEADER_BYTES = 14;
export const TCP = 6;
export const UDP = 17;
const ICMPV6 = 58;
const SCTP = 132;
const ETHERTYPE = { ipv4: 0x0800, arp: 0x0806, ipv6: 0x86dd, pppoe: 0x8864 };
const PPP = { ipv4: 0x0021, ipv6: 0x0057 };
const EXTENSION = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51, destination: 60 };
const FRAGMENT_SLOTS = 256;

export enum Kind {
  /** Not IP, or not consistent. */
  opaque,
  ip,
  /** ARP or neighbour discovery. */
  neighbour,
}

/** One object serves every frame. Offsets count from the start of the frame. */
export class Headers {
  /** Without it, frames start at their IP header. */
  ethernet = true;

  kind = Kind.opaque;
  /** Where the link-layer headers end. */
  ipOffset = 0;
  /** Where the IP packet ends by its own length field. Padding may follow. */
  ipEnd = 0;
  pppoe = false;
  fragment = false;
  transportOffset = 0;
  protocol = 0;
  /** What follows the TCP or UDP header, or else the IP header. */
  payloadBytes = 0;
  /** Both 0 where the protocol has none. */
  sourcePort = 0;
  destinationPort = 0;
  /** A hash of addresses, protocol and ports; the same for both directions. */
  flow = 0;
  sourceHash = 0;
  destinationHash = 0;

  private fragmentId = 0;
  private laterFragment = false;
  /** Only a datagram's first fragment has ports. They are kept for the others, so that a flow has one delay. */
  private readonly fragmentKeys = new Int32Array(FRAGMENT_SLOTS);
  private readonly fragmentPorts = new Int32Array(FRAGMENT_SLOTS);

  /** Where the one checksum starts that every card with checksum offload can finish, or 0. */
  get cardChecksumStart(): number {
    const plain = this.kind === Kind.ip && !this.pppoe && (this.protocol === TCP || this.protocol === UDP);
    return plain ? this.transportOffset : 0;
  }

  parse(bytes: Uint8Array, start: number, length: number): void {
    this.kind = Kind.opaque;
    this.ipOffset = 0;
    this.pppoe = false;
    this.sourcePort = 0;
    this.destinationPort = 0;
    this.flow = 0;
    this.payloadBytes = 0;
    if (length === 0) return;
    const version = this.ethernet ? this.parseLink(bytes, start, length) : bytes[start] >> 4;
    const ip = start + this.ipOffset;
    const room = length - this.ipOffset;
    const parsed =
      version === 4 ? this.parseIpv4(bytes, ip, room) : version === 6 && this.parseIpv6(bytes, ip, room);
    if (parsed) this.parseTransport(bytes, start);
  }

  /** The IP version that the link layer announces, or 0. */
  private parseLink(bytes: Uint8Array, start: number, length: number): number {
    let offset = ETHERNET_HEADER_BYTES;
    if (length < offset) return 0;
    let type = get16(bytes, start + 12);
    while ((type === 0x8100 || type === 0x88a8 || type === 0x9100) && offset + 4 <= length) {
      type = get16(bytes, start + offset + 2);
      offset += 4;
    }
    this.ipOffset = offset;
    if (type === ETHERTYPE.ipv4) return 4;
    if (type === ETHERTYPE.ipv6) return 6;
    if (type === ETHERTYPE.arp) this.kind = Kind.neighbour;
    if (type !== ETHERTYPE.pppoe || offset + 8 > length || get16(bytes, start + offset) !== 0x1100) return 0;
    this.pppoe = true;
    this.ipOffset = offset + 8;
    const carried = get16(bytes, start + offset + 6);
    if (carried === PPP.ipv4) return 4;
    return carried === PPP.ipv6 ? 6 : 0;
  }

  private parseIpv4(bytes: Uint8Array, ip: number, room: number): boolean {
    if (room < 20 || bytes[ip] >> 4 !== 4) return false;
    const headerBytes = (bytes[ip] & 15) * 4;
    const totalBytes = get16(bytes, ip + 2);
    if (headerBytes < 20 || totalBytes < headerBytes || totalBytes > room) return false;
    const fragmentation = get16(bytes, ip + 6);
    this.ipEnd = this.ipOffset + totalBytes;
    this.transportOffset = this.ipOffset + headerBytes;
    this.protocol = bytes[ip + 9];
    this.fragment = (fragmentation & 0x3fff) !== 0;
    this.laterFragment = (fragmentation & 0x1fff) !== 0;
    this.fragmentId = get16(bytes, ip + 4);
    this.sourceHash = hashAddress(bytes, ip + 12, 4);
    this.destinationHash = hashAddress(bytes, ip + 16, 4);
    return true;
  }

  private parseIpv6(bytes: Uint8Array, ip: number, room: number): boolean {
    if (room < 40 || bytes[ip] >> 4 !== 6) return false;
    const totalBytes = 40 + get16(bytes, ip + 4);
    if (totalBytes > room) return false;
    let offset = 40;
    let next = bytes[ip + 6];
    this.fragment = false;
    this.laterFragment = false;
    while (isExtension(next) && !this.laterFragment) {
      if (offset + 8 > totalBytes) return false;
      const at = ip + offset;
      if (next === EXTENSION.fragment) {
        this.fragment = true;
        this.laterFragment = get16(bytes, at + 2) >> 3 !== 0;
        this.fragmentId = get32(bytes, at + 4);
        offset += 8;
      } else {
        offset += next === EXTENSION.authentication ? (bytes[at + 1] + 2) * 4 : (bytes[at + 1] + 1) * 8;
      }
      next = bytes[at];
    }
    if (offset > totalBytes) return false;
    this.ipEnd = this.ipOffset + totalBytes;
    this.transportOffset = this.ipOffset + offset;
    this.protocol = next;
    this.sourceHash = hashAddress(bytes, ip + 8, 16);
    this.destinationHash = hashAddress(bytes, ip + 24, 16);
    return true;
  }

  private parseTransport(bytes: Uint8Array, start: number): void {
    const { protocol } = this;
    const at = start + this.transportOffset;
    const room = this.ipEnd - this.transportOffset;
    let ports = 0;
    let headerBytes = 0;
    if (!this.laterFragment && (protocol === TCP || protocol === UDP || protocol === SCTP)) {
      if (room < (protocol === TCP && !this.fragment ? 20 : 8)) return;
      ports = get32(bytes, at);
      headerBytes = protocol === TCP && room >= 20 ? (bytes[at + 12] >> 4) * 4 : 8;
    }
    this.payloadBytes = room > headerBytes ? room - headerBytes : 0;
    if (this.fragment) ports = this.portsOfDatagram(ports);
    this.sourcePort = ports >>> 16;
    this.destinationPort = ports & 0xffff;
    const ends = stir(this.sourceHash, this.sourcePort) + stir(this.destinationHash, this.destinationPort);
    this.flow = stir(stir(ends | 0, protocol), 0);
    // Router solicitation to redirect. By RFC 4861 a lower hop limit means that it is none of this link's.
    const ip = start + this.ipOffset;
    const discovery =
      protocol === ICMPV6 && !this.fragment && room > 0 && bytes[at] >= 133 && bytes[at] <= 137;
    this.kind = discovery && bytes[ip] >> 4 === 6 && bytes[ip + 7] === 255 ? Kind.neighbour : Kind.ip;
  }

  private portsOfDatagram(ports: number): number {
    const key = stir(stir(this.sourceHash, this.destinationHash), this.fragmentId);
    const slot = key & (FRAGMENT_SLOTS - 1);
    if (this.laterFragment) return this.fragmentKeys[slot] === key ? this.fragmentPorts[slot] : 0;
    this.fragmentKeys[slot] = key;
    this.fragmentPorts[slot] = ports;
    return ports;
  }
}

function isExtension(next: number): boolean {
  return (
    next === EXTENSION.hopByHop ||
    next === EXTENSION.routing ||
    next === EXTENSION.fragment ||
    next === EXTENSION.authentication ||
    next === EXTENSION.destination
  );
}

export function hashAddress(bytes: Uint8Array, at: number, length: number): number {
  let hash = 0;
  for (let word = at; word < at + length; word += 4) hash = stir(hash, get32(bytes, word));
  return hash;
}

function stir(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 17);
}
