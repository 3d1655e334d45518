/** A link's samples in bounded memory: as they grow in number, neighbours are merged. */
import type { Sample } from '../../../link/sample.js';

const MOST_SPANS = 2000;

/** Sums, so that a merged span's means are those of its packets and not means of means. */
const SUMS = {
  seconds: (s: Sample) => s.durationSeconds,
  capacityBits: (s: Sample) => s.capacityBitsPerSecond * s.durationSeconds,
  // The throughput leaves out what is lost after the queue, which took up capacity all the same.
  usedBits: (s: Sample) => s.utilization * s.capacityBitsPerSecond * s.durationSeconds,
  carriedBits: (s: Sample) => s.throughputBitsPerSecond * s.durationSeconds,
  waitedSeconds: (s: Sample) => s.meanBacklogPackets * s.durationSeconds,
  // Little's law, backwards. Where nothing waited, whatever was admitted was served.
  servedPackets: (s: Sample) =>
    s.meanQueueDelaySeconds > 0
      ? (s.meanBacklogPackets * s.durationSeconds) / s.meanQueueDelaySeconds
      : Math.max(0, s.arrivedPackets - s.droppedPackets + (s.droppedLoss ?? 0)),
  arrivedPackets: (s: Sample) => s.arrivedPackets,
  droppedPackets: (s: Sample) => s.droppedPackets,
  markedPackets: (s: Sample) => s.markedPackets,
  lostPackets: (s: Sample) => s.droppedLoss ?? 0,
  reorderedPackets: (s: Sample) => s.reorderedPackets ?? 0,
  duplicatedPackets: (s: Sample) => s.duplicatedPackets ?? 0,
  corruptedPackets: (s: Sample) => s.corruptedPackets ?? 0,
  exceptedBits: (s: Sample) => 8 * (s.exceptedBytes ?? 0),
  flowSeconds: (s: Sample) => s.activeFlows * s.durationSeconds,
  benefitSeconds: (s: Sample) => (s.benefit ?? 0) * s.durationSeconds,
  pricedSeconds: (s: Sample) => (s.benefit === undefined ? 0 : s.durationSeconds),
  probeRttSeconds: (s: Sample) => s.probeRttSeconds ?? 0,
  probedSamples: (s: Sample) => (s.probeRttSeconds === undefined ? 0 : 1),
  samples: () => 1,
} as const;
type Sum = keyof typeof SUMS;
const SUM_NAMES = Object.keys(SUMS) as Sum[];

export interface Span extends Readonly<Record<Sum, number>> {
  readonly fromSeconds: number;
  readonly toSeconds: number;
  /** The highest of its samples. */
  readonly p99QueueDelaySeconds: number;
  /** At its end. */
  readonly aqm: string;
  readonly knob: number | undefined;
}

export class Timeline {
  spans: Span[] = [];
  /** How many samples make a full span. */
  samplesPerSpan = 1;

  add(sample: Sample): void {
    const { timeSeconds, durationSeconds, p99QueueDelaySeconds, aqm, knob } = sample;
    const span = {
      ...sums((name) => SUMS[name](sample)),
      fromSeconds: timeSeconds - durationSeconds,
      toSeconds: timeSeconds,
      p99QueueDelaySeconds,
      aqm,
      knob,
    };
    if (this.spans.length === MOST_SPANS && this.spans[MOST_SPANS - 1].samples >= this.samplesPerSpan) {
      const { spans } = this;
      this.spans = Array.from({ length: MOST_SPANS / 2 }, (_, pair) =>
        merge(spans[2 * pair], spans[2 * pair + 1]),
      );
      this.samplesPerSpan *= 2;
    }
    const last = this.spans.at(-1);
    if (last !== undefined && last.samples < this.samplesPerSpan)
      this.spans[this.spans.length - 1] = merge(last, span);
    else this.spans.push(span);
  }

  /** Every sample as one span. */
  whole(): Span | undefined {
    return this.spans.length === 0 ? undefined : this.spans.reduce(merge);
  }
}

function sums(valueFor: (name: Sum) => number): Record<Sum, number> {
  const values = {} as Record<Sum, number>;
  for (const name of SUM_NAMES) values[name] = valueFor(name);
  return values;
}

function merge(earlier: Span, later: Span): Span {
  return Object.assign(
    sums((name) => earlier[name] + later[name]),
    {
      fromSeconds: earlier.fromSeconds,
      toSeconds: later.toSeconds,
      p99QueueDelaySeconds: Math.max(earlier.p99QueueDelaySeconds, later.p99QueueDelaySeconds),
      aqm: later.aqm,
      knob: later.knob,
    },
  );
}

/** NaN where there is nothing to divide by, which a chart leaves blank. */
export function meansOf(span: Span) {
  return {
    utilization: span.usedBits / span.capacityBits,
    delaySeconds: span.waitedSeconds / span.servedPackets,
    throughputBitsPerSecond: span.carriedBits / span.seconds,
    capacityBitsPerSecond: span.capacityBits / span.seconds,
    lossRate: span.droppedPackets / span.arrivedPackets,
    markRate: span.markedPackets / span.arrivedPackets,
    activeFlows: span.flowSeconds / span.seconds,
    benefit: span.benefitSeconds / span.pricedSeconds,
    probeRttSeconds: span.probeRttSeconds / span.probedSamples,
  };
}
