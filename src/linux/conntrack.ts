/** Asks the kernel's connection tracking whom a translated packet really belongs to. */
import { SystemError } from './libc.js';
import { attribute, NETLINK_NETFILTER, NLM_F_ACK, nest, readAttributes, replies } from './netlink.js';

const IPCTNL_MSG_CT_GET = 0x101;
const CTA = { original: 1, reply: 2, status: 3 };
const TUPLE = { addresses: 1, protocol: 2 };
const PROTOCOL = { number: 1, sourcePort: 2, destinationPort: 3 };
const FAMILIES = {
  v4: { number: 2, source: 1, destination: 2 },
  v6: { number: 10, source: 3, destination: 4 },
};
const IPS_SRC_NAT = 1 << 4;
const IPS_DST_NAT = 1 << 5;

/** Of a packet as it is on the wire. Addresses have 4 or 16 bytes, and ports 2, in network order. */
export interface Tuple {
  readonly protocol: number;
  readonly source: Buffer;
  readonly destination: Buffer;
  readonly sourcePort: Buffer;
  readonly destinationPort: Buffer;
}

/** The address that NAT hides in this packet's connection, whichever way the packet goes, if it hides one. */
export function translatedAddress(packet: Tuple, direction: 'out' | 'in'): Buffer | undefined {
  const family = packet.source.length === 4 ? FAMILIES.v4 : FAMILIES.v6;
  // The kernel knows a connection by the packets that arrive, so for one that leaves we ask for its answer.
  const [from, to] =
    direction === 'in' ? (['source', 'destination'] as const) : (['destination', 'source'] as const);
  const arriving = nest(
    CTA.original,
    nest(TUPLE.addresses, attribute(family.source, packet[from]), attribute(family.destination, packet[to])),
    nest(
      TUPLE.protocol,
      attribute(PROTOCOL.number, Buffer.of(packet.protocol)),
      attribute(PROTOCOL.sourcePort, packet[`${from}Port`]),
      attribute(PROTOCOL.destinationPort, packet[`${to}Port`]),
    ),
  );
  let connection: Map<number, Buffer>;
  try {
    const parts = [Buffer.of(family.number, 0, 0, 0), arriving];
    const [reply] = [...replies(NETLINK_NETFILTER, 'ask conntrack', IPCTNL_MSG_CT_GET, NLM_F_ACK, parts)];
    connection = readAttributes(reply.subarray(4));
  } catch (error) {
    if (error instanceof SystemError && error.code === 'ENOENT') return undefined;
    throw error;
  }
  const status = connection.get(CTA.status)?.readUInt32BE(0) ?? 0;
  if ((status & (IPS_SRC_NAT | IPS_DST_NAT)) === 0) return undefined;
  // Masquerading hides who opened the connection, and a forwarded port hides who answers it.
  const hidden = readAttributes(connection.get(status & IPS_SRC_NAT ? CTA.original : CTA.reply));
  return readAttributes(hidden.get(TUPLE.addresses)).get(family.source);
}
