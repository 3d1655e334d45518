/** A row of figures for the time between each two changes, to compare and to download. */
import type { ComparedRow } from './api.js';
import { csvTable } from './csv.js';
import { element, setText } from './dom.js';
import { clock, duration, orDash, percent, quantity } from './format.js';
import { Table } from './table.js';
import type { View } from './view.js';

interface ShownRow extends ComparedRow {
  /** Those of its settings that not every row has. */
  readonly distinction: string;
  readonly since: string;
}

const GOODPUT =
  'Goodput is the TCP and UDP payload that left the link. Data that is sent twice counts twice, unless this link dropped the first copy.';

function describeTime({ durationSeconds, since, behindSeconds }: ShownRow): string {
  const behind = behindSeconds > 0 ? `, ${duration(behindSeconds)} behind` : '';
  return `${duration(durationSeconds)} from ${since}${behind}`;
}

export class ComparisonCard {
  readonly root: HTMLElement;
  private readonly download = element('button', { type: 'button' }, 'Download CSV');
  private readonly hint = element('p', { class: 'hint' });
  private rows: readonly ComparedRow[] = [];
  private readonly table = new Table<ShownRow>('Comparison', [
    { name: 'Settings', isText: true, cell: (row) => [`${row.aqm} ${row.distinction}`, describeTime(row)] },
    {
      name: 'Goodput',
      meaning: GOODPUT,
      cell: (row) => [
        quantity(row.goodputBitsPerSecond, 'bitsPerSecond'),
        row.utilization === null ? '' : `${percent(row.utilization)} used`,
      ],
    },
    {
      name: 'Queue delay',
      meaning: 'The mean time that packets waited in the queue, and its 99th percentile',
      cell: ({ meanQueueDelaySeconds: mean, p99QueueDelaySeconds: p99 }) =>
        mean === null || p99 === null ? '–' : [quantity(mean, 'seconds'), `p99 ${quantity(p99, 'seconds')}`],
    },
    {
      name: 'Loss',
      meaning: 'The share of the arriving packets that were dropped, for any reason',
      cell: (row) => [
        orDash(row.lossRate, (share) => percent(share, 2)),
        row.markRate ? `${percent(row.markRate, 2)} marked` : '',
      ],
    },
    {
      name: 'Benefit',
      meaning: 'Utilization less the price of delay',
      cell: (row) => [
        orDash(row.benefit, (value) => value.toFixed(3)),
        row.price?.replace('gamma=', 'at γ = ') ?? '',
      ],
    },
  ]);

  constructor() {
    const header = element('header', {}, element('h2', {}, 'Comparison'), this.download);
    this.root = element('section', { id: 'comparison', class: 'card' }, header, this.table.root, this.hint);
    this.download.addEventListener('click', () => this.save());
  }

  show({ comparison: rows, startedAtUnixSeconds }: View): void {
    this.rows = rows;
    const settings = rows.map((row) => row.settings.split(', '));
    const shown = rows.map((row, index) => ({
      ...row,
      distinction: settings[index]
        .filter((one) => !settings.every((other) => other.includes(one)))
        .join(', '),
      since: clock(startedAtUnixSeconds + row.fromSeconds),
    }));
    this.table.show(shown.reverse(), 'No figures yet');
    this.download.disabled = rows.length === 0;
    const prices = new Set(
      rows.filter((row) => row.utilization && row.lossRate !== null).map((row) => row.price),
    );
    const hints = [
      'Each change begins a row, which includes any idle time and the time to settle.',
      (prices.size > 1 || prices.has(null)) && 'Give the link a price to value every row alike.',
      rows.some((row) => row.behindSeconds > 0) &&
        'While the worker is behind, figures describe this machine.',
      GOODPUT,
    ];
    setText(this.hint, hints.filter(Boolean).join(' '));
  }

  /** From the rows on the page, so that it also works once the daemon has stopped. */
  private save(): void {
    const { rows } = this;
    const text = csvTable(Object.keys(rows[0]), rows.map(Object.values));
    const href = URL.createObjectURL(new Blob([text], { type: 'text/csv' }));
    element('a', { href, download: `${rows[0].link}-comparison.csv` }).click();
    URL.revokeObjectURL(href);
  }
}
