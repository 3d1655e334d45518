/** Utilization against delay: the settings that the search has visited, over the recent samples. */
import type { Sample, VisitedPoint } from './api.js';
import { axis, ChartCard, type Colour, colour } from './chart-card.js';
import { percent, quantity } from './format.js';
import { formatKnob, hasRate, settledSamples, type View } from './view.js';

type Point = Pick<VisitedPoint, 'delaySeconds' | 'utilization'>;

const REACH_PIXELS = 24;

export class TradeOffChart {
  readonly card = new ChartCard('trade-off');
  private readonly plot: uPlot;
  private view: View | undefined;
  private samples: readonly Point[] = [];
  private best: VisitedPoint | undefined;
  private mostDelaySeconds = 0.001;
  private leastUtilization = 0;

  constructor() {
    this.plot = this.card.plot({
      padding: [12, 24, 0, 0],
      cursor: { x: false, y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: false, range: () => [0, 1.08 * this.mostDelaySeconds] },
        y: { range: () => [this.leastUtilization, 1 + 0.04 * (1 - this.leastUtilization)] },
      },
      axes: [
        axis((value) => quantity(value, 'seconds'), { size: 22, space: 60 }),
        axis(percent, { size: 62, space: 26 }),
      ],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [(plot) => this.draw(plot)], setCursor: [(plot) => this.fillLegend(plot)] },
    });
  }

  show(view: View): void {
    const { visited } = view;
    this.card.root.hidden = !hasRate(view);
    this.view = view;
    this.samples = settledSamples(view)
      .filter((sample) => sample.sentPackets > 0)
      .map(pointOf);
    [this.best] = visited.toSorted((a, b) => b.benefit - a.benefit);
    // The axes take in every visited point, but not the few samples that a burst throws far out.
    const delays = this.samples.map((point) => point.delaySeconds).sort((a, b) => b - a);
    const loads = this.samples.map((point) => point.utilization).sort((a, b) => a - b);
    const stray = Math.floor(0.03 * this.samples.length);
    this.mostDelaySeconds = Math.max(
      0.001,
      delays[stray] ?? 0,
      ...visited.map((point) => point.delaySeconds),
    );
    const least = Math.min(0.95, loads[stray] ?? 1, ...visited.map((point) => point.utilization));
    this.leastUtilization = Math.max(0, Math.floor(20 * least - 0.1) / 20);
    this.card.describe(
      'Utilization against delay',
      `Utilization against delay for ${visited.length} visited settings and ${this.samples.length} samples`,
      visited.length + this.samples.length === 0 ? 'No traffic in this time' : '',
    );
    this.plot.setData([
      [0, this.mostDelaySeconds],
      [this.leastUtilization, 1],
    ]);
    this.fillLegend(this.plot);
  }

  private draw(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const dot = (point: Point, radius: number, fill: Colour, opacity: number): void => {
      const [x, y] = positionOf(plot, point, true);
      Object.assign(ctx, { fillStyle: colour(fill), globalAlpha: opacity });
      ctx.beginPath();
      ctx.arc(x, y, radius * uPlot.pxRatio, 0, 2 * Math.PI);
      ctx.fill();
    };
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left - 4, 0, ctx.canvas.width, bbox.top + bbox.height + 4);
    ctx.clip();
    for (const point of this.samples) dot(point, 1.8, 'edge', 0.5);
    for (const point of this.view?.visited ?? []) {
      dot(point, Math.min(2.5 + Math.sqrt(point.visits), 7), 'violet', 0.7);
    }
    if (this.best !== undefined) {
      dot(this.best, 7, 'card', 1);
      dot(this.best, 5.5, 'amber', 1);
    }
    ctx.restore();
  }

  /** The visited point under the cursor, or else the key to the colours. */
  private fillLegend(plot: uPlot): void {
    const { view, best } = this;
    if (view === undefined) return;
    const { left = -1, top = -1 } = plot.cursor;
    const distance = (point: Point): number => {
      const [x, y] = positionOf(plot, point, false);
      return Math.hypot(x - left, y - top);
    };
    const [near] = view.visited
      .filter((point) => left >= 0 && distance(point) < REACH_PIXELS)
      .sort((a, b) => distance(a) - distance(b));
    if (near !== undefined) {
      this.card.setLegend([
        { name: 'at', colour: near === best ? 'amber' : 'violet', value: formatKnob(view, near.knob) },
        { name: 'delay', value: quantity(near.delaySeconds, 'seconds') },
        { name: 'used', value: percent(near.utilization) },
        { name: 'benefit', value: quantity(near.benefit) },
      ]);
    } else if (best !== undefined) {
      this.card.setLegend([
        { name: 'samples', colour: 'edge' },
        { name: 'visited settings', colour: 'violet', value: String(view.visited.length) },
        { name: 'best', colour: 'amber', value: formatKnob(view, best.knob) },
      ]);
    } else {
      this.card.setLegend([{ name: 'samples', colour: 'edge' }]);
    }
  }
}

function pointOf({ meanQueueDelaySeconds, utilization }: Sample): Point {
  return { delaySeconds: meanQueueDelaySeconds, utilization };
}

function positionOf(plot: uPlot, point: Point, onCanvas: boolean): [x: number, y: number] {
  return [plot.valToPos(point.delaySeconds, 'x', onCanvas), plot.valToPos(point.utilization, 'y', onCanvas)];
}
