/** The checks of `aqmd doctor`, which `aqmd run` also applies. They change nothing and start no process. */
import { type Attachment, placeOf } from '../config/attachment.js';
import type { LinkConfig } from '../config/daemon.js';
import { findInterface } from '../linux/interfaces.js';
import { checkRouting, examineSurroundings } from '../surroundings/examine.js';
import { attempt, type Finding, ok, warning } from '../surroundings/finding.js';
import { addressesOf } from '../surroundings/routing.js';
import { checkOrphans, checkSavedRulesets, USUAL_RULESETS } from '../surroundings/saved-rulesets.js';
import { Survey } from '../surroundings/survey.js';
import { NO_PROBE_IN_BRIDGE_MODE } from '../telemetry/probe.js';
import { loadRawSocket, type RawSocketUnavailableError } from '../telemetry/probe-socket.js';
import { checkInterface, checkUnclaimed } from './interface.js';
import { checkNftables, checkTun } from './kernel.js';
import { type Capability, checkCapabilities, checkCore, checkPriority } from './privileges.js';

type Mode = Attachment['mode'];
/** A link whose rate may be unknown. */
export type Subject = Pick<LinkConfig, 'attachment' | 'probe'> & Partial<Pick<LinkConfig, 'queue'>>;

const CAPABILITIES: Readonly<Record<Mode, readonly Capability[]>> = {
  egress: ['CAP_NET_ADMIN', 'CAP_NET_RAW'],
  bridge: ['CAP_NET_RAW'],
  tun: ['CAP_NET_ADMIN'],
};

/** For a daemon that is starting, and that can wait for its interfaces. The link itself goes on to its surroundings. */
export function examine(link: LinkConfig): Finding[] {
  return [...checkPrerequisites(link.attachment.mode), ...checkLink(link, true)];
}

/** Whether these links would work now. What they have in common is reported once. */
export function examineNow(links: readonly Subject[], savedRulesets: readonly string[]): Finding[] {
  const modes = new Set(links.map(({ attachment }) => attachment.mode));
  const findings = [
    ...[...modes].flatMap(checkPrerequisites),
    ...links.flatMap((link) => [
      ...checkLink(link, false),
      ...examineSurroundings(link.attachment, link.queue?.settings),
      ...attempt('daemon', () => checkUnclaimed(placeOf(link.attachment))),
    ]),
    ...attempt('saved-ruleset', () => checkSavedRulesets(savedRulesets)),
  ];
  return [...new Map(findings.map((finding) => [finding.message, finding])).values()];
}

export function examineMachine(mode: Mode, savedRulesets: readonly string[]): Finding[] {
  return [
    ...checkPrerequisites(mode),
    ...(mode === 'bridge' ? [] : [...checkRouting(new Survey()), checkRawSocket()]),
    ...attempt('saved-ruleset', () => [
      ...checkSavedRulesets([...USUAL_RULESETS, ...savedRulesets]),
      ...checkOrphans(),
    ]),
  ];
}

function checkPrerequisites(mode: Mode): Finding[] {
  return [
    ...attempt('capabilities', () => checkCapabilities(CAPABILITIES[mode])),
    ...(mode === 'bridge' ? [] : [checkTun()]),
    ...(mode === 'egress' ? attempt('egress-hook', checkNftables) : []),
  ];
}

function checkLink(link: Subject, canWait: boolean): Finding[] {
  const { interface: name, priority, cpu } = link.attachment;
  return [
    ...attempt('interface', () => checkInterface(name, findInterface(name), link.attachment, canWait)),
    ...(priority > 0 ? attempt('priority', () => checkPriority(priority)) : []),
    ...(cpu >= 0 ? attempt('cpu', () => checkCore(cpu)) : []),
    ...(link.probe === undefined ? [] : attempt('probe', () => checkProbe(link.attachment))),
  ];
}

function checkProbe({ interface: name, mode }: Attachment): Finding {
  if (mode === 'bridge') {
    return warning(
      'probe',
      NO_PROBE_IN_BRIDGE_MODE,
      'leave the probe out, and ping across the bridge from another host',
    );
  }
  if (mode === 'egress' && findInterface(name)?.up && addressesOf(name).length === 0) {
    const message = `${name} has no address of its own, so the probe's requests may go unanswered`;
    return warning('probe', message, 'give it an address, or ping through it from another host');
  }
  return checkRawSocket();
}

function checkRawSocket(): Finding {
  try {
    loadRawSocket();
    return ok('probe', 'raw-socket loads, so the probe is available');
  } catch (cause) {
    const { reason, cure } = cause as RawSocketUnavailableError;
    return warning('probe', `the probe is unavailable: ${reason}`, cure);
  }
}
