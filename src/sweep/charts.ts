/** The charts of a sweep's report. */
import { delayPrice, type Prices } from '../aqm/benefit/price.js';
import { formatQuantity } from '../config/units.js';
import { barChart, type Point as ChartPoint, lineChart, type Series } from '../report/chart.js';
import type { Drawing } from '../report/page.js';
import type { Key } from './keys.js';
import { describeCombination, describeSettings } from './plan.js';
import { bestBy, groupBy, type Point, tuningOf } from './results.js';
import { type Column, describePrice, formatEstimate, settingOf } from './table.js';

/** More lines than this cannot be told apart. */
const MOST_SERIES = 20;

/** `name` leaves out the keys that are the same throughout the chart. */
interface Curve {
  readonly name: string;
  readonly color: number;
  readonly along: Key | undefined;
  readonly points: readonly Point[];
}

/** Utilization against delay. With `best`, also the line of the points that would be exactly as good. */
export function tradeOffChart(points: readonly Point[], price: Prices, best: Point | undefined): Drawing {
  const curves = curvesOf(points, points, (own) => {
    const keys = own[0].settings.map(({ key }) => key);
    return keys.length === 0 ? undefined : bestBy(keys, (key) => levelCount(own, key));
  });
  const place = ({ estimates }: Point): ChartPoint => ({
    x: 1e3 * estimates.meanQueueDelaySeconds.mean,
    xError: 1e3 * (estimates.meanQueueDelaySeconds.margin ?? 0),
    y: estimates.utilization.mean,
    yError: estimates.utilization.margin ?? 0,
  });
  const series = curves.map(
    ({ name, color, along, points }): Series => ({
      name: along && points.length > 1 ? `${name}, by ${along.label}` : name,
      color,
      style: points.length > 1 && along?.parameter?.kind === 'number' ? 'both' : 'points',
      points: points.map((point) => ({
        ...place(point),
        label: point === best ? undefined : along && points.length > 1 ? settingOf(point, along)?.text : name,
        tooltip: `${describeCombination(point)}: benefit ${formatEstimate(point.estimates.benefit, { scale: 1, decimals: 4 })}`,
      })),
    }),
  );
  const places = points.map(place);
  const log = spansDecades(places.map(({ x }) => x));
  const linear = price.jitterPrice === 0 && price.lossPrice === 0;
  const name = best && describeCombination({ aqm: best.aqm, settings: tuningOf(best) });
  return (size) =>
    lineChart({
      ...size,
      title: 'Delay against utilization',
      subtitle: omissionNote(curves, points) ?? 'Up and to the left is better',
      x: { label: 'Mean queue delay (ms)', log, min: log ? undefined : 0 },
      y: { label: 'Utilization', max: places.some(({ y, yError = 0 }) => y + yError > 1) ? 1 : undefined },
      series: best && linear ? [...series, equalBenefitLine(best, price, places, log)] : series,
      markers: best && [{ ...place(best), label: `best: ${name}` }],
    });
}

/** One chart for each column: against `key`, with a line for each combination of the other keys. */
export function responseCharts(all: readonly Point[], key: Key, columns: readonly Column[]): Drawing[] {
  const points = all.filter((point) => settingOf(point, key) !== undefined);
  const curves = curvesOf(points, all, () => key);
  const values = points.map((point) => settingOf(point, key)?.value);
  const texts = [...new Set(points.map((point) => settingOf(point, key)?.text ?? ''))];
  const unit = key.parameter?.kind === 'number' ? key.parameter.unit : undefined;
  return columns.map((column) => {
    const head = {
      title: `${column.heading} by ${key.label}`,
      subtitle: omissionNote(curves, points),
    };
    const heights = points.map((point) => heightOf(point, column).y);
    const y = { log: column.scale !== 1 && spansDecades(heights) };
    if (values.every((value) => typeof value === 'number')) {
      const series = curves.map(({ name, color, points }) => ({
        name,
        color,
        points: points.map((point) => ({
          x: Number(settingOf(point, key)?.value),
          ...heightOf(point, column),
          tooltip: `${describeCombination(point)}: ${formatEstimate(point.estimates[column.metric], column)}`,
        })),
      }));
      const format = unit && ((value: number): string => formatQuantity(value, unit, 6));
      return (size) =>
        lineChart({
          ...size,
          ...head,
          x: { label: key.label, log: spansDecades(values), format },
          y,
          series,
        });
    }
    const series = curves.map(({ name, color, points }) => {
      const bars = texts.map((text) =>
        heightOf(
          points.find((point) => settingOf(point, key)?.text === text),
          column,
        ),
      );
      return { name, color, values: bars.map(({ y }) => y), errors: bars.map(({ yError }) => yError) };
    });
    return (size) => barChart({ ...size, ...head, categories: texts, x: { label: key.label }, y, series });
  });
}

/** One chart for each column, with a bar for each point. */
export function comparisonCharts(points: readonly Point[], columns: readonly Column[]): Drawing[] {
  return columns.map((column) => {
    const bars = points.map((point) => heightOf(point, column));
    return (size) =>
      barChart({
        ...size,
        title: column.heading,
        categories: points.map(({ aqm }) => aqm),
        y: { min: bars.every(({ y }) => y >= 0) ? 0 : undefined },
        series: [{ values: bars.map(({ y }) => y), errors: bars.map(({ yError }) => yError) }],
      });
  });
}

export function levelCount(points: readonly Point[], key: Key): number {
  return new Set(points.flatMap((point) => settingOf(point, key)?.text ?? [])).size;
}

function heightOf(point: Point | undefined, { metric, scale }: Column): { y: number; yError: number } {
  const estimate = point?.estimates[metric];
  return { y: scale * (estimate?.mean ?? Number.NaN), yError: scale * (estimate?.margin ?? 0) };
}

/** Each algorithm's points, in lines along the key that `choose` picks for it. */
function curvesOf(
  points: readonly Point[],
  all: readonly Point[],
  choose: (own: readonly Point[]) => Key | undefined,
): Curve[] {
  const curves = groupBy(points, ({ aqm }) => aqm).flatMap((own) => {
    const along = choose(own);
    const others = own[0].settings.filter(
      ({ key }) => key.column !== along?.column && levelCount(own, key) > 1,
    );
    const nameOf = (point: Point): string =>
      `${point.aqm} ${describeSettings(others.flatMap(({ key }) => settingOf(point, key) ?? []))}`.trim();
    const position = (point: Point): number => Number(along && settingOf(point, along)?.value);
    return groupBy(own, nameOf).map((line) => ({
      name: nameOf(line[0]),
      along,
      points: line.toSorted((a, b) => position(a) - position(b) || 0),
    }));
  });
  // Too many are thinned to those that reach the highest benefit, so that the best point stays.
  const peak = ({ points }: Omit<Curve, 'color'>): number =>
    Math.max(...points.map((p) => p.estimates.benefit.mean));
  const kept = new Set(curves.toSorted((a, b) => peak(b) - peak(a)).slice(0, MOST_SERIES));
  // With one line each, algorithms keep their colours from chart to chart.
  const algorithms = [...new Set(all.map(({ aqm }) => aqm))];
  const oneEach = curves.every(({ name }) => algorithms.includes(name));
  return curves
    .filter((curve) => kept.has(curve))
    .map((curve, index) => ({ ...curve, color: oneEach ? algorithms.indexOf(curve.name) : index }));
}

function omissionNote(curves: readonly Curve[], points: readonly Point[]): string | undefined {
  const drawn = curves.reduce((sum, curve) => sum + curve.points.length, 0);
  return drawn < points.length
    ? `The ${MOST_SERIES} best lines, with ${drawn} of ${points.length} points`
    : undefined;
}

function equalBenefitLine(best: Point, price: Prices, places: readonly ChartPoint[], log: boolean): Series {
  const { utilization, meanQueueDelaySeconds } = best.estimates;
  const level = utilization.mean - delayPrice(price, meanQueueDelaySeconds.mean);
  const [xs, ys] = [places.map(({ x }) => x), places.map(({ y }) => y)];
  const [left, right, low, high] = [
    log ? Math.min(...xs) : 0,
    Math.max(...xs),
    Math.min(...ys),
    Math.max(...ys),
  ];
  const room = (high - low) / 20;
  const points = Array.from({ length: 401 }, (_, step) => {
    const x = log ? left * (right / left) ** (step / 400) : (right * step) / 400;
    return { x, y: level + delayPrice(price, x / 1e3) };
  }).filter(({ y }) => y >= low - room && y <= Math.min(high + room, Math.max(1, high)));
  return {
    name: `as good as the best, at ${describePrice(price)}`,
    points,
    style: 'line',
    dashed: true,
    color: 8,
  };
}

function spansDecades(values: readonly number[]): boolean {
  return Math.min(...values) > 0 && Math.max(...values) >= 20 * Math.min(...values);
}
