/** Where a link gets its packets and how its worker runs. These hold for the life of the link. */
import { type ParameterSet, shortName, type ValuesOf, withDefaults } from '../schema/parameters.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { type Mapping, readText, readValues } from './values.js';

export const attachmentParameters = {
  mode: {
    kind: 'choice',
    choices: ['egress', 'bridge', 'tun'],
    default: 'egress',
    description: "On an interface's way out, between two interfaces, or on a routed TUN device",
  },
  direction: {
    kind: 'choice',
    choices: ['out', 'in'],
    default: 'out',
    description: 'In egress mode, whether the link takes what the interface sends or what it receives',
  },
  offload: {
    kind: 'boolean',
    default: true,
    description:
      'Take super-packets from the kernel whole; verdicts and counters are per wire packet either way',
    whenOff: 'have the kernel split super-packets before we see them',
  },
  ring: {
    kind: 'boolean',
    default: true,
    description:
      "Take packets from a mapped ring, with the kernel's times of arrival, where the kernel allows one",
    whenOff: 'read packets with system calls, even where a mapped ring is possible',
  },
  seed: {
    kind: 'number',
    integer: true,
    min: -1,
    max: Number.MAX_SAFE_INTEGER,
    default: -1,
    description:
      "The seed of the link's random choices, impairments included; -1 takes a new one at each start",
  },
  cpu: {
    kind: 'number',
    min: -1,
    max: 1023,
    integer: true,
    default: -1,
    description: "Pin the link's worker to this core; -1 leaves it free",
  },
  priority: {
    kind: 'number',
    min: 0,
    max: 99,
    integer: true,
    default: 0,
    description:
      'Run the worker at this real-time priority (SCHED_FIFO, needs CAP_SYS_NICE); 0 is normal scheduling',
  },
  busyPollSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 1,
    default: 0,
    description: 'Spin in place of sleeping for this long after a packet and before a departure',
  },
  batchSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 0.01,
    default: 250e-6,
    description:
      'A busy link holds packets back this long to send them together, if that is two packets of `meanPacket` bytes or more',
  },
  catchUpSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0.001,
    max: 1,
    default: 0.05,
    description: 'The most link time that is made up in a burst after a late wake-up',
  },
} as const satisfies ParameterSet;

export interface Attachment extends ValuesOf<typeof attachmentParameters> {
  /** The interface that packets leave by, or with the direction `in` arrive on. In `tun` mode, the device. */
  readonly interface: string;
  /** In `bridge` mode, the interface that packets come from. */
  readonly peer?: string;
}

/** Every key that `readAttachment` reads. */
export const ATTACHMENT_KEYS = [
  'interface',
  'peer',
  ...Object.entries(attachmentParameters).flatMap(([key, parameter]) => [
    ...new Set([shortName(key, parameter), key]),
  ]),
];

export function readAttachment(link: Mapping, path: KeyPath): Attachment {
  const own = Object.fromEntries(Object.entries(link).filter(([key]) => ATTACHMENT_KEYS.includes(key)));
  const given = readValues(attachmentParameters, own, path, { otherKeys: ['interface', 'peer'] });
  const values = withDefaults(attachmentParameters, given);
  const name = readInterfaceName(link.interface, [...path, 'interface']);
  if (values.direction === 'in' && values.mode !== 'egress')
    throw new InputError(`in belongs to egress mode: ${values.mode} mode has no use for it`, [
      ...path,
      'direction',
    ]);
  const peerPath = [...path, 'peer'];
  if (values.mode !== 'bridge') {
    if (link.peer != null)
      throw new InputError('belongs to bridge mode: set mode to bridge, or leave it out', peerPath);
    return { interface: name, ...values };
  }
  if (link.peer == null) throw new InputError('is missing: bridge mode joins interface and peer', peerPath);
  const peer = readInterfaceName(link.peer, peerPath);
  if (peer === name) throw new InputError('must differ from interface', peerPath);
  return { interface: name, peer, ...values };
}

/** What only one link at a time can have. No interface has a slash in its name. */
export function placeOf({ interface: name, direction }: Attachment): string {
  return direction === 'in' ? `${name}/in` : name;
}

/** Linux allows a few more characters, but nftables has no way to quote `"`, and reads `*` and `\` as patterns. */
function readInterfaceName(input: unknown, path: KeyPath): string {
  const name = readText(input, path);
  if (Buffer.byteLength(name) <= 15 && !/[\s\p{C}/:%"*\\]|^\.\.?$/u.test(name)) return name;
  throw new InputError(
    `${quote(name)} is not an interface name: at most 15 bytes, with no space and none of / : % " * \\`,
    path,
  );
}
