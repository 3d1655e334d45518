/** The Prometheus exposition of a gateway. Everything is read at scrape time, so between scrapes it costs nothing. */
import { type Metric, Registry } from 'prom-client';
import type { Gateway } from '../../daemon/gateway.js';
import { version } from '../../version.js';
import { followEvents } from '../follow-events.js';
import { counter, type Family, gauge } from './family.js';
import { linkFamilies, type ScrapedLink } from './link-families.js';

/** prom-client's own process metrics would sample the event loop a hundred times a second. */
export const daemonFamilies: readonly Family<Gateway>[] = [
  gauge('aqmd_links', 'The links that the daemon has', (gateway) => gateway.links.size),
  gauge('aqmd_build_info', 'Always 1; the label gives the version', () => [
    { labels: { version }, value: 1 },
  ]),
  counter('process_cpu_seconds_total', 'User and system time of all threads', () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  }),
  gauge('process_resident_memory_bytes', 'Resident memory', () => process.memoryUsage.rss()),
  gauge('process_start_time_seconds', 'Start of the process since 1970', () => performance.timeOrigin / 1000),
];

type Labels = Readonly<Record<string, string>>;
const NO_LABELS: Labels = {};

export class Metrics {
  private readonly registry = new Registry();
  /** A link that is removed takes its series along, and one that gets its name starts from 0. */
  private readonly byName = new Map<string, { readonly labels: Labels; changes: number }>();
  private links: readonly (readonly [ScrapedLink, Labels])[] = [];
  readonly close: () => void;
  readonly contentType: string = this.registry.contentType;

  /** `others` are the caller's own metrics, without a link. */
  constructor(
    private readonly gateway: Gateway,
    others: readonly Family<void>[] = [],
  ) {
    for (const family of linkFamilies) {
      this.register(family, () => this.links.flatMap(([link, labels]) => valuesOf(family, link, labels)));
    }
    for (const family of others) this.register(family, () => valuesOf(family, undefined, NO_LABELS));
    for (const family of daemonFamilies) this.register(family, () => valuesOf(family, gateway, NO_LABELS));
    this.close = followEvents(gateway, {
      change: ({ link }) => this.keptOf(link).changes++,
      removed: ({ link }) => this.byName.delete(link),
    });
  }

  /** Each link is read once, so that its counters balance within a scrape. */
  scrape(): Promise<string> {
    this.links = [...this.gateway.links].map(([name, link]) => {
      const { labels, changes } = this.keptOf(name);
      const { config, lastSample: sample } = link;
      return [{ ...link.status(), config, sample, probe: link.probe(), changes }, labels];
    });
    return this.registry.metrics();
  }

  private keptOf(link: string): { readonly labels: Labels; changes: number } {
    const kept = this.byName.get(link) ?? { labels: { link }, changes: 0 };
    this.byName.set(link, kept);
    return kept;
  }

  /** prom-client's Counter and Histogram cannot take totals from elsewhere, but a registry asks only for `get`. */
  private register({ name, type, help }: Family<never>, values: () => unknown[]): void {
    const metric = { name, type, get: () => ({ name, type, help, values: values() }) };
    this.registry.registerMetric(metric as unknown as Metric);
  }
}

/**
 * prom-client keeps the text of each value's `sharedLabels` in a WeakMap, and makes a new key for a value that has
 * none. Lasting objects spare it that garbage, which would reach the old heap.
 */
function valuesOf<Subject>(family: Family<Subject>, subject: Subject, link: Labels): unknown[] {
  const found = family.read(subject) ?? [];
  if (typeof found === 'number') return [{ labels: NO_LABELS, sharedLabels: link, value: found }];
  return found.map(({ suffix = '', labels, value }) => ({
    metricName: family.name + suffix,
    labels: Object.assign({}, link, labels),
    sharedLabels: NO_LABELS,
    value,
  }));
}
