/** The charts of one link in a recording's report. */

import { builtInAlgorithms } from '../../../aqm/registry.js';
import { formatQuantity } from '../../../config/units.js';
import { quantile } from '../../../link/histogram.js';
import type { Change } from '../../../link/sample.js';
import { type Axis, lineChart, type Marker, type Series, scatterChart } from '../../../report/chart.js';
import type { Drawing } from '../../../report/page.js';
import { describeValue, unitOf, withoutUnit } from '../../setting-text.js';
import type { LinkHistory } from './link-history.js';
import { meansOf, type Span } from './timeline.js';

const MOST_KNOBS = 8;
const IMPAIRMENTS = ['lost', 'reordered', 'duplicated', 'corrupted'] as const;

export function linkCharts(history: LinkHistory, warmupSeconds: number): Drawing[] {
  const { spans, samplesPerSpan } = history.timeline;
  if (spans.length === 0) return waitChart(history);
  const x = { label: 'Time (s)', min: spans[0].fromSeconds, max: spans[spans.length - 1].toSeconds };
  const markers: Marker[] = [
    ...(warmupSeconds > x.min ? [{ x: x.min, toX: warmupSeconds, label: 'warm-up' }] : []),
    ...history.changes.map((change) => ({ x: change.timeSeconds, label: describeChange(change) })),
    ...history.gaps
      .filter(({ samples }) => samples > 0)
      .map((gap) => ({ x: gap.fromSeconds, toX: gap.toSeconds, label: 'gap' })),
  ];
  const line = (name: string | undefined, read: (span: Span) => number): Series => ({
    name,
    style: spans.length < 3 ? 'both' : 'line',
    points: spans.flatMap((span, index) => {
      const point = { x: span.toSeconds, y: read(span) };
      const missing = span.fromSeconds - (spans[index - 1]?.toSeconds ?? Infinity) > span.seconds / 2;
      return missing ? [{ x: span.fromSeconds, y: Number.NaN }, point] : [point];
    }),
  });
  const mean = (name: string | undefined, key: keyof ReturnType<typeof meansOf>, scale = 1): Series =>
    line(name, (span) => scale * meansOf(span)[key]);
  const chart = (title: string, y: Axis, ...all: Series[]): Drawing[] => {
    const series = all.filter(({ points }) => points.some((point) => Number.isFinite(point.y)));
    return series.length === 0 ? [] : [(size) => lineChart({ ...size, title, x, y, series, markers })];
  };

  const p99 = samplesPerSpan > 1 ? 'highest 99th percentile' : '99th percentile';
  const knobs = [...new Set(spans.map(({ aqm }) => aqm))].slice(0, MOST_KNOBS).flatMap((aqm) => {
    const key = builtInAlgorithms.get(aqm)?.knob ?? 'knob';
    const unit = unitOf(key);
    const title = `${aqm}: ${withoutUnit(key)}`;
    const y = { min: 0, format: unit && ((value: number): string => formatQuantity(value, unit)) };
    return chart(
      title,
      y,
      line(undefined, (span) => (span.aqm === aqm ? span.knob : undefined) ?? Number.NaN),
    );
  });
  return [
    chart(
      'Queue delay (ms)',
      { min: 0 },
      { ...line(p99, (span) => 1e3 * span.p99QueueDelaySeconds), color: 1 },
      { ...mean('mean', 'delaySeconds', 1e3), color: 0 },
    ),
    chart('Utilization', {}, mean(undefined, 'utilization')),
    chart(
      'Drops and marks (%)',
      { min: 0 },
      mean('dropped', 'lossRate', 100),
      mean('marked', 'markRate', 100),
    ),
    chart(
      'Rate (Mbit/s)',
      { min: 0 },
      mean('carried', 'throughputBitsPerSecond', 1e-6),
      ...ifAny({ ...mean('capacity', 'capacityBitsPerSecond', 1e-6), dashed: true }),
      ...ifAny(line('around the link', (span) => (1e-6 * span.exceptedBits) / span.seconds)),
    ),
    chart(
      'Impairments (%)',
      { min: 0 },
      ...IMPAIRMENTS.flatMap((name) =>
        ifAny(line(name, (span) => (100 * span[`${name}Packets`]) / span.arrivedPackets)),
      ),
    ),
    knobs,
    chart('Benefit', {}, mean(undefined, 'benefit')),
    chart('Active flows, estimated', { min: 0 }, mean(undefined, 'activeFlows')),
    chart("The probe's round trip (ms)", { min: 0 }, mean(undefined, 'probeRttSeconds', 1e3)),
    tradeOffChart(spans, warmupSeconds),
    waitChart(history),
  ].flat();
}

/** A line that never leaves 0 is left out. */
function ifAny(series: Series): Series[] {
  return series.points.some(({ y }) => y > 0) ? [series] : [];
}

function tradeOffChart(spans: readonly Span[], warmupSeconds: number): Drawing[] {
  const points = spans
    .filter((span) => span.fromSeconds >= warmupSeconds && span.capacityBits > 0)
    .map(meansOf)
    .map((means) => ({ x: 1e3 * means.delaySeconds, y: means.utilization }));
  if (points.length === 0) return [];
  return [
    (size) =>
      scatterChart({
        ...size,
        title: 'Delay against utilization',
        subtitle: `One point for each period${warmupSeconds > 0 ? ' after the warm-up' : ''}`,
        x: { label: 'Mean queue delay (ms)', min: 0 },
        series: [{ points }],
      }),
  ];
}

function waitChart({ waits }: LinkHistory): Drawing[] {
  if (waits.every((count) => count === 0)) return [];
  const points = Array.from({ length: 1001 }, (_, step) => ({
    x: 1e3 * quantile(waits, step / 1000),
    y: step / 10,
  }));
  return [
    (size) =>
      lineChart({
        ...size,
        title: 'Packets that waited no longer than this (%)',
        x: { label: 'Queue delay (ms)', min: 0 },
        y: { min: 0, max: 100 },
        series: [{ points }],
      }),
  ];
}

/** The difference that the others most likely follow from. */
export function describeChange({ differences }: Change): string {
  const main = differences.find(({ key }) => key === 'aqm.type') ?? differences[0];
  if (main === undefined) return 'change';
  const value = describeValue(main.key, main.to);
  return main.key === 'aqm.type' || main.key === 'rateBitsPerSecond'
    ? value
    : `${withoutUnit(main.key).replace(/^aqm\./, '')} ${value}`;
}
