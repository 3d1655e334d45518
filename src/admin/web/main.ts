/** The live page: joins the feed to the charts, the readouts and the controls. */
import { type AlgorithmDocument, hasToken, type LinkDocument, rememberToken } from './api.js';
import { CHART_PLANS } from './chart-plans.js';
import { ComparisonCard } from './comparison-card.js';
import { Controls } from './controls.js';
import { byId, element, setNotice, setText } from './dom.js';
import { type Connection, type Daemon, Feed, type LinkDetails } from './feed.js';
import { FlowsCard } from './flows-card.js';
import { QUEUE_CHARTS } from './queue-charts.js';
import { showChanges, showTiles, showWarnings } from './readouts.js';
import { TimeChart } from './time-chart.js';
import { TradeOffChart } from './trade-off-chart.js';
import type { View } from './view.js';

const CONNECTION_TEXTS: Readonly<Record<Connection, string>> = {
  waiting: 'Connecting',
  live: 'Live',
  lost: 'Connection lost',
  over: 'Over',
  locked: 'Token needed',
};
const SHORTEST_SPAN_SECONDS = 30;

const span = byId<HTMLSelectElement>('span');
const charts = CHART_PLANS.map((plan) => new TimeChart(plan));
const tables = [new ComparisonCard(), new FlowsCard()];
const innerCharts = [...QUEUE_CHARTS.map((plan) => new TimeChart(plan)), new TradeOffChart()];
const feed = new Feed(linkOnShow, renderSoon);
/** The controls, and the run of the daemon and the link that they were built for. */
let built: { readonly identity: string; readonly controls: Controls } | undefined;
/** What the charts show while paused. */
let frozen: Daemon | undefined;
let frame = 0;

/** The link and the span live in the address, so that a reload or a bookmark keeps them. */
function addressed(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

function addressWith(key: string, value: string): string {
  const parameters = addressed();
  parameters.set(key, value);
  return `#${parameters}`;
}

function linkOnShow(links: readonly LinkDocument[]): LinkDocument | undefined {
  return links.find((link) => link.name === addressed().get('link')) ?? links[0];
}

function detailsOf({ details }: Daemon, { name }: LinkDocument): LinkDetails | undefined {
  return details?.stats.name === name ? details : undefined;
}

function viewOf(daemon: Daemon, link: LinkDocument): View {
  const { catalogue, startedAtUnixSeconds } = daemon;
  const { stats, comparison = [], flows } = detailsOf(daemon, link) ?? {};
  const [samples, changes] = [ofLink(daemon.samples, link), ofLink(daemon.changes, link)];
  const latest = Math.max(samples.at(-1)?.timeSeconds ?? 0, changes.at(-1)?.timeSeconds ?? 0);
  const fromSeconds = Math.max(
    latest - Number(span.value),
    Math.min(samples[0]?.timeSeconds ?? 0, changes[0]?.timeSeconds ?? latest),
  );
  return {
    link,
    algorithm: catalogue.algorithms.get(link.aqm.type) as AlgorithmDocument,
    catalogue,
    startedAtUnixSeconds,
    fromSeconds,
    toSeconds: Math.max(latest, fromSeconds + SHORTEST_SPAN_SECONDS),
    samples: samples.filter((sample) => sample.timeSeconds >= fromSeconds),
    changes: changes.filter((change) => change.timeSeconds >= fromSeconds),
    visited: stats?.controller.type === link.aqm.type ? stats.controller.visited : [],
    comparison,
    flows,
  };
}

function ofLink<Entry extends { link: string }>(entries: readonly Entry[], { name }: LinkDocument): Entry[] {
  return entries.filter((entry) => entry.link === name);
}

function renderSoon(): void {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(render);
}

function render(): void {
  showConnection();
  const { daemon } = feed;
  if (daemon === undefined) return;
  const link = linkOnShow(daemon.links);
  showTabs(daemon.links, link);
  if (link === undefined) {
    document.title = 'aqmd';
    return;
  }
  const identity = `${daemon.startedAtUnixSeconds} ${daemon.addedAtSeconds.get(link.name)} ${link.name}`;
  if (built?.identity !== identity) {
    built = { identity, controls: new Controls(link, daemon.catalogue) };
    byId('controls').replaceChildren(byId('read-only'), ...built.controls.forms);
  }
  document.title = `${link.name} · aqmd`;
  built.controls.follow(link);
  byId('read-only').hidden = daemon.rights.mayChange;
  byId<HTMLFieldSetElement>('controls').disabled = !daemon.rights.mayChange || feed.connection === 'over';
  showChanges(ofLink(daemon.changes, link), daemon.startedAtUnixSeconds);
  const paused = frozen?.links.find(({ name }) => name === link.name);
  const view = frozen && paused ? viewOf(frozen, paused) : viewOf(daemon, link);
  showWarnings(feed.connection === 'over' ? undefined : detailsOf(daemon, link)?.stats, view);
  showTiles(view);
  for (const part of [...charts, ...tables, ...innerCharts]) part.show(view);
}

function showConnection(): void {
  const { connection, refusal, daemon } = feed;
  const [locked, lost] = [connection === 'locked', connection === 'lost'];
  byId('connection').dataset.state = connection;
  setText(byId('connection'), connection === 'live' && frozen ? 'Paused' : CONNECTION_TEXTS[connection]);
  const cause = refusal === undefined ? 'The daemon does not answer' : `The daemon refused: ${refusal}`;
  setNotice(byId('lost'), lost ? `${cause}. ${daemon ? 'These figures are old. ' : ''}Trying again.` : '');
  byId('over').hidden = connection !== 'over';
  byId('link').hidden = locked || !daemon?.links.length;
  byId('no-link').hidden = connection !== 'live' || daemon?.links.length !== 0;
  byId('link').classList.toggle('stale', lost);
  byId('login').hidden = !locked;
  setText(byId('login-problem'), locked && hasToken() ? 'The daemon refused this token.' : '');
  if (locked) byId('token').focus();
}

function showTabs(links: readonly LinkDocument[], shown: LinkDocument | undefined): void {
  const nav = byId('links');
  while (nav.children.length > links.length) nav.lastChild?.remove();
  for (const [index, { name }] of links.entries()) {
    const tab = (nav.children[index] ?? nav.appendChild(element('a'))) as HTMLElement;
    setText(tab, name);
    tab.setAttribute('href', addressWith('link', name));
    tab.setAttribute('aria-current', name === shown?.name ? 'page' : 'false');
  }
}

function followAddress(): void {
  const wanted = [...span.options].find((option) => option.value === addressed().get('span'));
  if (wanted !== undefined) wanted.selected = true;
  renderSoon();
}

byId('charts').append(...charts.map((chart) => chart.card.root));
byId('tables').append(...tables.map((table) => table.root));
byId('inner-charts').append(...innerCharts.map((chart) => chart.card.root));
addEventListener('hashchange', followAddress);
span.addEventListener('change', () => location.replace(addressWith('span', span.value)));
byId('pause').addEventListener('click', () => {
  frozen = frozen === undefined ? structuredClone(feed.daemon) : undefined;
  byId('pause').setAttribute('aria-pressed', String(frozen !== undefined));
  renderSoon();
});
byId('login').addEventListener('submit', (event) => {
  event.preventDefault();
  rememberToken(byId<HTMLInputElement>('token').value.trim());
  feed.connect();
});
// A browser allows a host six connections, so a hidden tab gives its stream up when another is shown, and the
// history fills the gap. Until then it keeps listening, and so learns how the run ends.
const otherTabs = new BroadcastChannel('aqmd');
otherTabs.addEventListener('message', () => document.hidden && feed.disconnect());
function connectIfShown(): void {
  if (document.hidden) return;
  otherTabs.postMessage('shown');
  if (feed.disconnected) feed.connect();
}
document.addEventListener('visibilitychange', connectIfShown);
followAddress();
connectIfShown();
