/**
 * Joins consecutive TCP segments of a flow into a super-packet, as a card's GRO would have. It takes only segments that
 * splitting gives back byte for byte, and whose checksums the kernel vouches for, so that no damage is papered over.
 */
import { fold, get16, get32, put16, sumWords } from './bytes.js';
import { partialChecksumStart } from './checksum.js';
import { ETHERNET_HEADER_BYTES, TCP } from './headers.js';
import {
  CHECKSUM_VALID,
  FLAGS,
  GSO_NONE,
  GSO_SIZE,
  GSO_TCPV4,
  GSO_TCPV6,
  GSO_TYPE,
  OFFLOAD_BYTES,
  putField,
} from './offload.js';

const [PSH, ACK, ECE] = [0x08, 0x10, 0x40];
const MOST_IP_BYTES = 65_000;

/** Offsets count from a packet's offload header. */
export class Joiner {
  /** Without it, frames start at their IP header. */
  ethernet = true;
  /** Of the packet so far, with its offload header. */
  length = 0;
  /** Another segment may follow. */
  open = false;

  private first = 0;
  private ip = 0;
  private tcp = 0;
  private headerBytes = 0;
  private segmentBytes = 0;
  private segments = 0;
  private ipv4 = true;

  constructor(private readonly bytes: Uint8Array) {}

  /** Starts with the packet at `first`, behind which there is room for a super-packet. */
  begin(first: number, length: number): void {
    const { bytes } = this;
    const ip = OFFLOAD_BYTES + (this.ethernet === true ? ETHERNET_HEADER_BYTES : 0);
    const ipv4 = bytes[first + ip] === 0x45;
    const tcp = ip + (ipv4 ? 20 : 40);
    this.first = first;
    this.length = length;
    this.open = false;
    this.segments = 1;
    if (length <= tcp + 20 || bytes[first + ip + (ipv4 ? 9 : 6)] !== TCP) return;
    if (ipv4 ? (get16(bytes, first + ip + 6) & 0x3fff) !== 0 : bytes[first + ip] >> 4 !== 6) return;
    if (this.ethernet === true && get16(bytes, first + ip - 2) !== (ipv4 ? 0x0800 : 0x86dd)) return;
    this.ip = ip;
    this.tcp = tcp;
    this.ipv4 = ipv4;
    this.headerBytes = tcp + (bytes[first + tcp + 12] >> 4) * 4;
    this.segmentBytes = length - this.headerBytes;
    this.open =
      this.headerBytes >= tcp + 20 &&
      this.segmentBytes > 0 &&
      (bytes[first + tcp + 13] & ~ECE) === ACK &&
      this.isSound(first, length);
  }

  /** While `open`: appends the payload of the packet at `next`, if that is the next segment. */
  append(next: number, length: number): boolean {
    const { bytes, first, ip, tcp, headerBytes } = this;
    const payloadBytes = length - headerBytes;
    if (
      payloadBytes <= 0 ||
      payloadBytes > this.segmentBytes ||
      this.length + payloadBytes - ip > MOST_IP_BYTES
    )
      return false;
    if (((get32(bytes, next + tcp + 4) - get32(bytes, first + tcp + 4)) | 0) !== this.length - headerBytes)
      return false;
    const flags = bytes[next + tcp + 13];
    if (
      (flags & ~PSH) !== bytes[first + tcp + 13] ||
      !this.hasSameHeaders(next) ||
      !this.isSound(next, length)
    )
      return false;
    if (
      this.ipv4 === true &&
      ((get16(bytes, next + ip + 4) - get16(bytes, first + ip + 4)) & 0xffff) !== this.segments
    )
      return false;
    bytes.copyWithin(first + this.length, next + headerBytes, next + length);
    bytes[first + tcp + 13] = flags;
    this.length += payloadBytes;
    this.segments++;
    this.open = payloadBytes === this.segmentBytes && (flags & PSH) === 0;
    return true;
  }

  /** Makes the headers those of the whole. Like a card that merges packets, it leaves the checksums for the splitting. */
  finish(): void {
    const { bytes, first, ip, ipv4 } = this;
    if (this.segments === 1) return;
    put16(bytes, first + ip + (ipv4 ? 2 : 4), this.length - (ipv4 ? ip : this.tcp));
    bytes[first + FLAGS] = 0;
    bytes[first + GSO_TYPE] = ipv4 ? GSO_TCPV4 : GSO_TCPV6;
    putField(bytes, first + GSO_SIZE, this.segmentBytes);
  }

  /** It is one packet without padding, and its checksums are right or yet to be made. */
  private isSound(start: number, length: number): boolean {
    const { bytes, ip, tcp } = this;
    if (bytes[start + GSO_TYPE] !== GSO_NONE) return false;
    if (bytes[start + FLAGS] !== CHECKSUM_VALID && partialChecksumStart(bytes, start) !== tcp - OFFLOAD_BYTES)
      return false;
    if (this.ipv4 === false) return get16(bytes, start + ip + 4) === length - tcp;
    return (
      get16(bytes, start + ip + 2) === length - ip &&
      fold(sumWords(bytes, start + ip, start + tcp)) === 0xffff
    );
  }

  /** But for lengths, the identification, checksums, the sequence number and the flags. */
  private hasSameHeaders(next: number): boolean {
    const { ip, tcp } = this;
    return (
      (this.ipv4 === true
        ? this.matches(next, OFFLOAD_BYTES, ip + 2) &&
          this.matches(next, ip + 6, ip + 10) &&
          this.matches(next, ip + 12, tcp + 4)
        : this.matches(next, OFFLOAD_BYTES, ip + 4) && this.matches(next, ip + 6, tcp + 4)) &&
      this.matches(next, tcp + 8, tcp + 13) &&
      this.matches(next, tcp + 14, tcp + 16) &&
      this.matches(next, tcp + 18, this.headerBytes)
    );
  }

  private matches(next: number, from: number, to: number): boolean {
    const { bytes, first } = this;
    for (let at = from; at < to; at++) if (bytes[next + at] !== bytes[first + at]) return false;
    return true;
  }
}
