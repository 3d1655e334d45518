/** The daemon of a lab or a shell, driven through its API as an operator would. */
import { closeSync, ftruncateSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../config/input-error.js';
import { type QueueConfig, queueDocument, readQueue } from '../config/queue.js';
import type { Mapping } from '../config/values.js';
import { VARYING } from '../config/varying.js';
import type { LinkStatus } from '../daemon/gateway.js';
import { type DaemonSetup, daemonConfiguration, FIXED_KEYS } from './daemon-config.js';
import { type DaemonOptions, DaemonProcess } from './daemon-process.js';
import type { Namespace } from './namespace.js';
import { parseObject } from './program.js';

const TRACE_KEYS = Object.values(VARYING).map(({ trace }) => trace);
const RELOAD_SECONDS = 300;
/** For the end of a recording to reach a slow disk. */
const STOP_SECONDS = 15;

export class LabDaemon {
  private readonly known = new Map<string, { readonly text: string; readonly queue: QueueConfig }>();

  private constructor(
    readonly process: DaemonProcess,
    private readonly setup: DaemonSetup,
    private readonly configFile: number,
  ) {}

  /** What follows a schedule or a trace holds still until `begin`. */
  static async start(gateway: Namespace, setup: DaemonSetup, options: DaemonOptions): Promise<LabDaemon> {
    const { algorithms } = setup;
    const links = setup.links.map((link) => ({
      ...link,
      queue: readQueue(steadied(link.queue), { algorithms }, link.queue),
    }));
    const configFile = openNamelessFile();
    try {
      rewrite(configFile, daemonConfiguration({ ...setup, links }));
      const daemon = new LabDaemon(
        await DaemonProcess.start(gateway, [], { ...options, configFile }),
        setup,
        configFile,
      );
      for (const { name, queue } of links)
        daemon.known.set(name, { text: JSON.stringify(await daemon.document(name)), queue });
      return daemon;
    } catch (error) {
      closeSync(configFile);
      throw error;
    }
  }

  /** Puts schedules and traces into effect, so that their times count from the same moment as the traffic's. */
  async begin(): Promise<void> {
    const { links } = this.setup;
    for (const { attached, problem } of await Promise.all(links.map(({ name }) => this.status(name)))) {
      if (!attached) throw new Error(`the daemon could not attach: ${problem}`);
    }
    const timed = links.flatMap(({ name, queue: { rateSource, delaySource, lossSource } }) => {
      const change = { ...rateSource?.document, ...delaySource?.document, ...lossSource?.document };
      return Object.keys(change).length > 0 ? [[name, change]] : [];
    });
    await this.change(Object.fromEntries(timed));
  }

  async status(link: string): Promise<LinkStatus> {
    const { totals, worker, ...rest } = await this.process.stats<LinkStatus>(link);
    // In JSON the histograms are lists.
    return {
      ...rest,
      totals: { ...totals, delayHistogram: Float64Array.from(totals.delayHistogram) },
      worker: { ...worker, latenessHistogram: Float64Array.from(worker.latenessHistogram) },
    };
  }

  /** A link's queue in force, whoever changed it. It is the same object until it changes. */
  async queue(name: string): Promise<QueueConfig> {
    const link = await this.document(name);
    const text = JSON.stringify(link);
    const known = this.known.get(name);
    if (known?.text === text) return known.queue;
    const { algorithms, directory } = this.setup;
    const queue = readQueue(link, { algorithms, directory, otherKeys: FIXED_KEYS, real: true });
    this.known.set(name, { text, queue });
    return queue;
  }

  /** Applies a change to each link that is named. The API opens no files, so a trace goes through a reload. */
  async change(changes: Readonly<Record<string, Mapping>>): Promise<void> {
    const { setup, process } = this;
    if (Object.values(changes).every((change) => TRACE_KEYS.every((key) => change[key] == null))) {
      await Promise.all(
        Object.entries(changes).map(([name, change]) =>
          process.request('PATCH', `/v1/links/${name}`, change),
        ),
      );
      return;
    }
    const { algorithms, directory } = setup;
    const links = await Promise.all(
      setup.links.map(async (link) => ({
        ...link,
        queue: readQueue(changes[link.name] ?? {}, { algorithms, directory }, await this.queue(link.name)),
      })),
    );
    rewrite(this.configFile, daemonConfiguration({ ...setup, links }));
    const logged = process.logs.length;
    process.child.kill('SIGHUP');
    const deadline = performance.now() + RELOAD_SECONDS * 1000;
    for (const { name, queue } of links) {
      const wanted = queueDocument(queue);
      for (
        let link = await this.document(name);
        TRACE_KEYS.some((key) => link[key] !== wanted[key]);
        link = await this.document(name)
      ) {
        const refusal = process.logs.slice(logged).find((line) => line.includes('reload refused'));
        if (refusal !== undefined) throw new InputError(String(parseObject(refusal)?.msg));
        if (performance.now() > deadline) throw new Error(`the daemon did not take the trace of ${name}`);
        await sleep(5);
      }
    }
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.process.child.kill('SIGKILL'), STOP_SECONDS * 1000);
    await this.process.stop();
    await this.process.ended;
    clearTimeout(timer);
    closeSync(this.configFile);
  }

  private async document(name: string): Promise<Mapping> {
    const { links } = await this.process.request<{ links: Mapping[] }>('GET', '/v1/config');
    const link = links.find((each) => each.name === name);
    if (link === undefined) throw new Error(`the link ${name} was removed`);
    return link;
  }
}

/** The change that holds the rate at its mean, and the delay and the loss at their first steps. */
function steadied({ rateSource, delaySource, lossSource, settings }: QueueConfig): Mapping {
  return {
    ...(rateSource && { rateBitsPerSecond: 8 * settings.rateBytesPerSecond }),
    ...(delaySource && { delaySeconds: delaySource.profile.values[0] }),
    ...(lossSource && { loss: lossSource.profile.values[0] }),
  };
}

/** A file that has no name cannot be left behind. */
function openNamelessFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'aqmd-lab-'));
  try {
    return openSync(join(folder, 'daemon.json'), 'w+');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function rewrite(fd: number, document: Mapping): void {
  ftruncateSync(fd);
  writeSync(fd, JSON.stringify(document), 0);
}
