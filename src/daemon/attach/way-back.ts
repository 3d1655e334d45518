/** How a link with the direction `in` hands packets back: what we send on a second device arrives on the interface again. */
import { ARPHRD, bringUpOwnDevice, type Interface, setMtu } from '../../linux/interfaces.js';
import { REDIRECT_NEEDS, redirectToIngress } from '../../linux/redirect.js';
import { openTun } from '../../linux/tun.js';
import { requireInterface } from './connection.js';

/** The highest that a TAP takes. The interface has held the packet to its own MTU already. */
const MTU = 65_521;

/** Returns the device to send on. */
export function openWayBack(target: Interface, stamp: number, opened: number[]): Interface {
  const name = `aqmd${target.index}r`;
  opened.push(openTun(name, { ethernet: target.hardwareType === ARPHRD.ethernet, offload: true }));
  const device = requireInterface(name);
  setMtu(device, MTU);
  bringUpOwnDevice(device, 1);
  try {
    redirectToIngress(device, target, stamp);
  } catch (error) {
    throw new Error(`${(error as Error).message}: the direction in needs a kernel with ${REDIRECT_NEEDS}`);
  }
  return device;
}
