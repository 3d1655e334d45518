/** Runs a scenario with the kernel's own TCP and UDP, through the real daemon, between three network namespaces. */
import { InputError, quote } from '../config/input-error.js';
import type { Scenario } from '../config/scenario.js';
import { completeLabRecording } from '../telemetry/recording/lab-ending.js';
import type { DaemonProcess } from './daemon-process.js';
import { Experiment, type LabSummary, type Watchers } from './experiment.js';
import { labLinks } from './links.js';
import { planTraffic } from './plan.js';
import type { Program } from './program.js';
import { Testbed, type TestbedOptions } from './testbed.js';
import type { Topology } from './topology.js';
import { hasCongestionControl } from './traffic/sockets.js';

export type { LabSummary };

export interface RunningLab {
  /** The daemon's API and live page, without a trailing slash. */
  readonly url: string;
  readonly daemon: DaemonProcess;
  readonly topology: Topology;
}

export interface LabOptions extends TestbedOptions, Watchers {
  /** Called just before the traffic starts, which waits for it. */
  onReady?(lab: RunningLab): void | Promise<void>;
}

/** Throws an InputError if the lab cannot run the scenario on this machine. */
export function checkLabScenario(scenario: Scenario): void {
  planTraffic(scenario);
  for (const [index, group] of scenario.traffic.entries()) {
    if (group.type === 'udp' || group.tcp === 'prague' || hasCongestionControl(group.tcp)) continue;
    const cure = `run "modprobe tcp_${group.tcp}" as root, choose another, or use aqmd sim`;
    throw new InputError(`${quote(group.tcp)} is not in this kernel: ${cure}`, ['traffic', index, 'tcp']);
  }
}

/** Nothing is left behind, however it ends. */
export async function runLab(scenario: Scenario, options: LabOptions = {}): Promise<LabSummary> {
  checkLabScenario(scenario);
  const traffic = planTraffic(scenario);
  const testbed = await Testbed.open({ ...scenario, links: labLinks(scenario, traffic), traffic }, options);
  const { topology, daemon, record } = testbed;
  let summary: LabSummary;
  try {
    await options.onReady?.({ url: daemon.process.url, daemon: daemon.process, topology });
    options.signal?.throwIfAborted();
    const signal = firstOf(options.signal, testbed.broken);
    summary = await new Experiment(scenario, daemon, testbed.generator as Program, {
      ...options,
      signal,
    }).run();
  } finally {
    await testbed.close();
  }
  const warnings = [...summary.warnings, ...unapplied(scenario), ...testbed.errors];
  const result = { ...summary, warnings };
  if (record !== undefined) {
    await completeLabRecording(record, { summary: result, scenario: scenario.document }).catch(
      (error: Error) => warnings.push(`The recording lacks the summary: ${error.message}`),
    );
  }
  return result;
}

/** Aborts with `signal`, or when a process ends. The last reading then fails, and gives the reason. */
function firstOf(signal: AbortSignal | undefined, broken: Promise<unknown>): AbortSignal {
  const first = new AbortController();
  signal?.addEventListener('abort', () => first.abort(), { signal: first.signal });
  void broken.then(() => first.abort());
  return first.signal;
}

function unapplied({ traffic }: Scenario): string[] {
  const jitters = traffic.some((group) => group.type !== 'udp' && group.jitterSeconds > 0);
  return jitters ? ["The scenario's jitter was not applied: real packets have only the machine's own."] : [];
}
