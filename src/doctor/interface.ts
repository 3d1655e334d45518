/** Whether an interface suits its mode. */
import { readFileSync } from 'node:fs';
import type { Attachment } from '../config/attachment.js';
import { ARPHRD, type Interface } from '../linux/interfaces.js';
import { error, type Finding, ok, shellWord, warning } from '../surroundings/finding.js';
import { canTakeIngress, NO_INGRESS } from '../surroundings/ingress.js';

/** With `canWait`, an interface that is absent or down is only a warning. */
export function checkInterface(
  name: string,
  device: Interface | undefined,
  { mode, direction }: Pick<Attachment, 'mode' | 'direction'>,
  canWait: boolean,
): Finding {
  const check = 'interface';
  if (mode === 'tun') {
    if (device === undefined)
      return ok(check, `${name} will be created as a TUN device, for you to route into`);
    if (device.kind === 'tun' && device.hardwareType === ARPHRD.none)
      return ok(check, `${name} is a TUN device`);
    return error(
      check,
      `${name} is not a TUN device`,
      'in tun mode, name a new device such as aqm0, and route into it',
    );
  }
  const unready = canWait ? warning : error;
  if (device === undefined) {
    const cure = 'look its name up with "ip link"; aqmd run waits for it, and attaches when it appears';
    return unready(check, `interface ${name} does not exist`, cure);
  }
  if (device.hardwareType === ARPHRD.loopback) {
    const message = `${name} is the loopback interface, which cannot take packets back`;
    return error(check, message, 'use a veth pair, or aqmd lab');
  }
  if (mode === 'bridge' && device.hardwareType !== ARPHRD.ethernet) {
    return error(check, `bridge mode joins Ethernet interfaces, and ${name} is none`, 'use --mode egress');
  }
  if (direction === 'in' && !canTakeIngress(device))
    return error(check, `${name} ${NO_INGRESS.problem}`, NO_INGRESS.cure);
  if (device.kind === 'ifb') {
    const message = `${name} is an ifb device: what tc redirects to it passes the link by, and it drops what the link sends`;
    return unready(check, message, 'put the link on the interface that this traffic leaves by');
  }
  if (!device.up)
    return unready(check, `interface ${name} is down`, `run "ip link set dev ${shellWord(name)} up"`);
  if (!device.carrier) {
    return warning(check, `interface ${name} has no carrier`, 'connect its cable, or bring its other end up');
  }
  return ok(check, `${name} is up, with an MTU of ${device.mtu}`);
}

/** A daemon's claim on an interface is an abstract Unix socket, whose name the kernel lists with @ for NUL. */
export function checkUnclaimed(name: string): Finding[] {
  const lines = readFileSync('/proc/self/net/unix', 'utf8').split('\n');
  if (!lines.some((line) => line.replace(/@+$/, '').endsWith(` @aqmd/${name}`))) return [];
  const cure = 'change that one through its API, or stop it before you start another';
  return [warning('daemon', `an aqmd already manages ${name}`, cure)];
}
