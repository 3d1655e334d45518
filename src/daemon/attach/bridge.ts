/** `bridge` mode, one direction: a packet socket takes what comes in on the peer, and another sends it on. */
import type { Attachment } from '../../config/attachment.js';
import { ARPHRD, findInterface } from '../../linux/interfaces.js';
import { openReceiver, openSender } from '../../linux/packet-socket.js';
import {
  type Connection,
  countReceiveDrops,
  inspectInterface,
  requireInterface,
  ringPlan,
} from './connection.js';

export function openBridge(attachment: Attachment, opened: number[]): Omit<Connection, 'close'> {
  const target = requireInterface(attachment.interface);
  const peer = requireInterface(attachment.peer as string);
  const foreign = [target, peer].find((side) => side.hardwareType !== ARPHRD.ethernet);
  if (foreign !== undefined)
    throw new Error(`bridge mode joins Ethernet interfaces, and ${foreign.name} is none: use --mode egress`);
  const output = openSender({ raw: true });
  opened.push(output);
  const { fd: input, hasRing } = openReceiver(peer.index, attachment.ring);
  opened.push(input);

  return {
    plan: {
      ethernet: true,
      input: hasRing ? ringPlan(input, false) : { kind: 'socket', fd: input },
      output: { kind: 'socket', fd: output, interfaceIndex: target.index },
      superMtu: attachment.offload ? target.mtu : 0,
    },
    divert() {},
    undivert() {},
    inspect(thorough) {
      const [out, back] = [target, peer].map(inspectInterface);
      const resized = thorough && findInterface(target.name)?.mtu !== target.mtu;
      return {
        broken: out.broken ?? back.broken ?? (resized ? `the MTU of ${target.name} changed` : undefined),
        down: out.down ?? back.down,
      };
    },
    dropsAhead: countReceiveDrops(input),
  };
}
