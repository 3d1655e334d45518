/** The checks that `aqmd doctor` makes once, and a running link again and again. They change nothing. */
import type { Attachment } from '../config/attachment.js';
import type { LinkSettings } from '../link/settings.js';
import { findInterface } from '../linux/interfaces.js';
import { checkShapers, checkSpeed } from './bottleneck.js';
import { checkBridge } from './bridge.js';
import { checkDetours } from './detours.js';
import { speedBitsPerSecond } from './ethtool.js';
import { attempt, type Finding } from './finding.js';
import { checkBridged, checkEgressChains, checkRouted } from './firewall/check.js';
import { checkIngress } from './ingress.js';
import { checkMarks } from './marks.js';
import { checkNat } from './nat.js';
import { checkForwarding, checkReversePath } from './routing.js';
import { checkOrphans, checkSavedRulesets, USUAL_RULESETS } from './saved-rulesets.js';
import { listShapers } from './shapers.js';
import { Survey } from './survey.js';
import { checkTunnels } from './tunnel-checks.js';

/** What others have set up around a link, and may change while it runs. None of it is ever an error. */
export function examineSurroundings(attachment: Attachment, settings: LinkSettings | undefined): Finding[] {
  const survey = new Survey();
  return [
    ...attempt('interface', () => checkPath(survey, attachment, settings)),
    ...attempt('saved-ruleset', () => [...checkSavedRulesets(USUAL_RULESETS), ...checkOrphans()]),
  ];
}

/** It does not call traffic forwarded that the firewall drops. */
export function checkRouting(survey: Survey, attachment?: Attachment): Finding[] {
  const tunDevice = attachment?.mode === 'tun' ? attachment.interface : undefined;
  const switches = attempt('forwarding', () => checkForwarding(tunDevice));
  if (switches.some(({ level }) => level !== 'ok')) return switches;
  const drops = attempt('firewall', () => checkRouted(survey, attachment));
  return drops.length > 0 ? drops : switches;
}

function checkPath(survey: Survey, attachment: Attachment, settings: LinkSettings | undefined): Finding[] {
  const { interface: name, mode, peer } = attachment;
  const device = findInterface(name);
  if (attachment.direction === 'in') return device === undefined ? [] : checkIngress(survey, device);
  const detours = attempt('detour', () => checkDetours(survey, attachment, device));
  if (mode === 'tun') {
    return [
      ...checkRouting(survey, attachment),
      ...attempt('rp_filter', () => checkReversePath(name)),
      ...attempt('nat', () => checkNat(survey, name)),
      ...detours,
    ];
  }
  const findings: Finding[] = [];
  if (peer !== undefined) {
    // The peer's own state is a finding of the link that leads back.
    const inlet = findInterface(peer);
    if (inlet !== undefined)
      findings.push(...attempt('bridge', () => checkBridge(inlet, device, attachment.offload)));
  } else if (device?.master) {
    findings.push(
      ...attempt('firewall', () => [...checkRouted(survey, attachment), ...checkBridged(survey, device)]),
    );
  } else {
    findings.push(...checkRouting(survey, attachment));
  }
  if (device === undefined) return findings;
  const shaped = settings?.unshaped ? undefined : settings;
  return [
    ...findings,
    ...attempt('firewall', () => checkEgressChains(survey, device)),
    ...attempt('speed', () => checkSpeed(device, speedBitsPerSecond(name), shaped)),
    ...(settings?.unshaped
      ? []
      : attempt('qdisc', () => checkShapers(name, listShapers(device.index), settings))),
    ...attempt('tunnel-mtu', () => checkTunnels(survey, device)),
    ...detours,
    ...(mode === 'egress' ? attempt('marks', () => checkMarks(survey, device)) : []),
  ];
}
