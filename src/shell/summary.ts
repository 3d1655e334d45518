/** What happened on both links while the command ran. */
import type { QueueConfig } from '../config/queue.js';
import { benefitOf } from '../config/scenario-price.js';
import { formatQuantity } from '../config/units.js';
import type { LinkStatus } from '../daemon/gateway.js';
import type { Health } from '../lab/health.js';
import { type Period, periodBetween } from '../link/totals.js';
import type { Summary } from '../sim/summary.js';
import { DIRECTIONS, type Direction } from './plan.js';

export interface LinkSummary extends Period, Pick<Summary, 'aqm' | 'benefit'> {
  readonly sentBytes: number;
  /** What the filters sent around the link. No other figure includes them. */
  readonly exceptedPackets: number;
}

export interface ShellSummary {
  readonly source: 'shell';
  /** How the command ended: one of the two is null. */
  readonly exitCode: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly durationSeconds: number;
  readonly links: Readonly<Record<Direction, LinkSummary>>;
  readonly background?: Pick<Summary, 'groups' | 'flows' | 'completion'>;
  /** Reasons to doubt the figures, as sentences. */
  readonly warnings: readonly string[];
  readonly health: Health;
}

export function summarizeLink(queue: QueueConfig, before: LinkStatus, after: LinkStatus): LinkSummary {
  const period = periodBetween(before.totals, after.totals);
  return {
    ...period,
    sentBytes: after.totals.sentBytes - before.totals.sentBytes,
    exceptedPackets: after.exceptedPackets - before.exceptedPackets,
    benefit: benefitOf(undefined, queue, period),
    aqm: { type: queue.algorithm.name, ...queue.settings.aqm.values },
  };
}

/** For a terminal, ending in a newline. A row that has nothing to say is left out. */
export function formatShellSummary({ durationSeconds, links, background }: ShellSummary): string {
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds', 3);
  const rate = (bits: number): string => formatQuantity(bits, 'bitsPerSecond', 3);
  const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;
  const share = (link: LinkSummary, count = 0): string | false =>
    count > 0 && `${count} (${percent(count / link.arrivedPackets)})`;
  const shaped = (link: LinkSummary): boolean => link.capacityBitsPerSecond > 0;
  const rows: [string, (link: LinkSummary) => string | false][] = [
    ['Sent', (link) => `${link.sentPackets} packets, ${formatQuantity(link.sentBytes, 'bytes', 3)}`],
    ['Throughput', (link) => rate(link.throughputBitsPerSecond)],
    [
      'Utilization',
      (link) => shaped(link) && `${percent(link.utilization)} of ${rate(link.capacityBitsPerSecond)}`,
    ],
    ['Mean queue delay', (link) => shaped(link) && time(link.meanQueueDelaySeconds)],
    ['99th percentile', (link) => shaped(link) && time(link.p99QueueDelaySeconds)],
    ['Dropped', (link) => share(link, link.droppedPackets - (link.droppedLoss ?? 0)) || '0'],
    ['Marked', (link) => share(link, link.markedPackets)],
    ['Lost by --loss', (link) => share(link, link.droppedLoss)],
    ['Duplicated', (link) => share(link, link.duplicatedPackets)],
    ['Reordered', (link) => share(link, link.reorderedPackets)],
    ['Corrupted', (link) => share(link, link.corruptedPackets)],
    ['Excepted', (link) => link.exceptedPackets > 0 && `${link.exceptedPackets} packets`],
    ['Benefit', (link) => link.benefit?.toFixed(4) ?? false],
  ];
  const line = (label: string, [up, down = '']: readonly string[]): string =>
    `${`  ${label.padEnd(18)}${up.padEnd(28)} ${down}`.trimEnd()}\n`;
  const figures = rows.flatMap(([label, describe]) => {
    const cells = DIRECTIONS.map((direction) => describe(links[direction]));
    return cells.some(Boolean)
      ? line(
          label,
          cells.map((cell) => cell || '-'),
        )
      : [];
  });
  const groups = (background?.groups ?? []).map(({ type, goodputBitsPerSecond }, index) =>
    line(`Group ${index + 1}, ${type}`, [`goodput ${rate(goodputBitsPerSecond)}`]),
  );
  return [
    `aqmd shell: the command ran for ${time(durationSeconds)}\n`,
    line('', DIRECTIONS),
    ...figures,
    ...groups,
  ].join('');
}
