/** The parts of the page that are text: the latest figures, warnings and the list of changes. */
import type { Change, Mapping, Sample, StatsDocument } from './api.js';
import { byId, element, setNotice, setText } from './dom.js';
import { clock, describeChange, orDash, percent, quantity } from './format.js';
import { hasPrice, hasRate, type View } from './view.js';

const MOST_CHANGES = 8;
const MOST_DIFFERENCES = 3;

type Tile = (sample: Sample, view: View) => [figure: string, detail: string];

const TILES: Readonly<Record<string, Tile>> = {
  'Queue delay': (sample) => [
    quantity(sample.meanQueueDelaySeconds, 'seconds'),
    `p99 ${quantity(sample.p99QueueDelaySeconds, 'seconds')}`,
  ],
  Utilization: (sample, view) =>
    hasRate(view)
      ? [percent(sample.utilization), `of ${quantity(sample.capacityBitsPerSecond, 'bitsPerSecond')}`]
      : ['–', 'the link has no rate'],
  Throughput: (sample) => [
    quantity(sample.throughputBitsPerSecond, 'bitsPerSecond'),
    `active flows: ${Math.round(sample.activeFlows)}`,
  ],
  Marked: (sample) => [percent(sample.markRate, 2), perSecond(sample.markedPackets, sample)],
  Dropped: (sample) => [percent(sample.lossRate, 2), perSecond(sample.droppedPackets, sample)],
  Benefit({ benefit }, view) {
    const { link, algorithm } = view;
    if (!hasRate(view)) return ['–', 'the link has no rate'];
    if (!hasPrice(view)) return ['–', 'no price on delay'];
    const { gamma } = (link.price ?? link.aqm) as Mapping;
    return [
      orDash(benefit, (value) => value.toFixed(3)),
      gamma === undefined ? algorithm.name : `at γ = ${gamma}`,
    ];
  },
};

function perSecond(packets: number, { durationSeconds }: Sample): string {
  return `${quantity(packets / durationSeconds, undefined, 2)} packets/s`;
}

export function showTiles(view: View): void {
  const tiles = byId('tiles');
  const sample = view.samples.at(-1);
  for (const [index, [name, read]] of Object.entries(TILES).entries()) {
    const tile = tiles.children[index] ?? tiles.appendChild(emptyTile(name));
    const texts = sample === undefined ? ['–', 'no sample yet'] : read(sample, view);
    for (const [part, node] of tile.querySelectorAll('dd').entries()) setText(node, texts[part]);
  }
}

function emptyTile(name: string): HTMLElement {
  const parts = ['figure', 'detail'].map((part) => element('dd', { class: part }));
  return element('div', { class: 'card' }, element('dt', {}, name), ...parts);
}

export function showWarnings(
  stats: StatsDocument | undefined,
  { samples, startedAtUnixSeconds }: View,
): void {
  const lastBehind = samples.findLast((sample) => sample.fallingBehind);
  const warnings = [
    stats?.attached === false && `Not attached, so nothing is shaped: ${stats.problem ?? 'starting'}`,
    stats?.fallingBehind
      ? 'The worker is falling behind, so these figures describe this machine and not only the link.'
      : lastBehind !== undefined &&
        `The worker last fell behind at ${clock(startedAtUnixSeconds + lastBehind.timeSeconds)}. The figures of the shaded times describe this machine and not only the link.`,
    stats?.interfaceRefusing && "The interface refuses or queues packets. The daemon's log gives the cause.",
    stats?.probe?.problem !== undefined && `The probe cannot run: ${stats.probe.problem}`,
  ];
  setNotice(byId('warnings'), warnings.filter(Boolean).join('\n'));
}

export function showChanges(changes: readonly Change[], startedAtUnixSeconds: number): void {
  const items = changes
    .slice(-MOST_CHANGES)
    .reverse()
    .map((change) => {
      const all = describeChange(change).map(({ name, from, to }) =>
        name === 'Algorithm' && from === to ? `${to} restarted` : `${name} ${from} → ${to}`,
      );
      const more = all.length > MOST_DIFFERENCES ? ` and ${all.length - MOST_DIFFERENCES} more` : '';
      const text = all.slice(0, MOST_DIFFERENCES).join(', ') + more || 'Set to the same values';
      const source = `${clock(startedAtUnixSeconds + change.timeSeconds)} · ${change.origin}`;
      return element('li', {}, text, element('small', {}, source));
    });
  if (items.length === 0) items.push(element('li', {}, element('small', {}, 'None lately')));
  const list = byId('changes');
  if (list.textContent !== items.map((item) => item.textContent).join('')) list.replaceChildren(...items);
}
