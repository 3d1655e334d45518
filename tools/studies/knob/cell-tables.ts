/** The grid's tables, chart and CSV file. */
import { chartGrid, scatterChart } from '../../../dist/report/chart.js';
import { table } from '../../../dist/report/markdown-table.js';
import { fixed, milliseconds, percent, signed } from '../format.js';
import type { ResultsPage } from '../page.js';
import { BASELINES, bestBaseline, type Cell, type Contender, ONE_KNOB } from './cells.js';
import { GAMMAS } from './grid.js';
import { type Judged, mean } from './hand-tuning.js';
import { FIGURES, scoreAt } from './outcome.js';

interface Entrant {
  readonly name: string;
  of(cell: Cell): Judged;
}

const entrantOf = (type: Contender): Entrant => ({ name: type, of: (cell) => cell.atDefaults[type] });
const TUNED: Entrant = { name: 'best hand-tuned setting', of: (cell) => cell.tuned };
const BASELINE: Entrant = { name: 'best baseline', of: bestBaseline };
const ENTRANTS = [...[...ONE_KNOB, ...BASELINES].map(entrantOf), TUNED];
const [FQ_OVQ, OVQ] = ENTRANTS;
/** Differences of score: 1% of the link, and one that other seeds could reverse. */
const [CLEAR, SLIGHT] = [0.01, 0.002];
const LOSSES_SHOWN = 8;

const score = (cell: Cell, entrant: Entrant): number => scoreAt(cell.gamma, entrant.of(cell));
const lead = (cell: Cell, own: Entrant, rival: Entrant): number => score(cell, own) - score(cell, rival);

export function fillCells(page: ResultsPage, cells: readonly Cell[]): void {
  for (const [mark, markdown] of Object.entries(gridTables(cells))) page.fill(mark, markdown);
  page.chart('leads', leadChart(cells));
  page.csv(
    'cells',
    ['scenario', 'gamma', 'queue', 'setting', 'score', ...FIGURES],
    cells.flatMap((cell) =>
      ENTRANTS.map((entrant) => {
        const result = entrant.of(cell);
        const setting = entrant === TUNED ? result.label : 'defaults';
        const figures = FIGURES.map((key) => (Number.isNaN(result[key]) ? '' : result[key]));
        return [cell.name, cell.gamma, entrant.name, setting, score(cell, entrant), ...figures];
      }),
    ),
  );
}

/** By their marks in the page. */
export function gridTables(cells: readonly Cell[]): Record<string, string> {
  return { means: meansTable(cells), leads: leadsTable(cells), losses: lossesTable(cells) };
}

function meansTable(cells: readonly Cell[]): string {
  const rows = ENTRANTS.map((entrant) => {
    const average = (figure: (typeof FIGURES)[number]): number =>
      mean(cells.map((cell) => entrant.of(cell)[figure]).filter(Number.isFinite));
    return [
      entrant === TUNED ? `The ${entrant.name}` : `\`${entrant.name}\``,
      fixed(mean(cells.map((cell) => score(cell, entrant)))),
      fixed(average('goodputShare')),
      milliseconds(average('bulkDelaySeconds')),
      percent(average('bulkLossRate')),
      fixed(average('fairness'), 2),
      milliseconds(average('callP99Seconds')),
      cells.filter((cell) => lead(cell, entrant, TUNED) >= -CLEAR).length,
    ];
  });
  return table(
    [
      'Queue',
      'Score',
      'Goodput',
      'Delay',
      'Loss',
      'Fairness',
      "A call's p99 delay",
      'Cells near hand tuning',
    ],
    rows,
  );
}

function leadsTable(cells: readonly Cell[]): string {
  const bands = [
    [`Ahead by over ${SLIGHT}`, SLIGHT, Infinity],
    [`Within ${SLIGHT}`, -SLIGHT, SLIGHT],
    [`Behind by ${SLIGHT} to ${CLEAR}`, -CLEAR, -SLIGHT],
    [`Behind by over ${CLEAR}`, -Infinity, -CLEAR],
  ] as const;
  const rows = [FQ_OVQ, OVQ].flatMap((own) =>
    [BASELINE, TUNED].map((rival) => {
      const leads = cells.map((cell) => lead(cell, own, rival));
      const counts = bands.map(([, from, to]) => leads.filter((value) => value >= from && value < to).length);
      return [`\`${own.name}\``, `The ${rival.name}`, ...counts, signed(mean(leads))];
    }),
  );
  return table(['Algorithm', 'Against', ...bands.map(([title]) => title), 'Mean lead'], rows);
}

function lossesTable(cells: readonly Cell[]): string {
  const describe = (cell: Cell, entrant: Entrant): string => {
    const { goodputShare, bulkDelaySeconds, bulkLossRate, fairness } = entrant.of(cell);
    const figures = [
      fixed(goodputShare),
      milliseconds(bulkDelaySeconds),
      percent(bulkLossRate),
      fixed(fairness, 2),
    ];
    return `${fixed(score(cell, entrant))} (${figures.join(', ')})`;
  };
  const rows = cells
    .toSorted((a, b) => lead(a, FQ_OVQ, TUNED) - lead(b, FQ_OVQ, TUNED))
    .slice(0, LOSSES_SHOWN)
    .map((cell) => [cell.name, cell.gamma, describe(cell, FQ_OVQ), describe(cell, TUNED), cell.tuned.label]);
  return table(['Scenario', 'γ', '`fq_ovq`', `The ${TUNED.name}`, 'Which is'], rows);
}

function leadChart(cells: readonly Cell[]): string {
  const charts = [FQ_OVQ, OVQ].map((own) =>
    scatterChart({
      title: `${own.name} against hand tuning`,
      width: 460,
      height: 340,
      x: { label: `Score of the ${TUNED.name}` },
      y: { label: `Lead of ${own.name}` },
      markers: [{ y: 0 }],
      series: GAMMAS.map((gamma) => ({
        name: `γ = ${gamma}`,
        points: cells
          .filter((cell) => cell.gamma === gamma)
          .map((cell) => ({ x: score(cell, TUNED), y: lead(cell, own, TUNED) })),
      })),
    }),
  );
  return chartGrid(charts);
}
