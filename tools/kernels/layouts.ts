/** The ways in which a case joins the three hosts. Traffic always goes from near to `FAR`. */
import type { Namespace } from '../../dist/lab/namespace.js';
import type { Cable } from './cables.js';
import { type Network, until } from './network.js';

/** Each is an IPv4 and an IPv6 address. */
type Addresses = readonly [string, string];
const NEAR: Addresses = ['10.0.1.2', 'fd00:1::2'];
const LAN: Addresses = ['10.0.1.1', 'fd00:1::1'];
export const WAN: Addresses = ['10.0.2.1', 'fd00:2::1'];
export const FAR: Addresses = ['10.0.2.2', 'fd00:2::2'];
/** Of a tunnel's two ends, on the cable beneath it. */
const UNDERLAY: readonly [Addresses, Addresses] = [
  ['10.0.3.1', 'fd00:3::1'],
  ['10.0.3.2', 'fd00:3::2'],
];

/** The interfaces that the daemon manages: one for each direction in `egress` mode, and a pair in `bridge` mode. */
export const INGRESS = 'in0';
export const EGRESS = 'wan0';
export const BRIDGE = { from: 'left0', to: 'right0' };

export type Layout = (network: Network) => Promise<void>;
/** Makes `name` on top of `cable0`, on the host that has the `local` addresses. */
export type Overlay = (host: Namespace, name: string, local: Addresses, remote: Addresses) => Promise<void>;

/** An overlay that is one `ip link add`. */
export function device(describe: (local: Addresses, remote: Addresses) => string): Overlay {
  return (host, name, local, remote) => host.ip(`link add name ${name} ${describe(local, remote)}`);
}

function addressing(name: string, [ipv4, ipv6]: Addresses): string[] {
  return [
    `link set ${name} up`,
    `address replace ${ipv4}/24 dev ${name}`,
    `address replace ${ipv6}/64 dev ${name}`,
  ];
}

function defaultRoutes(name: string, via: Addresses): string[] {
  return via.map((address) => `route add default via ${address} dev ${name}`);
}

/** Makes a router of the gateway, once it has `EGRESS` and far has `farName`. */
async function route({ near, gateway, far }: Network, farName: string): Promise<void> {
  await gateway.veth('lan0', near, 'net0');
  await near.ip(...addressing('net0', NEAR), ...defaultRoutes('net0', LAN));
  await gateway.ip(...addressing('lan0', LAN), ...addressing(EGRESS, WAN));
  await far.ip(...addressing(farName, FAR), ...defaultRoutes(farName, WAN));
}

async function overlayBetween(
  overlay: Overlay,
  host: Namespace,
  name: string,
  far: Namespace,
): Promise<void> {
  await host.ip(...addressing('cable0', UNDERLAY[0]));
  await far.ip(...addressing('cable0', UNDERLAY[1]));
  await overlay(host, name, UNDERLAY[0], UNDERLAY[1]);
  await overlay(far, 'net0', UNDERLAY[1], UNDERLAY[0]);
}

/** The link is on the cable's card, or on an overlay of it. */
export function routed(cable: Cable, overlay?: Overlay): Layout {
  return async (network) => {
    network.plug(cable, overlay ? 'cable0' : EGRESS, network.far, overlay ? 'cable0' : 'net0');
    if (overlay) await overlayBetween(overlay, network.gateway, EGRESS, network.far);
    await route(network, 'net0');
  };
}

export function bonded(...cables: Cable[]): Layout {
  return async (network) => {
    for (const [index, cable] of cables.entries())
      network.plug(cable, `cable${index}`, network.far, `cable${index}`);
    const bond = (name: string): string[] => [
      `link add ${name} type bond mode balance-xor xmit_hash_policy layer3+4`,
      ...cables.map((_, index) => `link set cable${index} master ${name}`),
    ];
    await network.gateway.ip(...bond(EGRESS));
    await network.far.ip(...bond('net0'));
    await route(network, 'net0');
  };
}

/** The gateway dials the server and gets the interface `name`, with pppd at both ends. */
async function dial(
  network: Network,
  cable: Cable,
  server: Namespace,
  name: string,
  [own, served]: readonly Addresses[],
): Promise<void> {
  const { gateway } = network;
  network.plug(cable, 'cable0', server, 'cable0');
  for (const host of [gateway, server]) await host.ip('link set cable0 up');
  // Both ends read the first file, and the guest's copies are thrown away.
  const options = 'echo noauth +ipv6 >/etc/ppp/options; : >/etc/ppp/pppoe-server-options';
  await server.run('sh', ['-ec', `modprobe pppoe; ${options}`]);
  network.start(server, `pppoe-server -F -I cable0 -L ${own[0]} -R ${served[0]} -N 1`);
  network.start(gateway, `pppd plugin pppoe.so nic-cable0 ifname ${name} noipdefault nodetach nolog`);
  for (const host of [gateway, server])
    await until(
      'PPP is up',
      async () => (await host.run('ip', ['address'])).match(/inet6? \S+ peer/g)?.length === 2,
    );
}

export function dialled(cable: Cable): Layout {
  return async (network) => {
    await dial(network, cable, network.far, EGRESS, [FAR, WAN]);
    await route(network, 'ppp0');
  };
}

/** Makes a router of the gateway, once it has `INGRESS` and near has `nearName`. */
async function routeIncoming({ near, gateway, far }: Network, nearName: string): Promise<void> {
  await gateway.veth('out0', far, 'net0');
  await gateway.ip(...addressing(INGRESS, LAN), ...addressing('out0', WAN));
  await near.ip(...addressing(nearName, NEAR), ...defaultRoutes(nearName, LAN));
  await far.ip(...addressing('net0', FAR), ...defaultRoutes('net0', WAN));
}

/** The link takes what arrives on the cable's card, or on an overlay of it. */
export function incoming(cable: Cable, overlay?: Overlay): Layout {
  return async (network) => {
    const card = overlay ? 'cable0' : INGRESS;
    network.plug(cable, card, network.near, overlay ? 'cable0' : 'net0');
    await letMerge(network.gateway, card);
    if (overlay) await overlayBetween(overlay, network.gateway, INGRESS, network.near);
    await routeIncoming(network, 'net0');
  };
}

export function incomingDialled(cable: Cable): Layout {
  return async (network) => {
    await dial(network, cable, network.near, INGRESS, [NEAR, LAN]);
    await routeIncoming(network, 'ppp0');
  };
}

/** A card merges only the packets that it finds waiting. With this it waits a millisecond for more. */
async function letMerge(host: Namespace, card: string): Promise<void> {
  const merge = `mount -t sysfs none /sys; echo 1000000 >/sys/class/net/${card}/gro_flush_timeout`;
  await host.run('unshare', ['--mount', 'sh', '-ec', merge]);
}

/** The gateway is a box in the cable between near and far, who may run an overlay across it. */
export function bridged(from: Cable, to: Cable, overlay?: Overlay): Layout {
  return async (network) => {
    const { near, gateway, far } = network;
    network.plug(from, BRIDGE.from, near, overlay ? 'cable0' : 'net0');
    network.plug(to, BRIDGE.to, far, overlay ? 'cable0' : 'net0');
    await gateway.ip(...[BRIDGE.from, BRIDGE.to].map((name) => `link set ${name} addrgenmode none up`));
    await letMerge(gateway, BRIDGE.from);
    if (overlay) await overlayBetween(overlay, near, 'net0', far);
    await near.ip(...addressing('net0', WAN));
    await far.ip(...addressing('net0', FAR));
  };
}
