/** The IP protocols that users may name. */
export const PROTOCOLS: Readonly<Record<string, number>> = {
  icmp: 1,
  igmp: 2,
  tcp: 6,
  udp: 17,
  gre: 47,
  esp: 50,
  icmpv6: 58,
  ospf: 89,
  sctp: 132,
};

export const PROTOCOLS_WITH_PORTS: readonly number[] = [PROTOCOLS.tcp, PROTOCOLS.udp, PROTOCOLS.sctp];

export function protocolName(protocol: number): string | undefined {
  return Object.keys(PROTOCOLS).find((name) => PROTOCOLS[name] === protocol);
}
