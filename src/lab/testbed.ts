/** What a lab and a shell both run on: three namespaces, the daemon in the middle one, and the traffic generator. */

import { statSync } from 'node:fs';
import { release } from 'node:os';
import { fileURLToPath } from 'node:url';
import { checkAccess } from '../admin/access.js';
import { InputError } from '../config/input-error.js';
import { queueDocument } from '../config/queue.js';
import { VARYING } from '../config/varying.js';
import { type Announcement, announce } from '../control/announce.js';
import { checkRelease, checkTun } from '../doctor/kernel.js';
import { refuseSameFile } from '../report/output-file.js';
import { checkRecordingTarget } from '../telemetry/recording/target.js';
import { LabDaemon } from './daemon.js';
import type { DaemonSettings, DaemonSetup } from './daemon-config.js';
import { type DaemonOptions, FREE_PORT } from './daemon-process.js';
import { createHosts } from './hosts.js';
import type { TrafficPlan } from './plan.js';
import { Program, parseObject } from './program.js';
import { createTopology, type Topology, type TopologyOptions } from './topology.js';

export interface TestbedPlan
  extends Omit<DaemonSetup, 'settings' | 'bridged'>,
    Pick<TopologyOptions, 'addresses' | 'ipv6'> {
  /** Without it there is no generator, and the hosts keep the kernel's defaults. */
  readonly traffic?: TrafficPlan;
}

export interface TestbedOptions extends DaemonSettings, Pick<DaemonOptions, 'listen' | 'anyPortIfBusy'> {
  /** Has the daemon's probe ping the receiver through the first link. */
  readonly probe?: boolean;
  /** Lets `aqmd status` and `aqmd set` find it. */
  readonly announceAs?: Announcement['kind'];
  /** The daemon's warnings and errors as they happen, but for the notices that the plan's queues hold. */
  onLog?(message: string): void;
}

const OWN_STREAM = /^\/dev\/std(in|out|err)$|^\/(dev|proc\/self)\/fd\/[0-4]$/;
const GENERATOR = fileURLToPath(new URL('./traffic/main.js', import.meta.url));

export class Testbed {
  /** The errors that the daemon has logged, as sentences. */
  readonly errors = new Set<string>();
  /** `open` sets it. */
  daemon!: LabDaemon;
  generator: Program | undefined;
  private announced: ReturnType<typeof announce> | undefined;

  /** `record` is the recording's file, with its time filled in. */
  private constructor(
    readonly topology: Topology,
    readonly record: string | undefined,
  ) {}

  /** Resolves once the daemon forwards, and the generator waits for its `start`. */
  static async open(plan: TestbedPlan, options: TestbedOptions): Promise<Testbed> {
    const { listen = FREE_PORT, tokenFile, recordOverwrite = false } = options;
    const token = checkAccess({ listen, tokenFile });
    checkFiles(plan, options);
    const [record, pcap] = [options.record, options.pcap].map((name) =>
      name === undefined ? undefined : checkRecordingTarget(name, recordOverwrite).file,
    );
    const { traffic, addresses, ipv6 = false } = plan;
    const layout = { addresses, ipv6, neighbours: chooseNeighbours(options) };
    const testbed = new Testbed(
      await (traffic ? createHosts(traffic, layout) : createTopology(layout)),
      record,
    );
    try {
      await testbed.start(plan, { ...options, record, pcap }, token);
      return testbed;
    } catch (error) {
      await testbed.close();
      throw error;
    }
  }

  /** Resolves with the reason if the daemon or the generator ends. */
  get broken(): Promise<Error> {
    return Promise.race([this.daemon.process.ended, ...(this.generator ? [this.generator.ended] : [])]);
  }

  /**
   * The daemon goes first, so that a recording ends with the traffic still running. The generator is frozen
   * meanwhile: unshaped, its flows would keep the kernel from running anything else, other labs included.
   */
  async close(): Promise<void> {
    this.generator?.child.kill('SIGSTOP');
    await this.announced?.close();
    await this.daemon?.stop();
    await this.topology.close();
  }

  private async start(plan: TestbedPlan, options: TestbedOptions, token: string | undefined): Promise<void> {
    const { sender, gateway, receiver, addresses, bridged } = this.topology;
    const { listen = FREE_PORT, anyPortIfBusy, announceAs } = options;
    const notices = plan.links.flatMap(({ queue }) => queue.notices.map(({ message }) => message));
    const onLog = (line: string): void => {
      const { level, link, msg = line } = parseObject(line) ?? {};
      const message = link === undefined ? String(msg) : `${link}: ${msg}`;
      if (level === 'error') this.errors.add(`The daemon logged an error: ${message}`);
      if (level !== undefined && !notices.includes(String(msg))) options.onLog?.(message);
    };
    this.generator =
      plan.traffic &&
      new Program('traffic generator', receiver.spawn(process.execPath, [GENERATOR, String(sender.pid)]));
    const [forward, back] = plan.links;
    const links = [{ ...forward, probe: options.probe ? addresses.receiver.v4 : undefined }, back];
    this.daemon = await LabDaemon.start(
      gateway,
      { ...plan, links, bridged, settings: options },
      { listen, anyPortIfBusy, token, onLog },
    );
    await this.generator?.ask(JSON.stringify(plan.traffic));
    this.announced = announceAs && announce({ kind: announceAs, url: this.daemon.process.url });
  }
}

/** The daemon opens these files itself. It has standard streams of its own, and would find a pipe already read. */
function checkFiles({ links }: TestbedPlan, { record, pcap }: DaemonSettings): void {
  if (pcap !== undefined) refuseSameFile(pcap, record, 'the recording');
  for (const [key, file] of Object.entries({ record, pcap })) {
    if (file !== undefined && OWN_STREAM.test(file))
      throw new InputError(`cannot go to ${file}: name a file, or a pipe made by mkfifo`, [key]);
  }
  for (const document of links.map(({ queue }) => queueDocument(queue))) {
    for (const { trace } of Object.values(VARYING)) {
      const file = document[trace] as string | undefined;
      if (file !== undefined && (OWN_STREAM.test(file) || !statSync(file).isFile()))
        throw new InputError(`${file} can be read only once: save it to a file`, [trace]);
    }
  }
}

/** Egress mode needs a recent kernel, and /dev/net/tun, which most containers keep from us. Bridge mode needs neither. */
function chooseNeighbours({ probe }: TestbedOptions): 'fixed' | 'bridged' {
  const obstacle = [checkTun(), checkRelease(release())].find(({ level }) => level !== 'ok');
  if (obstacle === undefined) return 'fixed';
  if (probe)
    throw new InputError(`--probe cannot run, because ${obstacle.message}: leave it out, and use ping`);
  return 'bridged';
}
