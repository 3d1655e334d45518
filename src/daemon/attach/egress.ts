/** `egress` mode: an nftables rule turns what an interface sends, or receives, into a TAP, and a packet socket sends it on. */
import type { Attachment } from '../../config/attachment.js';
import { ARPHRD, bringUpOwnDevice, findInterface, setMtu, setQueueLength } from '../../linux/interfaces.js';
import { openDeviceRing, openSender } from '../../linux/packet-socket.js';
import { openTun } from '../../linux/tun.js';
import { canTakeIngress, NO_INGRESS } from '../../surroundings/ingress.js';
import {
  AbsentError,
  type Connection,
  countReceiveDrops,
  countTransmitDrops,
  inspectInterface,
  RING_PACKETS,
  requireInterface,
  ringPlan,
} from './connection.js';
import { Hook, stampSender } from './hook.js';
import { openWayBack } from './way-back.js';

/** With IPv6 a router's device reports its multicast groups, and we would send that on. `fwd to` heeds no MTU. */
const MTU_WITHOUT_IPV6 = 1279;

export function openEgress(attachment: Attachment, opened: number[]): Omit<Connection, 'close'> {
  const target = requireInterface(attachment.interface);
  if (target.hardwareType === ARPHRD.loopback) {
    throw new Error(
      `${target.name} is the loopback interface, which cannot take packets back: use a veth pair, or aqmd lab`,
    );
  }
  // It is no reason to stop the daemon's other links.
  if (target.kind === 'ifb') {
    throw new AbsentError(
      `${target.name} is an ifb device, which drops what a link sends: use the interface that this traffic leaves by`,
    );
  }
  const incoming = attachment.direction === 'in';
  if (incoming && !canTakeIngress(target))
    throw new Error(`${target.name} ${NO_INGRESS.problem}: ${NO_INGRESS.cure}`);
  const ethernet = target.hardwareType === ARPHRD.ethernet;
  // Other devices, PPP and IP tunnels among them, add a header of their own, which only a datagram socket allows for.
  const raw = incoming || ethernet || target.hardwareType === ARPHRD.none;
  // A packet loses its next hop on its way through us, so there must be no doubt about it.
  if (!raw && !target.pointToPoint && target.hardwareType !== ARPHRD.rawIp) {
    throw new Error(
      `${target.name} is neither Ethernet nor point-to-point, so egress mode cannot address its packets: use --mode tun`,
    );
  }
  const offload = attachment.offload && raw;
  const name = `aqmd${target.index}${incoming ? 'i' : ''}`;

  const input = openTun(name, { ethernet, offload });
  opened.push(input);
  const device = requireInterface(name);
  setMtu(device, MTU_WITHOUT_IPV6);
  bringUpOwnDevice(device, RING_PACKETS);
  const ring = attachment.ring ? openDeviceRing(device.index) : undefined;
  if (ring !== undefined) {
    opened.push(ring);
    // The ring sees each packet on its way to the device. Nobody reads the device, which drops them all.
    setQueueLength(device, 0);
  }
  const output = openSender({ raw });
  opened.push(output);
  const hookName = incoming ? 'ingress' : 'egress';
  const stamp = stampSender(output, target, hookName);
  const outlet = incoming ? openWayBack(target, stamp, opened) : target;
  const hook = new Hook({ hook: hookName, target, device, stamp });

  return {
    plan: {
      ethernet,
      input: ring === undefined ? { kind: 'tun', fd: input } : ringPlan(ring, true),
      output: { kind: raw ? 'socket' : 'datagram', fd: output, interfaceIndex: outlet.index },
      superMtu: offload ? 65535 : 0,
    },
    divert: () => hook.install(),
    undivert: () => hook.remove(),
    keepFirst: () => hook.keepFirst(),
    setFilters: (filters) => hook.setFilters(filters),
    letBy: () => hook.letBy(),
    inspect(thorough) {
      const health = inspectInterface(target);
      if (health.broken !== undefined) return health;
      for (const own of (incoming ? [device, outlet] : [device]).map(inspectInterface))
        if (own.broken ?? own.down) return { broken: own.broken ?? own.down };
      if (incoming && findInterface(target.name)?.address !== target.address)
        return { broken: `the address of ${target.name} changed` };
      if (thorough && hook.lost) return { broken: `the nftables rule on ${target.name} was removed` };
      return health;
    },
    dropsAhead: ring === undefined ? countTransmitDrops(device) : countReceiveDrops(ring),
  };
}
