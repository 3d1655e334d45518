/**
 * Three namespaces in a row, routed for IPv4 and IPv6, with no way out to the host:
 *
 *   sender eth0 ── lan0 gateway wan0 ── eth0 receiver
 */
import { existsSync } from 'node:fs';
import { Namespace } from './namespace.js';

/** The interface of the sender and of the receiver. */
export const HOST_INTERFACE = 'eth0';
/** The gateway's interfaces toward the sender and toward the receiver. */
export const LAN_INTERFACE = 'lan0';
export const WAN_INTERFACE = 'wan0';

export const ADDRESSES = {
  sender: { v4: '10.0.1.2', v6: 'fd00:1::2' },
  gatewayLan: { v4: '10.0.1.1', v6: 'fd00:1::1' },
  gatewayWan: { v4: '10.0.2.1', v6: 'fd00:2::1' },
  receiver: { v4: '10.0.2.2', v6: 'fd00:2::2' },
} as const;

type Place = keyof typeof ADDRESSES;
export type Addresses = Readonly<Record<Place, { readonly v4: string; readonly v6: string }>>;

const HARDWARE_ADDRESSES: Readonly<Record<Place, string>> = {
  sender: '02:00:00:00:01:02',
  gatewayLan: '02:00:00:00:01:01',
  gatewayWan: '02:00:00:00:02:01',
  receiver: '02:00:00:00:02:02',
};

export interface TopologyOptions {
  /** At least 1280, which IPv6 needs. */
  readonly mtu?: number;
  /** False makes the sender and the receiver emit wire-sized packets, in place of super-packets. */
  readonly offloads?: boolean;
  /** False leaves IPv6 off, and with it the kernel's own multicast chatter. */
  readonly ipv6?: boolean;
  /** Each side has a /24 and a /64. */
  readonly addresses?: Addresses;
  /**
   * By default the gateway routes, and neighbours find each other. With `fixed` they know each other, so the kernel
   * sends nothing of its own. With `bridged` the gateway has no addresses, and only a daemon in bridge mode joins
   * the hosts: each takes the other for its router.
   */
  readonly neighbours?: 'discovered' | 'fixed' | 'bridged';
}

export interface Topology {
  readonly sender: Namespace;
  readonly gateway: Namespace;
  readonly receiver: Namespace;
  readonly addresses: Addresses;
  readonly bridged: boolean;
  close(): Promise<void>;
}

export async function createTopology(options: TopologyOptions = {}): Promise<Topology> {
  const namespaces = await Namespace.createSeveral(3);
  const close = async (): Promise<void> => {
    await Promise.all(namespaces.map((namespace) => namespace.close()));
  };
  const [sender, gateway, receiver] = namespaces;
  const { addresses = ADDRESSES, neighbours } = options;
  const topology = { sender, gateway, receiver, addresses, bridged: neighbours === 'bridged', close };
  try {
    await wire(topology, options);
    return topology;
  } catch (error) {
    await close();
    throw error;
  }
}

async function wire(
  { sender, gateway, receiver, addresses, bridged }: Topology,
  { mtu = 1500, offloads = true, ipv6 = true, neighbours = 'discovered' }: TopologyOptions,
): Promise<void> {
  const fixed = neighbours !== 'discovered';
  const versions = ipv6 ? (['v4', 'v6'] as const) : (['v4'] as const);
  const ipv6Settings = {
    // Duplicate address detection would keep IPv6 unusable for the first second or two.
    'net.ipv6.conf.default.accept_dad': 0,
    'net.ipv6.conf.default.disable_ipv6': 0,
    // With no link-local address, an interface asks for no router.
    ...(fixed && { 'net.ipv6.conf.default.addr_gen_mode': 1 }),
  };
  const forHosts = ipv6 ? ipv6Settings : withoutIpv6();
  const forRouter = {
    ...forHosts,
    'net.ipv4.ip_forward': 1,
    ...(ipv6 && { 'net.ipv6.conf.all.forwarding': 1 }),
  };
  await Promise.all([
    sender.sysctl(forHosts),
    receiver.sysctl(forHosts),
    gateway.sysctl(bridged ? { ...withoutIpv6(), 'net.ipv4.ip_forward': 0 } : forRouter),
  ]);
  const silence = (place: Place): string =>
    fixed ? `address ${HARDWARE_ADDRESSES[place]} arp off multicast off` : '';
  const cable = (name: string, place: Place, host: Namespace): string[] => [
    `link add ${name} mtu ${mtu} type veth peer name ${HOST_INTERFACE} mtu ${mtu} netns ${host.pid}`,
    `link set ${name} ${silence(place)} up`,
  ];
  /** Frames for `neighbour` go to the interface of `next`. */
  const assign = (name: string, own: Place, neighbour: Place, next = neighbour): string[] =>
    versions.flatMap((version) => [
      `address add ${addresses[own][version]}/${version === 'v4' ? 24 : '64 nodad'} dev ${name}`,
      ...(fixed
        ? [
            `neighbour replace ${addresses[neighbour][version]} lladdr ${HARDWARE_ADDRESSES[next]} dev ${name}`,
          ]
        : []),
    ]);
  const host = (own: Place, router: Place, other: Place): string[] => [
    `link set ${HOST_INTERFACE} ${silence(own)} up`,
    ...assign(HOST_INTERFACE, own, router, bridged ? other : router),
    ...versions.map(
      (version) => `route add ${version === 'v4' ? 'default' : '::/0'} via ${addresses[router][version]}`,
    ),
    // TCP itself then builds single segments. Turning TSO off would only cut its bursts up later.
    ...(offloads ? [] : [`link set ${HOST_INTERFACE} gso_max_segs 1`]),
  ];
  await gateway.ip(
    ...cable(LAN_INTERFACE, 'gatewayLan', sender),
    ...cable(WAN_INTERFACE, 'gatewayWan', receiver),
  );
  await Promise.all([
    sender.ip(...host('sender', 'gatewayLan', 'receiver')),
    receiver.ip(...host('receiver', 'gatewayWan', 'sender')),
  ]);
  if (!bridged) {
    await gateway.ip(
      ...assign(LAN_INTERFACE, 'gatewayLan', 'sender'),
      ...assign(WAN_INTERFACE, 'gatewayWan', 'receiver'),
    );
  }
}

/** A kernel built or booted without IPv6 has no such parameter. */
function withoutIpv6(): Record<string, number> {
  return existsSync('/proc/sys/net/ipv6') ? { 'net.ipv6.conf.default.disable_ipv6': 1 } : {};
}
