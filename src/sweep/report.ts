/** A sweep's results as one HTML page. */
import { stringify } from 'yaml';
import { benefit, type Prices } from '../aqm/benefit/price.js';
import { type Content, type Markup, markup } from '../report/markup.js';
import { figures, headlineFigures, listing, page, table, warning } from '../report/page.js';
import { comparisonCharts, levelCount, responseCharts, tradeOffChart } from './charts.js';
import { estimate } from './estimate.js';
import { describeCombination, describeSettings, notSetTo } from './plan.js';
import { bestBy, CONFIDENCE, type Contest, groupBy, type Point, type Results, tuningOf } from './results.js';
import {
  type Column,
  caveatsOf,
  columnsOf,
  describeMethod,
  doubtsOf,
  formatEstimate,
  settingCells,
} from './table.js';

const MOST_CONTESTS = 12;
const OTHER_GAMMAS = [1, 2, 5, 10, 20, 50];
const CHARTED = ['benefit', 'utilization', 'meanQueueDelaySeconds', 'lossRate'];

/** `command` is shown, so that a reader can run the sweep again. */
export function sweepReport(results: Results, command?: string): string {
  const { plan, points, stopped } = results;
  const columns = columnsOf(results);
  const doubts = doubtsOf(results);
  const charted = CHARTED.flatMap((name) => columns.filter(({ metric }) => metric === name));
  const contests = results.contests.filter(({ best }) => best !== undefined);
  const keys = plan.keys.filter((key) => levelCount(points, key) > 1);
  const algorithms = [...new Set(plan.combinations.map(({ aqm }) => aqm))];
  const subject = `${algorithms.join(', ')}${keys.length > 0 ? ` by ${keys.map(({ label }) => label).join(', ')}` : ''}`;
  const rows = points.map((point) => ({
    highlight: point.standing === 'best',
    cells: [
      ...settingCells(plan, point),
      point.standing !== 'behind' && point.standing,
      point.runs.length,
      ...columns.map((column) => figureOf(point, column)),
    ],
  }));
  const headings = ['Algorithm', ...plan.keys.map(({ label }) => label), 'Standing', 'Runs'];

  return page(plan.name ?? `Sweep of ${subject}`, [
    plan.description !== undefined && markup`<p>${plan.description}</p>`,
    markup`<p class="muted">${describeMethod(results)}</p>\n`,
    plan.warnings.map((text) => warning(`Note that ${text}.`)),
    doubts.length > 0 &&
      warning('The lab has doubts about some of these runs. They are listed under the table.'),
    stopped !== undefined && warning(`Incomplete: ${stopped}.`),
    contests.length === 0 && figures([tradeOffChart(points, plan.price, undefined)], { wide: true }),
    contests.length > 0 && markup`<h2>The optimum</h2>`,
    contests.length === 1 && contestSection(contests[0], plan.price, charted),
    contests.length > 1 && severalContests(contests, plan.price, charted),

    keys.map((key) => markup`<h2>By ${key.label}</h2>${figures(responseCharts(points, key, charted))}`),
    markup`<h2>All results</h2>`,
    table([...headings, ...columns.map(({ heading }) => heading)], rows, headings.length - 1),
    doubts.map(warning),
    markup`<h2>How it was run</h2>`,
    command !== undefined && markup`<pre>${command}</pre>`,
    listing(`The scenario of ${describeCombination(points[0])}`, stringify(points[0].document)),
  ]);
}

function severalContests(contests: readonly Contest[], price: Prices, columns: readonly Column[]): Content {
  const rows = contests.map(({ conditions, best }) => ({
    cells: [
      describeSettings(conditions),
      best && nameOf(best),
      ...columns.map((column) => best && figureOf(best, column)),
    ],
  }));
  const sections = contests.slice(0, MOST_CONTESTS).map((contest, index) => {
    const heading = markup`<summary>With ${describeSettings(contest.conditions)}</summary>`;
    return markup`<details${index === 0 && ' open'}>${heading}${contestSection(contest, price, columns)}</details>\n`;
  });
  return [
    table(['Conditions', 'Best setting', ...columns.map(({ heading }) => heading)], rows, 2),
    sections,
    contests.length > MOST_CONTESTS &&
      markup`<p class="muted">Only the first ${MOST_CONTESTS} are drawn.</p>`,
  ];
}

function contestSection(contest: Contest, price: Prices, columns: readonly Column[]): Content {
  const { conditions, points } = contest;
  const best = contest.best as Point;
  const champions = groupBy(points, ({ aqm }) => aqm).map((own) =>
    bestBy(own, (p) => p.estimates.benefit.mean),
  );
  const caveats = caveatsOf(contest);
  const rows = champions
    .toSorted((a, b) => b.estimates.benefit.mean - a.estimates.benefit.mean)
    .map((point) => ({
      highlight: point === best,
      cells: [nameOf(point), ...columns.map((column) => figureOf(point, column))],
    }));
  return [
    markup`<p class="verdict">Best at γ = ${price.gamma}: <strong>${describeCombination(best)}</strong></p>`,
    headlineFigures(columns.map((column) => [column.heading, figureOf(best, column)])),
    caveats.length > 0 && markup`<p class="muted">${caveats.join(' ')}</p>`,
    figures([tradeOffChart(points, price, best)], { wide: true }),
    champions.length > 1 && [
      markup`<h3>The best of each algorithm</h3>`,
      table(['Setting', ...columns.map(({ heading }) => heading)], rows, 1),
      champions.length > 2 && conditions.length === 0 && figures(comparisonCharts(champions, columns)),
    ],
    markup`<h3>The best at other prices of delay</h3>`,
    otherPrices(points, price),
  ];
}

/** The same runs, judged again. That is unfair to an algorithm that would have acted otherwise at the price. */
function otherPrices(points: readonly Point[], price: Prices): Content {
  const gammas = [...new Set([...OTHER_GAMMAS, price.gamma])].sort((a, b) => a - b);
  const unset = [...new Set(gammas.flatMap((gamma) => notSetTo(gamma, points)))];
  const rows = gammas.map((gamma) => {
    const benefits = ({ runs }: Point): number[] => runs.map((run) => benefit({ ...price, gamma }, run));
    const best = bestBy(points, (point) => benefits(point).reduce((a, b) => a + b) / point.runs.length);
    const figure = formatEstimate(estimate(benefits(best), CONFIDENCE), { scale: 1, decimals: 4 });
    const caveat = unset.length > 0 ? [notSetTo(gamma, points).join(', ')] : [];
    return {
      highlight: gamma === price.gamma,
      cells: [gamma, nameOf(best), ...caveat, withSmallMargin(figure)],
    };
  });
  const headings = ['γ', 'Setting', ...(unset.length > 0 ? ['Not set to this γ'] : []), 'Benefit'];
  const flags = unset.map((aqm) => `--vary ${aqm}.gamma=${gammas.join(',')}`).join(' ');
  return [
    markup`<p class="muted">These are the same runs, judged again at each price.</p>`,
    unset.length > 0 &&
      warning(
        `An algorithm that is not set to a price did not aim for it, so that row may understate it. To run it at every price, use ${flags}.`,
      ),
    table(headings, rows, headings.length - 1),
  ];
}

function nameOf(point: Point): string {
  return describeCombination({ aqm: point.aqm, settings: tuningOf(point) });
}

function figureOf(point: Point, column: Column): Markup {
  return withSmallMargin(formatEstimate(point.estimates[column.metric], column));
}

function withSmallMargin(figure: string): Markup {
  const [mean, margin] = figure.split(' ');
  return markup`${mean}${margin !== undefined && markup` <small>${margin}</small>`}`;
}
