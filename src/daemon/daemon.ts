import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import { placeOf } from '../config/attachment.js';
import type { DaemonConfig, LinkConfig } from '../config/daemon.js';
import { queueDifferences } from '../config/differences.js';
import { InputError, quote } from '../config/input-error.js';
import { readAddedLinks } from '../config/links.js';
import type { QueueConfig } from '../config/queue.js';
import { refuseFixedChanges } from '../config/reload.js';
import { MonotonicClock } from '../datapath/clock.js';
import { type ChangeRequest, type Gateway, type GatewayEvents, WorkerUnavailableError } from './gateway.js';
import { type LinkServices, ManagedLink } from './managed-link.js';

const RELOADED_KEYS = ['logLevel', 'drainSeconds', 'openMetrics', 'allowedHosts', 'readOnly'] as const;

/** All the links of one `aqmd run`. */
export class Daemon implements Gateway {
  readonly links = new Map<string, ManagedLink>();
  readonly events = new EventEmitter<GatewayEvents>();
  readonly startedAtUnixSeconds = Date.now() / 1000;
  private readonly epoch = process.hrtime.bigint();
  private readonly clock = new MonotonicClock(this.epoch);
  /** Present while the daemon runs. */
  private sampler: NodeJS.Timeout | undefined;
  private stopping = false;
  private lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    private base: DaemonConfig,
    private readonly log: Logger,
    private readonly services: LinkServices,
  ) {}

  get config(): DaemonConfig {
    return { ...this.base, links: [...this.links.values()].map((link) => link.config) };
  }

  /** Claims the interfaces and starts the workers. Traffic is not touched yet. */
  async prepare(): Promise<void> {
    for (const config of this.base.links) this.links.set(config.name, this.manage(config));
    for (const link of this.links.values()) await link.claim();
    await Promise.all([...this.links.values()].map((link) => link.supervisor.prepare()));
  }

  async attach(): Promise<void> {
    this.sample(this.links.values());
    for (const link of this.links.values()) await link.attach();
    this.sampler = setInterval(
      () => this.sample(this.links.values()),
      this.base.sampleIntervalSeconds * 1000,
    );
  }

  change({ link: name, origin, edit, restartAlgorithm = false }: ChangeRequest): Promise<void> {
    return this.inTurn(async () => {
      const link = this.linkNamed(name);
      const before = link.config.queue;
      await link.apply(edit(before), restartAlgorithm);
      this.announce(link, before, origin, restartAlgorithm);
    });
  }

  addLink(document: unknown, origin: string): Promise<string[]> {
    return this.inTurn(async () => {
      const { links, algorithms } = this.config;
      const added = readAddedLinks(document, links, { algorithms });
      await this.rearrange([...links, ...added], origin);
      return added.map(({ name }) => name);
    });
  }

  removeLink(name: string, origin: string): Promise<string[]> {
    return this.inTurn(async () => {
      const { peer } = this.linkNamed(name).config.attachment;
      const { links } = this.config;
      const gone = links.filter((link) => link.name === name || link.attachment.interface === peer);
      await this.rearrange(
        links.filter((link) => !gone.includes(link)),
        origin,
      );
      return gone.map((link) => link.name);
    });
  }

  /** Takes a new configuration whole, or throws and keeps the old one. */
  reload(next: DaemonConfig): Promise<void> {
    return this.inTurn(async () => {
      refuseFixedChanges(this.config, next);
      await this.rearrange(next.links, 'reload');
      for (const key of RELOADED_KEYS) {
        const differences = [{ key, from: this.base[key], to: next[key] }];
        if (String(this.base[key]) !== String(next[key]))
          this.log.info({ origin: 'reload', differences }, 'changed');
      }
      this.base = next;
    });
  }

  /** Detaches every link and then drains it. Safe at any stage of starting. */
  async stop(): Promise<void> {
    this.stopping = true;
    await this.lastChange;
    await Promise.all([...this.links.values()].map((link) => link.stop(this.base.drainSeconds)));
    clearInterval(this.sampler);
    if (this.sampler !== undefined) this.sample(this.links.values());
  }

  /** Makes these the links. All that can fail comes first, and is undone if it does. Links that stay are not disturbed. */
  private async rearrange(wanted: readonly LinkConfig[], origin: string): Promise<void> {
    if (this.stopping || this.sampler === undefined)
      throw new WorkerUnavailableError('the daemon is starting or stopping');
    const going = [...this.links.values()].filter(
      (link) => !wanted.some(({ name }) => name === link.config.name),
    );
    const isHeir = ({ config }: ManagedLink): boolean =>
      going.some((link) => placeOf(link.config.attachment) === placeOf(config.attachment));
    const coming: ManagedLink[] = [];
    const changed = new Map<ManagedLink, QueueConfig>();
    try {
      for (const config of wanted.filter(({ name }) => !this.links.has(name))) {
        const link = this.manage(config);
        coming.push(link);
        await link.supervisor.prepare();
        link.sample();
        if (isHeir(link)) continue;
        await link.claim();
        await link.attach();
      }
      for (const { name, queue } of wanted) {
        const link = this.links.get(name);
        const before = link?.config.queue;
        if (link === undefined || before === queue) continue;
        await link.apply(queue, false);
        changed.set(link, before as QueueConfig);
      }
    } catch (error) {
      const undoing = [...changed].map(([link, before]) => link.apply(before, false));
      await Promise.allSettled([...undoing, ...coming.map((link) => link.stop(0))]);
      throw error instanceof InputError || error instanceof WorkerUnavailableError
        ? error
        : new InputError((error as Error).message);
    }
    for (const [link, before] of changed) this.announce(link, before, origin, false);
    for (const link of coming) {
      this.links.set(link.config.name, link);
      this.tell('added', link, origin);
    }
    await Promise.all(going.map((link) => this.retire(link, origin)));
    for (const link of coming.filter(isHeir)) await link.inherit();
  }

  private async retire(link: ManagedLink, origin: string): Promise<void> {
    await link.stop(this.base.drainSeconds);
    this.sample([link]);
    this.links.delete(link.config.name);
    this.tell('removed', link, origin);
  }

  private manage(config: LinkConfig): ManagedLink {
    return new ManagedLink(
      config,
      this.base,
      this.epoch,
      this.log.child({ link: config.name }),
      this.services,
    );
  }

  private linkNamed(name: string): ManagedLink {
    const link = this.links.get(name);
    if (link === undefined) throw new InputError(`there is no link ${quote(name)}`);
    return link;
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.lastChange.then(work);
    this.lastChange = result.catch(() => {});
    return result;
  }

  private tell(event: 'added' | 'removed', { config }: ManagedLink, origin: string): void {
    this.clock.read();
    this.log.info({ link: config.name, origin }, event);
    this.events.emit(event, { link: config.name, timeSeconds: this.clock.seconds, origin });
  }

  private announce(link: ManagedLink, before: QueueConfig, origin: string, restarted: boolean): void {
    const { name, queue } = link.config;
    let differences = queueDifferences(before, queue);
    const { type } = queue.settings.aqm;
    if (differences.length === 0 && restarted) differences = [{ key: 'aqm.type', from: type, to: type }];
    link.logNotices(before);
    if (differences.length === 0) return;
    this.clock.read();
    this.log.info({ link: name, origin, differences }, 'changed');
    this.events.emit('change', { link: name, timeSeconds: this.clock.seconds, origin, differences });
  }

  private sample(links: Iterable<ManagedLink>): void {
    for (const link of links) {
      const sample = link.sample();
      if (sample !== undefined) this.events.emit('sample', sample);
    }
  }
}
