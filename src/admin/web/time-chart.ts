/** Lines over time, with a marker for each change of settings, and a shade wherever the worker fell behind. */
import type { Sample } from './api.js';
import { axis, ChartCard, type Colour, colour, font } from './chart-card.js';
import { clock, describeChange } from './format.js';
import { settledSamples, type View } from './view.js';

export interface Line {
  readonly name: string;
  readonly colour: Colour;
  readonly filled?: boolean;
  /** Left out of the legend while it has no values. */
  readonly optional?: boolean;
  value(sample: Sample, view: View, previous?: Sample): number | undefined;
}

export interface TimeChartPlan {
  readonly id: string;
  readonly lines: readonly Line[];
  title(view: View): string;
  format(value: number, digits: number, view: View): string;
  range(least: number, most: number): [number, number];
  whyEmpty?(view: View): string | undefined;
  /** Where it does not, the chart is left out. */
  applies?(view: View): boolean;
}

/** From 0, and at least up to `floor`, so that noise on an idle link does not fill the chart. */
export function fromZero(floor: number): TimeChartPlan['range'] {
  return (least, most) => [Math.min(least, 0), Math.max(1.08 * most, floor)];
}

const TICK_SECONDS = [5, 10, 15, 30, 60, 120, 300, 600, 900];
const MARKER_BAND = 17;

export class TimeChart {
  readonly card: ChartCard;
  private readonly plot: uPlot;
  private view: View | undefined;

  constructor(private readonly plan: TimeChartPlan) {
    this.card = new ChartCard(plan.id);
    this.plot = this.card.plot({
      padding: [MARKER_BAND + 3, 24, 0, 0],
      cursor: { y: false, drag: { x: false, y: false }, sync: { key: 'time' } },
      scales: {
        x: {
          time: false,
          range: () => [this.unix(this.view?.fromSeconds ?? 0), this.unix(this.view?.toSeconds ?? 1)],
        },
        y: { range: () => this.range() },
      },
      axes: [
        axis(clock, { size: 22, space: 70, incrs: TICK_SECONDS }),
        axis((value) => this.format(value, 5), { size: 62, space: 26 }),
      ],
      series: [
        {},
        ...plan.lines.map((line) => ({
          stroke: () => colour(line.colour),
          fill: line.filled ? () => `${colour(line.colour)}1c` : undefined,
          width: 1.5,
          points: { show: false },
        })),
      ],
      hooks: {
        drawClear: [(plot) => this.shadeBehind(plot)],
        draw: [(plot) => this.drawMarkers(plot)],
        setCursor: [(plot) => this.fillLegend(plot)],
      },
    });
    this.card.canvas.tabIndex = 0;
    this.card.canvas.addEventListener('keydown', (event) => this.moveCursor(event));
    this.card.canvas.addEventListener('blur', () => this.plot.setCursor({ left: -10, top: -10 }));
  }

  show(view: View): void {
    this.view = view;
    const { lines, title, whyEmpty, applies } = this.plan;
    this.card.root.hidden = applies?.(view) === false;
    if (this.card.root.hidden) return;
    const times: number[] = [];
    const columns = lines.map((): (number | null)[] => []);
    let previous: Sample | undefined;
    const add = (seconds: number, sample?: Sample): void => {
      times.push(this.unix(seconds));
      for (const [index, line] of lines.entries())
        columns[index].push((sample && line.value(sample, view, previous)) ?? null);
    };
    for (const sample of view.samples) {
      // Where samples are missing the line breaks, and does not pretend to know what happened.
      if (previous && sample.timeSeconds - previous.timeSeconds > 1.9 * sample.durationSeconds)
        add((previous.timeSeconds + sample.timeSeconds) / 2);
      add(sample.timeSeconds, sample);
      previous = sample;
    }
    const description = `${title(view)} over time; ${view.changes.length} marked changes. Arrow keys read values.`;
    this.card.describe(title(view), description, whyEmpty?.(view));
    this.plot.setData([times, ...columns]);
    this.fillLegend(this.plot);
  }

  private range(): [number, number] {
    const { view, plan } = this;
    if (view === undefined) return plan.range(0, 0);
    const values = settledSamples(view).flatMap((sample, index, all) =>
      plan.lines.flatMap((line) => line.value(sample, view, all[index - 1]) ?? []),
    );
    return values.length === 0 ? plan.range(0, 0) : plan.range(Math.min(...values), Math.max(...values));
  }

  private unix(seconds: number): number {
    return (this.view?.startedAtUnixSeconds ?? 0) + seconds;
  }

  private format(value: number | null | undefined, digits: number): string {
    return value == null || this.view === undefined ? '–' : this.plan.format(value, digits, this.view);
  }

  /** The values under the cursor, or else the latest. */
  private fillLegend({ cursor, data: [times, ...columns] }: uPlot): void {
    const pointed = cursor.idx != null && cursor.idx < times.length ? cursor.idx : undefined;
    const entries = this.plan.lines.flatMap(({ name, colour, optional }, index) => {
      const values = columns[index] as (number | null)[];
      if (optional && values.every((value) => value === null)) return [];
      return [{ name, colour, value: this.format(values[pointed ?? times.length - 1], 3) }];
    });
    this.card.setLegend(
      pointed === undefined ? entries : [...entries, { name: `at ${clock(times[pointed])}` }],
    );
  }

  private moveCursor(event: KeyboardEvent): void {
    const { cursor, data } = this.plot;
    const step = ({ ArrowLeft: -1, ArrowRight: 1 } as Record<string, number>)[event.key];
    const last = data[0].length - 1;
    if (step === undefined || last < 0) return;
    event.preventDefault();
    const index = Math.min(Math.max((cursor.idx ?? last) + step * (event.shiftKey ? 10 : 1), 0), last);
    this.plot.setCursor({ left: Math.max(0, this.plot.valToPos(data[0][index], 'x')), top: 1 });
  }

  private shadeBehind(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const xOf = (seconds: number): number =>
      Math.max(bbox.left, Math.round(plot.valToPos(this.unix(seconds), 'x', true)));
    ctx.save();
    ctx.fillStyle = colour('notice');
    for (const { fallingBehind, timeSeconds, durationSeconds } of this.view?.samples ?? []) {
      const left = xOf(timeSeconds - durationSeconds);
      if (fallingBehind) ctx.fillRect(left, bbox.top, Math.max(1, xOf(timeSeconds) - left), bbox.height);
    }
    ctx.restore();
  }

  /** Newest first, so that where captions would overlap the latest one stays. */
  private drawMarkers(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const pixel = uPlot.pxRatio;
    const top = bbox.top - MARKER_BAND * pixel;
    let free = ctx.canvas.width;
    ctx.save();
    Object.assign(ctx, { font: font(pixel), textAlign: 'left', textBaseline: 'top', lineWidth: pixel });
    Object.assign(ctx, { strokeStyle: colour('edge'), fillStyle: colour('text') });
    ctx.setLineDash([3 * pixel, 3 * pixel]);
    for (const change of this.view?.changes.toReversed() ?? []) {
      const x = Math.round(plot.valToPos(this.unix(change.timeSeconds), 'x', true)) + 0.5;
      ctx.beginPath();
      ctx.moveTo(x, top + 13 * pixel);
      ctx.lineTo(x, bbox.top + bbox.height);
      ctx.stroke();
      const [first] = describeChange(change);
      const caption =
        first === undefined ? 'set' : `${first.name} ${first.to}`.replace(/^(Algorithm|Rate) /, '');
      const { width } = ctx.measureText(caption);
      const left = Math.min(x - width / 2, free - width);
      if (left + width < x) continue;
      ctx.fillText(caption, left, top);
      free = left - 6 * pixel;
    }
    ctx.restore();
  }
}
