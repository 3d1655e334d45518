/** The configuration that a lab or a shell gives its daemon. */
import { ATTACHMENT_KEYS } from '../config/attachment.js';
import { daemonParameters } from '../config/daemon.js';
import { type QueueConfig, queueDocument } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import type { Mapping } from '../config/values.js';
import { LAN_INTERFACE, WAN_INTERFACE } from './topology.js';

/** The names of a lab's links. The bottleneck is listed first. */
export const BOTTLENECK = 'bottleneck';
export const RETURN_PATH = 'return';
/** The keys of a link that are not its queue's. */
export const FIXED_KEYS = ['name', 'probe', ...ATTACHMENT_KEYS];

/** Files are named by absolute paths. */
export interface DaemonSettings {
  readonly tokenFile?: string;
  readonly openMetrics?: boolean;
  readonly record?: string;
  readonly recordPackets?: boolean;
  readonly recordOverwrite?: boolean;
  readonly pcap?: string;
  readonly pcapSnapBytes?: number;
  /** The core and the real-time priority of both links' workers. */
  readonly cpu?: number;
  readonly priority?: number;
}

export interface LinkPlan {
  readonly name: string;
  readonly queue: QueueConfig;
  /** The address that the daemon's probe pings through this link. */
  readonly probe?: string;
}

export interface DaemonSetup
  extends Pick<Scenario, 'algorithms' | 'modules' | 'directory' | 'sampleIntervalSeconds'> {
  /** The link toward the receiver, and then the one toward the sender. */
  readonly links: readonly LinkPlan[];
  readonly settings: DaemonSettings;
  readonly bridged: boolean;
  /** Of the links' random choices. Without it they differ at each start. */
  readonly seed?: number;
}

export function daemonConfiguration(setup: DaemonSetup): Mapping {
  const {
    tokenFile,
    openMetrics,
    record,
    recordPackets,
    recordOverwrite,
    pcap,
    pcapSnapBytes,
    cpu,
    priority,
  } = setup.settings;
  const interfaces = [WAN_INTERFACE, LAN_INTERFACE];
  // With one seed, both directions would lose the same packets.
  const seeds = setup.seed === undefined ? [] : [setup.seed, Number.MAX_SAFE_INTEGER - setup.seed];
  return {
    ...{ tokenFile, openMetrics, record, recordPackets, recordOverwrite, pcap, pcapSnapBytes },
    logLevel: 'warn',
    drainSeconds: 0,
    sampleIntervalSeconds: sampleInterval(setup),
    modules: setup.modules,
    links: setup.links.map(({ name, queue, probe }, index) => ({
      ...{ name, probe, cpu, priority },
      interface: interfaces[index],
      seed: seeds[index],
      ...(setup.bridged && { mode: 'bridge', peer: interfaces[1 - index] }),
      ...queueDocument(queue),
      // The default follows a rate that is set later.
      ...(!queue.aqmChosen && { aqm: undefined }),
    })),
  };
}

/** The scenario's, within what the daemon can do. */
export function sampleInterval(scenario: Pick<Scenario, 'sampleIntervalSeconds'>): number {
  const { min, max } = daemonParameters.sampleIntervalSeconds;
  return Math.min(Math.max(scenario.sampleIntervalSeconds, min), max);
}
