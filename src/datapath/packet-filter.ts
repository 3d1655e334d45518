import { type Filter, type Filters, NO_FILTERS, type Prefix } from '../link/filters.js';
import { get16 } from '../packet/bytes.js';
import { type Headers, Kind } from '../packet/headers.js';

/** Applies a link's filters to parsed packets. In `egress` mode the kernel has dealt with the common ones already. */
export class PacketFilter {
  active = false;
  private filters = NO_FILTERS;

  configure(filters: Filters = NO_FILTERS): void {
    this.filters = filters;
    this.active = filters.only.length + filters.except.length > 0;
  }

  /** `ip` is where the packet's IP header lies in `bytes`. What is not IP matches no filter. */
  excepts(bytes: Uint8Array, ip: number, headers: Headers): boolean {
    const { only, except } = this.filters;
    if (headers.kind !== Kind.ip) return only.length > 0;
    return (
      anyMatches(except, bytes, ip, headers) || (only.length > 0 && !anyMatches(only, bytes, ip, headers))
    );
  }
}

function anyMatches(filters: readonly Filter[], bytes: Uint8Array, ip: number, headers: Headers): boolean {
  const ipv4 = bytes[ip] >> 4 === 4;
  for (let index = 0; index < filters.length; index++) {
    const { address, ports, protocol, dscp } = filters[index];
    if (protocol !== undefined && protocol !== headers.protocol) continue;
    if (dscp !== undefined && dscp !== (ipv4 ? bytes[ip + 1] >> 2 : (get16(bytes, ip) >> 6) & 63)) continue;
    if (ports !== undefined && !within(headers.sourcePort, ports) && !within(headers.destinationPort, ports))
      continue;
    if (address === undefined) return true;
    const { length } = address.bytes;
    const source = ip + (ipv4 ? 12 : 8);
    if (
      ipv4 === (length === 4) &&
      (covers(address, bytes, source) || covers(address, bytes, source + length))
    )
      return true;
  }
  return false;
}

function within(port: number, range: readonly [number, number]): boolean {
  return port >= range[0] && port <= range[1];
}

function covers(prefix: Prefix, bytes: Uint8Array, at: number): boolean {
  for (let index = 0, bits = prefix.bits; bits > 0; index++, bits -= 8)
    if ((bytes[at + index] & (0xff00 >> Math.min(bits, 8))) !== prefix.bytes[index]) return false;
  return true;
}
