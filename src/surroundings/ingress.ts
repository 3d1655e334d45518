/** What stands in the way of a link with the direction `in`. */
import { ARPHRD, type Interface } from '../linux/interfaces.js';
import { type Finding, shellWord, warning } from './finding.js';
import type { Survey } from './survey.js';

export const NO_INGRESS = {
  problem: 'is an IP tunnel or the like, whose incoming packets cannot be taken without their outer header',
  cure: 'put the link on the interface beneath it, or on the way out to your own network',
};

export function canTakeIngress({ hardwareType }: Interface): boolean {
  return [ARPHRD.ethernet, ARPHRD.none, ARPHRD.ppp, ARPHRD.rawIp].includes(hardwareType);
}

export function checkIngress(survey: Survey, device: Interface): Finding[] {
  const { name, index } = device;
  const vlans = survey.interfaces().filter(({ kind, lower }) => kind === 'vlan' && lower === index);
  const hasFilters = survey
    .qdiscs()
    .some(({ interfaceIndex, kind }) => interfaceIndex === index && ['ingress', 'clsact'].includes(kind));
  return [
    ...vlans.map((vlan) =>
      warning(
        'ingress',
        `frames with a VLAN tag go around the link on ${name}, and so do those of ${vlan.name}`,
        `give ${vlan.name} a link of its own`,
      ),
    ),
    ...(hasFilters
      ? [
          warning(
            'ingress',
            `tc's ingress filters on ${name}, if it has any, see each packet twice, and may take it before the link does`,
            `remove those that "tc filter show dev ${shellWord(name)} ingress" lists, unless that does them no harm`,
          ),
        ]
      : []),
    ...(device.xdp
      ? [
          warning(
            'ingress',
            `an XDP program on ${name} may take packets before the link does`,
            'detach it, unless it passes them all',
          ),
        ]
      : []),
  ];
}
