/** What all charts share: a card with a title and a legend, and a plot that follows its size and the theme. */
import { element, setText } from './dom.js';

/** The name of a custom property in theme.css. */
export type Colour =
  | 'blue'
  | 'pale'
  | 'green'
  | 'amber'
  | 'red'
  | 'violet'
  | 'muted'
  | 'edge'
  | 'grid'
  | 'card'
  | 'text'
  | 'notice';

export interface LegendEntry {
  readonly name: string;
  readonly colour?: Colour;
  readonly value?: string;
}

export function colour(name: Colour): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function font(scale = 1): string {
  return `${11 * scale}px system-ui, "Liberation Sans", sans-serif`;
}

export function axis(format: (value: number) => string, more: uPlot.Axis): uPlot.Axis {
  return {
    stroke: () => colour('muted'),
    font: font(),
    grid: { stroke: () => colour('grid'), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => format(tick)),
    ...more,
  };
}

export class ChartCard {
  readonly root: HTMLElement;
  readonly canvas = element('div', { class: 'plot', role: 'img' });
  private readonly title = element('h2');
  private readonly legend = element('p', { class: 'legend' });
  private readonly empty = element('p', { class: 'empty' });

  constructor(id: string) {
    const header = element('header', {}, this.title, this.legend);
    this.root = element('section', { id, class: 'card chart' }, header, this.canvas, this.empty);
  }

  plot(options: Omit<uPlot.Options, 'width' | 'height'>): uPlot {
    const data = options.series.map(() => []) as unknown as uPlot.AlignedData;
    const plot = new uPlot(
      { width: 300, height: 170, legend: { show: false }, ...options },
      data,
      this.canvas,
    );
    new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = this.canvas;
      if (width > 0) plot.setSize({ width, height });
    }).observe(this.canvas);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw());
    return plot;
  }

  /** `whyEmpty` takes the plot's place. */
  describe(title: string, description: string, whyEmpty = ''): void {
    setText(this.title, title);
    setText(this.empty, whyEmpty);
    this.canvas.setAttribute('aria-label', description);
  }

  setLegend(entries: readonly LegendEntry[]): void {
    this.legend.replaceChildren(
      ...entries.map(({ name, colour, value }) => {
        const entry = element('span', {}, name, ' ', element('b', {}, value ?? ''));
        if (colour === undefined) return entry;
        const swatch = element('i');
        swatch.style.background = `var(--${colour})`;
        entry.prepend(swatch);
        return entry;
      }),
    );
  }
}
