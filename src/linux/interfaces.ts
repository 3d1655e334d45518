/** Network interfaces and their queue disciplines, in this process's namespace. */
import { SystemError } from './libc.js';
import {
  attribute,
  attributeText,
  NLM_F_ACK,
  NLM_F_CREATE_OR_REPLACE,
  NLM_F_DUMP,
  readAttributes,
  request,
} from './netlink.js';

const RTM_GETLINK = 18;
const RTM_SETLINK = 19;
const RTM_NEWQDISC = 36;
const RTM_GETQDISC = 38;
const IFLA = {
  address: 1,
  name: 3,
  mtu: 4,
  link: 5,
  master: 10,
  queueLength: 13,
  linkInfo: 18,
  stats64: 23,
  familySpec: 26,
  linkNamespace: 37,
  xdp: 43,
};
const IFLA_INFO = { kind: 1, data: 2 };
const IFLA_XDP_ATTACHED = 2;
const TCA = { kind: 1, options: 2, stats: 3 };
const IFF_UP = 0x1;
const IFF_POINTOPOINT = 0x10;
const IFF_NOARP = 0x80;
const IFF_LOWER_UP = 0x10000;
const TC_H_ROOT = 0xffffffff;

export const ARPHRD = { ethernet: 1, ppp: 512, rawIp: 519, loopback: 772, none: 0xfffe };

export interface Interface {
  readonly name: string;
  readonly index: number;
  /** One of the kernel's ARPHRD numbers. */
  readonly hardwareType: number;
  /** Such as `veth`, `tun` or `bridge`; empty for a physical device. */
  readonly kind: string;
  /** The link-layer address, in hexadecimal digits. */
  readonly address: string;
  readonly mtu: number;
  readonly up: boolean;
  readonly carrier: boolean;
  readonly pointToPoint: boolean;
  /** The index of the bridge or bond that it belongs to, or 0. */
  readonly master: number;
  /** The index of the interface that it is built on, as a VLAN is, or 0. */
  readonly lower: number;
  /** An XDP program sees what it receives. */
  readonly xdp: boolean;
  /** IFLA_INFO_DATA, whose layout depends on the kind. */
  readonly options: Buffer | undefined;
  readonly transmitPackets: number;
  readonly receiveDrops: number;
  readonly transmitDrops: number;
}

export interface Qdisc {
  readonly interfaceIndex: number;
  readonly handle: number;
  readonly kind: string;
  readonly root: boolean;
  readonly drops: number;
  /** TCA_OPTIONS, whose layout depends on the kind. */
  readonly options: Buffer | undefined;
}

/** `struct ifinfomsg` */
function linkMessage(index: number, flagsToSet = 0): Buffer {
  return Buffer.from(Uint32Array.of(0, index, flagsToSet, flagsToSet).buffer);
}

/** `struct tcmsg` */
function qdiscMessage(index: number, parent: number): Buffer {
  return Buffer.from(Uint32Array.of(0, index, 0, parent, 0).buffer);
}

export function findInterface(name: string): Interface | undefined {
  let reply: Buffer;
  try {
    [reply] = request(`look up ${name}`, RTM_GETLINK, NLM_F_ACK, linkMessage(0), attribute(IFLA.name, name));
  } catch (error) {
    if (error instanceof SystemError && error.code === 'ENODEV') return undefined;
    throw error;
  }
  return readInterface(reply);
}

export function listInterfaces(): Interface[] {
  return request('list interfaces', RTM_GETLINK, NLM_F_DUMP, linkMessage(0)).map(readInterface);
}

function readInterface(reply: Buffer): Interface {
  const attributes = readAttributes(reply.subarray(16));
  const info = readAttributes(attributes.get(IFLA.linkInfo));
  const kind = attributeText(info.get(IFLA_INFO.kind));
  // The same attribute names a veth's peer, and an interface of another namespace.
  const stacked = kind !== 'veth' && !attributes.has(IFLA.linkNamespace);
  const statistic = (position: number): number =>
    Number(attributes.get(IFLA.stats64)?.readBigUInt64LE(8 * position) ?? 0);
  return {
    name: attributeText(attributes.get(IFLA.name)),
    index: reply.readInt32LE(4),
    hardwareType: reply.readUInt16LE(2),
    kind,
    address: attributes.get(IFLA.address)?.toString('hex') ?? '',
    mtu: attributes.get(IFLA.mtu)?.readUInt32LE(0) ?? 0,
    up: (reply.readUInt32LE(8) & IFF_UP) !== 0,
    carrier: (reply.readUInt32LE(8) & IFF_LOWER_UP) !== 0,
    pointToPoint: (reply.readUInt32LE(8) & IFF_POINTOPOINT) !== 0,
    master: attributes.get(IFLA.master)?.readUInt32LE(0) ?? 0,
    lower: stacked ? (attributes.get(IFLA.link)?.readUInt32LE(0) ?? 0) : 0,
    xdp: (readAttributes(attributes.get(IFLA.xdp)).get(IFLA_XDP_ATTACHED)?.[0] ?? 0) !== 0,
    options: info.get(IFLA_INFO.data),
    transmitPackets: statistic(1),
    receiveDrops: statistic(6),
    transmitDrops: statistic(7),
  };
}

/** Those of one interface, or of all. */
export function listQdiscs(index = 0): Qdisc[] {
  return request('list queue disciplines', RTM_GETQDISC, NLM_F_DUMP, qdiscMessage(index, 0))
    .filter((reply) => index === 0 || reply.readInt32LE(4) === index)
    .map((reply) => {
      const attributes = readAttributes(reply.subarray(20));
      return {
        interfaceIndex: reply.readInt32LE(4),
        handle: reply.readUInt32LE(8),
        kind: attributeText(attributes.get(TCA.kind)),
        root: reply.readUInt32LE(12) === TC_H_ROOT,
        drops: attributes.get(TCA.stats)?.readUInt32LE(12) ?? 0,
        options: attributes.get(TCA.options),
      };
    });
}

function setNumber(device: Interface, type: number, value: number): void {
  request(`set up ${device.name}`, RTM_SETLINK, NLM_F_ACK, linkMessage(device.index), attribute(type, value));
}

/** Below 1280 bytes, the kernel takes IPv6 off the device altogether. */
export function setMtu(device: Interface, mtu: number): void {
  setNumber(device, IFLA.mtu, mtu);
}

export function setQueueLength(device: Interface, packets: number): void {
  setNumber(device, IFLA.queueLength, packets);
}

/**
 * Brings up a TUN or TAP device that only we read. It gets no queue discipline, which could reorder or drop behind
 * our back, and no IPv6 address, so that the kernel solicits no router through it.
 */
export function bringUpOwnDevice(device: Interface, ringPackets: number): void {
  const action = `set up ${device.name}`;
  const AF_INET6 = 10;
  const noAddresses = attribute(IFLA.familySpec, attribute(AF_INET6, attribute(8, Buffer.of(1))));
  try {
    request(action, RTM_SETLINK, NLM_F_ACK, linkMessage(device.index), noAddresses);
  } catch (error) {
    // A kernel or device without IPv6 has no addresses to suppress.
    if (!(error instanceof SystemError) || error.code !== 'EAFNOSUPPORT') throw error;
  }
  const root = qdiscMessage(device.index, TC_H_ROOT);
  request(action, RTM_NEWQDISC, NLM_F_ACK | NLM_F_CREATE_OR_REPLACE, root, attribute(TCA.kind, 'noqueue'));
  const up = linkMessage(device.index, IFF_UP | IFF_NOARP);
  request(action, RTM_SETLINK, NLM_F_ACK, up, attribute(IFLA.queueLength, ringPackets));
}
