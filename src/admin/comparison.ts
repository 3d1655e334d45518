/** Each link's figures between one change of settings and the next. They come from its counters, so they are exact. */
import { benefit, priceParameters } from '../aqm/benefit/price.js';
import { type QueueConfig, queueDocument } from '../config/queue.js';
import type { Mapping } from '../config/values.js';
import type { Gateway, GatewayLink, LinkStatus } from '../daemon/gateway.js';
import type { Change, Sample } from '../link/sample.js';
import { type Period, periodBetween } from '../link/totals.js';
import { followEvents } from '../telemetry/follow-events.js';
import { describeSettings } from '../telemetry/setting-text.js';
import { LIMITS } from './limits.js';

/** Every key is always there, since they are also the columns of the CSV. Null stands for what does not apply. */
export interface ComparedRow {
  readonly link: string;
  readonly fromSeconds: number;
  readonly durationSeconds: number;
  readonly aqm: string;
  /** What the user had set, apart from the algorithm's type and the link's price. */
  readonly settings: string;
  readonly goodputBitsPerSecond: number;
  readonly throughputBitsPerSecond: number;
  readonly utilization: number | null;
  readonly meanQueueDelaySeconds: number | null;
  readonly p99QueueDelaySeconds: number | null;
  readonly lossRate: number | null;
  readonly markRate: number | null;
  readonly benefit: number | null;
  /** The prices of `benefit`. */
  readonly price: string | null;
  /** For this much of the row's time, the figures describe the machine. */
  readonly behindSeconds: number;
}

/** The row that is running. */
interface Opening {
  readonly queue: QueueConfig;
  readonly status: LinkStatus;
  /** By the samples, so that the row agrees with the charts and the recording. */
  behindSeconds: number;
}

/** A row at its algorithm's own prices, with what it takes to value it at others. */
interface Measured {
  readonly row: ComparedRow;
  readonly period: Period;
}

export class Comparisons {
  readonly close: () => void;
  private readonly byLink = new WeakMap<GatewayLink, { opening: Opening; readonly past: Measured[] }>();

  constructor(private readonly gateway: Gateway) {
    for (const link of gateway.links.keys()) this.begin(link);
    this.close = followEvents(gateway, {
      added: ({ link }) => this.begin(link),
      sample: (sample) => this.noteBehind(sample),
      change: (change) => this.endRow(change),
    });
  }

  /** Oldest first, and the last is still running. The link's present price, if it has one, values them all. */
  rowsOf(link: GatewayLink): ComparedRow[] {
    const { opening, past } = this.recordOf(link);
    const { price } = link.config.queue;
    return [...past, measure(link.config.name, opening, link.status())].map(({ row, period }) =>
      price === undefined || row.utilization === null || row.lossRate === null
        ? row
        : { ...row, benefit: benefit(price, period), price: describePrices(price) },
    );
  }

  private recordOf(link: GatewayLink): { opening: Opening; readonly past: Measured[] } {
    const record = this.byLink.get(link) ?? { opening: openingOf(link), past: [] };
    this.byLink.set(link, record);
    return record;
  }

  private begin(name: string): void {
    const link = this.gateway.links.get(name);
    if (link !== undefined) this.recordOf(link);
  }

  private noteBehind({ link: name, fallingBehind, durationSeconds }: Sample): void {
    const link = this.gateway.links.get(name);
    if (link !== undefined && fallingBehind) this.recordOf(link).opening.behindSeconds += durationSeconds;
  }

  /** A new price leaves the traffic as it was, so the row goes on. */
  private endRow({ link: name, differences }: Change): void {
    const link = this.gateway.links.get(name);
    if (link === undefined || differences.every(({ key }) => /^price\b/.test(key))) return;
    const record = this.recordOf(link);
    const next = openingOf(link);
    const measured = measure(name, record.opening, next.status);
    record.opening = next;
    if (measured.row.durationSeconds > 0) record.past.push(measured);
    if (record.past.length >= LIMITS.comparedRows) record.past.shift();
  }
}

function openingOf(link: GatewayLink): Opening {
  return { queue: link.config.queue, status: link.status(), behindSeconds: 0 };
}

function measure(
  link: string,
  { queue, status: before, behindSeconds }: Opening,
  after: LinkStatus,
): Measured {
  const period = periodBetween(before.totals, after.totals);
  const { durationSeconds } = period;
  const { algorithm, aqmGiven, settings } = queue;
  const { aqm: _type, price: _price, ...given } = queueDocument(queue);
  const payloadBits = 8 * (after.worker.sentPayloadBytes - before.worker.sentPayloadBytes);
  const [used, shaped] = [period.arrivedPackets > 0, !settings.unshaped];
  const ownBenefit = used && shaped ? algorithm.benefit?.(settings.aqm.values, period) : undefined;
  const row = {
    link,
    fromSeconds: before.totals.timeSeconds,
    durationSeconds,
    aqm: algorithm.name,
    settings: [aqmGiven, given].map(describeSettings).filter(Boolean).join(', '),
    goodputBitsPerSecond: durationSeconds > 0 ? payloadBits / durationSeconds : 0,
    throughputBitsPerSecond: period.throughputBitsPerSecond,
    utilization: shaped ? period.utilization : null,
    meanQueueDelaySeconds: used ? period.meanQueueDelaySeconds : null,
    p99QueueDelaySeconds: used ? period.p99QueueDelaySeconds : null,
    lossRate: used ? period.lossRate : null,
    markRate: used ? period.markRate : null,
    benefit: ownBenefit ?? null,
    price: ownBenefit === undefined ? null : describePrices(settings.aqm.values),
    behindSeconds: Math.min(behindSeconds, durationSeconds),
  };
  return { row, period };
}

/** `gamma`, and the other prices that are not at their defaults. */
function describePrices(values: Mapping): string {
  const telling = Object.entries(priceParameters)
    .filter(([key, parameter]) => key === 'gamma' || values[key] !== parameter.default)
    .map(([key]) => [key, values[key]]);
  return describeSettings(Object.fromEntries(telling));
}
