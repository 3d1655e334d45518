/** What is tried on each kernel: one row of docs/results/kernels.md for each case. */
import { createHash } from 'node:crypto';
import { type Firewall, iptables, nftables } from './firewalls.js';
import {
  bonded,
  bridged,
  device,
  dialled,
  incoming,
  incomingDialled,
  type Layout,
  type Overlay,
  routed,
} from './layouts.js';

export interface Case {
  readonly name: string;
  readonly title: string;
  readonly mode: 'egress' | 'ingress' | 'bridge';
  readonly layout: Layout;
  readonly firewall?: Firewall;
  /** The daemon is given no super-packets here. Every other case fails unless it has read some. */
  readonly neverMerged?: boolean;
}

export interface Outcome {
  readonly name: string;
  /** Undefined if the case passed. */
  readonly failure?: string;
  /** The daemon found that the interface cannot take super-packets. */
  readonly singlePackets?: boolean;
}

const vlan = device(() => 'link cable0 type vlan id 7');
const gre = device(([local], [remote]) => `type gre local ${local} remote ${remote} dev cable0`);
const checksummedGre = device(
  ([local], [remote]) => `type gre local ${local} remote ${remote} dev cable0 csum`,
);
const ip6tnl = device(
  ([, local], [, remote]) => `type ip6tnl mode any local ${local} remote ${remote} dev cable0`,
);
const ip6gre = device(([, local], [, remote]) => `type ip6gre local ${local} remote ${remote} dev cable0`);
const vxlan = device((_, [remote]) => `type vxlan id 42 remote ${remote} dstport 4789 dev cable0 udpcsum`);

const wireguard: Overlay = async (host, name, [local], [remote]) => {
  const privateKey = (address: string): string => createHash('sha256').update(address).digest('base64');
  const peer = (await host.run('wg', ['pubkey'], privateKey(remote))).trim();
  await host.ip(`link add ${name} type wireguard`);
  const settings = `listen-port 51820 peer ${peer} endpoint ${remote}:51820 allowed-ips 0.0.0.0/0,::/0`;
  await host.run('bash', ['-c', `wg set ${name} private-key <(echo ${privateKey(local)}) ${settings}`]);
};

function egress(name: string, title: string, layout: Layout, more: Partial<Case> = {}): Case {
  return { name, title, mode: 'egress', layout, ...more };
}

function ingress(name: string, title: string, layout: Layout, more: Partial<Case> = {}): Case {
  return { name: `in-${name}`, title, mode: 'ingress', layout, ...more };
}

function bridge(name: string, title: string, layout: Layout): Case {
  return { name: `bridge-${name}`, title, mode: 'bridge', layout };
}

function firewalled(name: string, dialect: string, firewall: Firewall): Case {
  return egress(name, `e1000, masquerading and default drop by ${dialect}`, routed('e1000A'), { firewall });
}

function across(name: string, title: string, overlay: Overlay): Case {
  return bridge(name, `${title} passing from e1000 to 8139cp`, bridged('e1000A', 'rtl8139', overlay));
}

export const CASES: readonly Case[] = [
  egress('virtio', 'virtio-net', routed('virtioA')),
  egress('e1000', 'e1000', routed('e1000A')),
  egress('rndis', 'RNDIS over USB', routed('rndis')),
  egress('vlan', 'A VLAN on virtio-net', routed('virtioA', vlan)),
  egress('bond', 'A bond of two e1000', bonded('e1000A', 'e1000B')),
  egress('pppoe', 'PPPoE, with pppd', dialled('e1000A'), { neverMerged: true }),
  egress('gre', 'GRE', routed('e1000A', gre), { neverMerged: true }),
  egress('ip6tnl', 'ip6tnl', routed('e1000A', ip6tnl), { neverMerged: true }),
  egress('ip6gre', 'ip6gre', routed('e1000A', ip6gre), { neverMerged: true }),
  egress('vxlan', 'VXLAN', routed('e1000A', vxlan)),
  egress('wireguard', 'WireGuard', routed('e1000A', wireguard)),
  firewalled('nftables', 'nftables', nftables),
  firewalled('iptables', 'iptables-nft', iptables('nft')),
  firewalled('iptables-legacy', 'iptables-legacy', iptables('legacy')),
  ingress('virtio', 'virtio-net', incoming('virtioA')),
  ingress('e1000', 'e1000', incoming('e1000A')),
  ingress('vlan', 'A VLAN on e1000', incoming('e1000A', vlan)),
  ingress('pppoe', 'PPPoE, with pppd', incomingDialled('e1000A'), { neverMerged: true }),
  ingress('wireguard', 'WireGuard', incoming('e1000A', wireguard)),
  bridge('virtio', 'virtio-net to virtio-net', bridged('virtioA', 'virtioB')),
  bridge('e1000', 'e1000 to e1000', bridged('e1000A', 'e1000B')),
  bridge('rndis', 'e1000 to RNDIS', bridged('e1000A', 'rndis')),
  across('vlan', 'A VLAN', vlan),
  across('gre', 'GRE', gre),
  across('gre-checksum', 'GRE with checksums', checksummedGre),
  across('ip6tnl', 'ip6tnl', ip6tnl),
  bridge('vxlan', 'VXLAN passing from e1000 to 8139cp', async (network) => {
    await bridged('e1000A', 'rtl8139', vxlan)(network);
    // The kernel merges VXLAN packets only for a port on which it has a tunnel of its own.
    await network.gateway.ip('link add vxlan0 up type vxlan id 1 dstport 4789');
  }),
];
