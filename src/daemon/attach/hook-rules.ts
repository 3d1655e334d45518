/** The rules of the chain that turns an interface's traffic into a link. They hold numbers only, and no text of the user's. */
import { formatPrefix } from '../../config/filters.js';
import type { Filter, Filters } from '../../link/filters.js';
import { ARPHRD, type Interface } from '../../linux/interfaces.js';
import { PROTOCOLS_WITH_PORTS } from '../../packet/protocols.js';

export const COUNTERS = { neighbours: 'neighbours', excepted: 'excepted' } as const;
const EXCEPT = `counter name ${COUNTERS.excepted} accept`;
/**
 * Ports are read at a fixed distance from the IP header, in bits: on the egress hook, kernels before 6.11 may look for
 * the transport header in the wrong place.
 */
const FAMILIES = [
  { name: 'ip', addressBytes: 4, protocol: 'ip protocol', ports: 160 },
  { name: 'ip6', addressBytes: 16, protocol: 'ip6 nexthdr', ports: 320 },
];
/** The worker judges these, since their ports are elsewhere or in another fragment. */
const UNUSUAL_HEADERS = [
  'ip hdrlength != 5',
  'ip frag-off & 0x3fff != 0',
  'ip6 nexthdr { 0, 43, 44, 51, 60 }',
];

export interface HookEnds {
  readonly hook: 'egress' | 'ingress';
  /** What passes the hook of `target` is turned into `device`, unless it has the stamp for its mark or its priority. */
  readonly target: Interface;
  readonly device: Interface;
  readonly stamp: number;
}

/**
 * Our own packets lose their stamps, so that these steer nothing further on. nft would list a plain `fwd to INDEX`
 * by the device's name, and refuse that name once the device is gone. It leaves `numgen` a number.
 */
export function hookRules({ hook, target, device, stamp }: HookEnds, filters: Filters): string[] {
  const mark = `meta mark ${stamp}`;
  const priority = `meta priority ${(stamp >>> 16).toString(16)}:${(stamp & 0xffff).toString(16)}`;
  const forward = `fwd to numgen inc mod 1 offset ${device.index}`;
  const receivesFrames = hook === 'ingress' && target.hardwareType === ARPHRD.ethernet;
  return [
    // A frame that we hand back counts as addressed to this host, until it is told otherwise.
    ...(receivesFrames ? addresseeRules(target).map((rule) => `${mark} ${rule}`) : []),
    `${mark} ${priority} meta mark set 0 meta priority set none accept`,
    `${mark} meta mark set 0 accept`,
    `${priority} meta priority set none accept`,
    `meta protocol arp counter name ${COUNTERS.neighbours} accept`,
    `icmpv6 type 133-137 ip6 hoplimit 255 counter name ${COUNTERS.neighbours} accept`,
    // The kernel cannot take a frame back with its tag in place. It meets the hook of its VLAN device next.
    ...(receivesFrames ? [`@ll,96,16 { 0x8100, 0x88a8 } ${EXCEPT}`] : []),
    ...filterRules(filters, forward),
  ];
}

function addresseeRules({ address }: Interface): string[] {
  return [
    `@ll,0,48 != 0x${address} meta pkttype set other`,
    '@ll,0,8 & 1 == 1 meta pkttype set multicast',
    '@ll,0,48 0xffffffffffff meta pkttype set broadcast',
  ];
}

function filterRules({ only, except }: Filters, forward: string): string[] {
  const all = [...only, ...except];
  if (all.length === 0) return [forward];
  const needsTransport = all.some(({ ports, protocol }) => ports !== undefined || protocol !== undefined);
  return [
    ...['meta protocol != { ip, ip6 }', ...(needsTransport ? UNUSUAL_HEADERS : [])].map(
      (match) => `${match} ${forward}`,
    ),
    ...except.flatMap(matchesOf).map((match) => `${match} ${EXCEPT}`),
    ...only.flatMap(matchesOf).map((match) => `${match} ${forward}`),
    only.length > 0 ? EXCEPT : forward,
  ];
}

/** One for each IP version, and for each end at which the address and the port may be. */
function matchesOf({ address, ports, protocol, dscp }: Filter): string[] {
  const families = FAMILIES.filter(
    ({ addressBytes }) => address === undefined || address.bytes.length === addressBytes,
  );
  const protocols = protocol ?? (ports && `{ ${PROTOCOLS_WITH_PORTS.join(', ')} }`);
  return families.flatMap((family) => {
    const alternatives = [
      protocols === undefined ? [] : [`${family.protocol} ${protocols}`],
      dscp === undefined ? [] : [`${family.name} dscp ${dscp}`],
      address === undefined
        ? []
        : ['saddr', 'daddr'].map((end) => `${family.name} ${end} ${formatPrefix(address)}`),
      ports === undefined
        ? []
        : [0, 16].map((end) => `@nh,${family.ports + end},16 ${[...new Set(ports)].join('-')}`),
    ].filter((choices) => choices.length > 0);
    return alternatives.reduce((starts, choices) =>
      starts.flatMap((start) => choices.map((choice) => `${start} ${choice}`)),
    );
  });
}
