/** fq_ovq against the kernel's cake and fq_codel. */
import { table } from '../../../dist/report/markdown-table.js';
import { bestBy } from '../../../dist/sweep/results.js';
import { fixed, megabits, milliseconds, percent, signed } from '../format.js';
import { mean } from '../knob/hand-tuning.js';
import type { ResultsPage } from '../page.js';
import { type Figures, measured } from './figures.js';
import { type Cell, pathName } from './mixes.js';
import { CONTEST_CELLS, HOSTS_CELL, PRICES, pricedName } from './runs.js';

const RIVALS = ['cake', 'Linux fq_codel'];
/** A lag of the score, and an excess of a sparse flow's delay, that count as a tie. */
const [TIE, SPARSE_TIE_SECONDS] = [0.002, 0.0005];
const AT_PRICES = PRICES.map((gamma) => `γ = ${gamma}`);

const named = (cell: Cell): string[] => [pathName(cell), cell[2]];
const ours = (cell: Cell): Figures[] => PRICES.map((gamma) => measured(cell, pricedName(gamma)));
const cellsWith = (traffic: RegExp): Cell[] => CONTEST_CELLS.filter(([, , mix]) => traffic.test(mix));

function duel(cell: Cell, gamma: number) {
  const score = (figures: Figures): number => figures.goodputShare - gamma * figures.delaySeconds;
  const rivalName = bestBy(RIVALS, (name) => score(measured(cell, name)));
  const [own, rival] = [measured(cell, pricedName(gamma)), measured(cell, rivalName)];
  const errors = [own, rival].flatMap((side) => [side.goodputError, gamma * side.delayErrorSeconds]);
  return {
    cell,
    gamma,
    own,
    rival,
    rivalName,
    lead: score(own) - score(rival),
    error: Math.hypot(...errors),
  };
}

function scoresTable(): string {
  const means = (queue: string): string[] => {
    const average = (figure: 'goodputShare' | 'delaySeconds' | 'firstLossRate'): number =>
      mean(CONTEST_CELLS.map((cell) => measured(cell, queue)[figure]));
    return [
      fixed(average('goodputShare')),
      milliseconds(average('delaySeconds')),
      percent(average('firstLossRate')),
    ];
  };
  return table(
    ['Queue', 'Goodput', 'Bulk delay', 'CUBIC loss', 'Mean lead', 'Not behind in'],
    [
      ...RIVALS.map((name) => [name, ...means(name), '', '']),
      ...PRICES.map((gamma) => {
        const leads = CONTEST_CELLS.map((cell) => duel(cell, gamma).lead);
        const notBehind = `${leads.filter((lead) => lead >= -TIE).length} of ${leads.length} cells`;
        return [`\`fq_ovq\`, γ = ${gamma}`, ...means(pricedName(gamma)), signed(mean(leads)), notBehind];
      }),
    ],
  );
}

function leadsTable(): string {
  return table(
    ['Path', 'Traffic', ...AT_PRICES],
    CONTEST_CELLS.map((cell) => [
      ...named(cell),
      ...PRICES.map((gamma) => {
        const { lead, error } = duel(cell, gamma);
        const text = `${signed(lead)} ± ${fixed(error)}`;
        return lead < -TIE ? `**${text}**` : text;
      }),
    ]),
  );
}

function lossesTable(): string {
  const describe = (side: Figures): string =>
    `${fixed(side.goodputShare)}, ${milliseconds(side.delaySeconds)}, ${percent(side.firstLossRate)}`;
  const losses = CONTEST_CELLS.flatMap((cell) => PRICES.map((gamma) => duel(cell, gamma)))
    .filter(({ lead }) => lead < -TIE)
    .sort((a, b) => a.lead - b.lead);
  return table(
    ['Path', 'Traffic', 'γ', '`fq_ovq`', 'The better rival', 'Which is'],
    losses.map(({ cell, gamma, own, rival, rivalName }) => [
      ...named(cell),
      gamma,
      describe(own),
      describe(rival),
      rivalName,
    ]),
  );
}

function isolationTable(): string {
  return table(
    ['Path', 'Traffic', 'Under cake', ...AT_PRICES],
    cellsWith(/BBR|flood/).map((cell) => {
      const cake = measured(cell, 'cake').firstBitsPerSecond;
      return [
        ...named(cell),
        megabits(cake),
        ...ours(cell).map((own) => fixed(own.firstBitsPerSecond / cake, 2)),
      ];
    }),
  );
}

function sparseTable(): string {
  const rows = (['call', 'ping'] as const).map((flow) => {
    const runs = CONTEST_CELLS.flatMap((cell) =>
      ours(cell).map((own) => ({ own, cake: measured(cell, 'cake')[`${flow}P99Seconds`] })),
    );
    const excesses = runs.map(({ own, cake }) => own[`${flow}P99Seconds`] - cake);
    return [
      `The ${flow}`,
      milliseconds(mean(runs.map(({ cake }) => cake))),
      milliseconds(mean(runs.map(({ own }) => own[`${flow}P99Seconds`]))),
      milliseconds(Math.max(...excesses)),
      `${excesses.filter((excess) => excess <= SPARSE_TIE_SECONDS).length} of ${runs.length}`,
      runs.filter(({ own }) => own[`${flow}LossRate`] > 0).length,
    ];
  });
  return table(
    [
      'Flow',
      'cake',
      '`fq_ovq`',
      'Largest excess',
      'Runs within 0.5 ms of cake, or better',
      'Runs with any loss',
    ],
    rows,
  );
}

function completionTable(): string {
  const times = ({ completionP50Seconds, completionP95Seconds }: Figures): string =>
    `${[completionP50Seconds, completionP95Seconds].map((seconds = Number.NaN) => fixed(1000 * seconds, 0)).join(' and ')} ms`;
  return table(
    ['Path', 'cake', ...AT_PRICES],
    cellsWith(/short/).map((cell) => [pathName(cell), ...[measured(cell, 'cake'), ...ours(cell)].map(times)]),
  );
}

function downloadsTable(): string {
  const rates = (side: Figures): string =>
    `${fixed(side.firstBitsPerSecond / 1e6, 2)} and ${megabits(side.downloadBitsPerSecond)}`;
  return table(
    ['Path', 'cake', ...AT_PRICES],
    cellsWith(/downloads/).map((cell) => [
      pathName(cell),
      ...[measured(cell, 'cake'), ...ours(cell)].map(rates),
    ]),
  );
}

function hostsTable(): string {
  return table(
    ['Queue', 'The host with one flow', 'The host with 16', 'Share of the first'],
    ['cake by hosts', 'fq_ovq by hosts'].map((queue) => {
      const { firstBitsPerSecond: one, secondBitsPerSecond: many = Number.NaN } = measured(HOSTS_CELL, queue);
      return [queue, megabits(one), megabits(many), percent(one / (one + many))];
    }),
  );
}

export function fillContest(page: ResultsPage): void {
  page.fill('scores', scoresTable());
  page.fill('leads', leadsTable());
  page.fill('losses', lossesTable());
  page.fill('isolation', isolationTable());
  page.fill('sparse', sparseTable());
  page.fill('completion', completionTable());
  page.fill('downloads', downloadsTable());
  page.fill('hosts', hostsTable());
}
