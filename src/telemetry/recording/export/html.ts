/** A recording as one HTML page. */
import { formatQuantity } from '../../../config/units.js';
import { Outcome } from '../../../link/fate-ring.js';
import { type Content, markup } from '../../../report/markup.js';
import { figures, headlineFigures, listing, page, table, warning } from '../../../report/page.js';
import type { Summary } from '../../../sim/summary.js';
import { describeValue } from '../../setting-text.js';
import type { Start } from '../entries.js';
import type { Format } from './formats.js';
import { describeChange, linkCharts } from './link-charts.js';
import { LinkHistory, MOST_LISTED } from './link-history.js';
import type { Overview } from './overview.js';
import { meansOf } from './timeline.js';

/** Four times the links that a daemon can have at once. */
const MOST_SECTIONS = 256;
/** A link on which packets wait longer than this takes part in the result. */
const QUIET_DELAY_SECONDS = 0.001;

/** A name that is used again gets a section for each of its links. */
export function htmlFormat(title: string): Format {
  const histories: LinkHistory[] = [];
  const latest = new Map<string, LinkHistory>();
  let overfull = false;
  return {
    add(item) {
      if (!('link' in item)) return '';
      if (item.type === 'added' || latest.get(item.link)?.removed) latest.delete(item.link);
      if (!latest.has(item.link) && histories.length < MOST_SECTIONS) {
        histories.push(new LinkHistory(item.link));
        latest.set(item.link, histories[histories.length - 1]);
      }
      overfull ||= !latest.has(item.link);
      latest.get(item.link)?.add(item);
      return '';
    },
    finish: (overview) => render(title, overview, histories, overfull),
  };
}

function render(
  title: string,
  overview: Overview,
  histories: readonly LinkHistory[],
  overfull: boolean,
): string {
  const { start, end } = overview;
  const { summary, scenario } = end ?? {};
  const name = (scenario ?? start?.config)?.name;
  const warmupSeconds = endOfWarmup(overview);
  const json = (value: unknown): string => JSON.stringify(value, null, 2);
  // A lab's bottleneck is its first link. The way back only adds the round trip, unless something went wrong there.
  const isAside = (history: LinkHistory): boolean =>
    scenario !== undefined && history.name !== start?.links[0]?.name && isQuiet(history);
  return page(typeof name === 'string' ? name : title, [
    start && markup`<p class="muted">${describeStart(start, scenario !== undefined)}</p>\n`,
    overview.warnings().map((text) => warning(`The recording ${text}.`)),
    overfull &&
      warning(
        `Only the first ${MOST_SECTIONS} links are shown. Choose another with --link, or export as CSV.`,
      ),
    summary && summarySection(summary),
    warmupSeconds > 0 &&
      markup`<p class="muted">The warm-up ends at ${warmupSeconds.toFixed(1)} s, and is shaded in the charts.</p>\n`,
    histories.length === 0 && markup`<p>It holds no samples.</p>`,
    histories.filter((history) => !isAside(history)).map((history) => linkSection(history, warmupSeconds)),
    histories
      .filter(isAside)
      .map(
        ({ name }) =>
          markup`<p class="muted">Link ${name} kept no queue and lost nothing. For its charts, export it with --link.</p>\n`,
      ),
    start && [
      markup`<h2>Settings</h2>`,
      start.links.map(({ name, settings }) =>
        listing(`Link ${name} at the start, with its defaults`, json(settings)),
      ),
      histories.map(
        ({ name, added }) =>
          added && listing(`Link ${name} as added at ${time(added.timeSeconds)} s`, json(added.settings)),
      ),
      listing('links' in start.config ? 'The configuration' : 'The scenario', json(start.config)),
    ],
    scenario && listing('The scenario', json(scenario)),
    summary && listing('The whole summary', json(summary)),
  ]);
}

/** On the recording's clock. A lab's clock starts with its daemon, before the traffic, so it is counted from the end. */
function endOfWarmup({ start, end, lastSeconds }: Overview): number {
  const { warmupSeconds, durationSeconds } = (end?.summary ?? {}) as Partial<Summary>;
  if (!warmupSeconds) return 0;
  return (start?.source === 'sim' ? Number(warmupSeconds) : lastSeconds - Number(durationSeconds)) || 0;
}

function isQuiet({ timeline, changes, gaps }: LinkHistory): boolean {
  const whole = timeline.whole();
  if (whole === undefined || changes.length + gaps.length + whole.droppedPackets + whole.markedPackets > 0)
    return false;
  return whole.p99QueueDelaySeconds < QUIET_DELAY_SECONDS;
}

function time(seconds: number): string {
  return seconds.toFixed(3);
}

function describeStart({ source, aqmdVersion, startedAtUnixSeconds }: Start, inLab: boolean): string {
  const iso = new Date(1000 * (startedAtUnixSeconds ?? Number.NaN)).toJSON();
  const when = iso === null ? '' : ` Time 0 is ${iso.slice(0, 10)} ${iso.slice(11, 19)} UTC.`;
  const traffic = source === 'sim' ? 'Simulated traffic' : `Real traffic${inLab ? ' in the lab' : ''}`;
  return `${traffic}, recorded by aqmd ${aqmdVersion}.${when}`;
}

type Figures = Partial<Record<'utilization' | 'delaySeconds' | 'lossRate' | 'markRate' | 'benefit', unknown>>;

function headline({ utilization, delaySeconds, lossRate, markRate, benefit }: Figures): Content {
  const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;
  const fixed = (value: number): string => value.toFixed(4);
  const items: [string, unknown, (value: number) => string][] = [
    ['Utilization', utilization, fixed],
    ['Mean queue delay', delaySeconds, (seconds) => formatQuantity(seconds, 'seconds', 3)],
    ['Dropped', lossRate, percent],
    ['Marked', markRate, percent],
    ['Benefit', benefit, fixed],
  ];
  return headlineFigures(
    items
      .filter(([, value]) => Number.isFinite(value))
      .map(([name, value, write]) => [name, write(Number(value))]),
  );
}

function summarySection(summary: Figures & { meanQueueDelaySeconds?: unknown; warnings?: unknown }): Content {
  return [
    Array.isArray(summary.warnings) && summary.warnings.map((text) => warning(String(text))),
    markup`<h2>After the warm-up</h2>`,
    headline({ ...summary, delaySeconds: summary.meanQueueDelaySeconds }),
  ];
}

function linkSection(history: LinkHistory, warmupSeconds: number): Content {
  const { name, added, removed, timeline, changes, gaps, outcomes, unlisted } = history;
  const whole = timeline.whole();
  const merged =
    timeline.samplesPerSpan > 1 ? ` Each point of a chart merges ${timeline.samplesPerSpan} of them.` : '';
  const changeRows = changes.map((change) => {
    const lines = change.differences.map(
      ({ key, from, to }) =>
        markup`<div>${key}: ${describeValue(key, from)} → ${describeValue(key, to)}</div>`,
    );
    const folded = markup`<details><summary>${describeChange(change)}, with ${lines.length} settings</summary>${lines}</details>`;
    return { cells: [time(change.timeSeconds), change.origin, lines.length > 6 ? folded : lines] };
  });
  const gapRows = gaps.map((gap) => ({
    cells: [time(gap.fromSeconds), time(gap.toSeconds), gap.samples, gap.changes, gap.packets],
  }));
  const fates = [Outcome.sent, Outcome.marked, Outcome.aqm, Outcome.overflow, Outcome.loss].map(
    (outcome) => outcomes[outcome],
  );
  return [
    markup`<h2>Link ${name}</h2>`,
    Object.entries({ Added: added, Removed: removed }).map(
      ([what, event]) => event && markup`<p>${what} at ${time(event.timeSeconds)} s, by ${event.origin}.</p>`,
    ),
    whole && [
      markup`<p class="muted">Over all ${whole.samples} samples, which cover ${formatQuantity(whole.seconds, 'seconds')}.${merged}</p>`,
      // Prices may have changed on the way, so there is no one benefit of the whole.
      headline({ ...meansOf(whole), benefit: undefined }),
    ],
    figures(linkCharts(history, warmupSeconds)),
    changes.length > 0 && [markup`<h3>Changes</h3>`, table(['Time (s)', 'By', 'Settings'], changeRows)],
    gaps.length > 0 && [
      markup`<h3>Gaps, and what each left out</h3>`,
      table(['From (s)', 'To (s)', 'Samples', 'Changes', 'Packets'], gapRows, 2),
    ],
    unlisted > 0 &&
      warning(
        `Only the first ${MOST_LISTED} changes and gaps are shown. Export as CSV for the other ${unlisted}.`,
      ),
    fates.some((count) => count > 0) && [
      markup`<h3>Recorded packets</h3>`,
      table(
        [
          'Sent unmarked',
          'Sent marked',
          'Dropped by the algorithm',
          'Dropped by overflow',
          'Lost after the queue',
        ],
        [{ cells: fates }],
        0,
      ),
    ],
  ];
}
