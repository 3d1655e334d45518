/** Who fills the link: its busiest hosts and flows. */
import type { FlowReport } from './api.js';
import { element, setText } from './dom.js';
import { duration, percent, quantity } from './format.js';
import { type Column, Table } from './table.js';
import type { View } from './view.js';

type Flow = FlowReport['flows'][number];
type Host = FlowReport['hosts'][number];

const FIRST_HOSTS = 4;
const FIRST_FLOWS = 6;

function shareOfAll(packets: number, { sentPackets, droppedPackets }: Flow | Host): string {
  return percent(packets / Math.max(1, sentPackets + droppedPackets), 2);
}

const FIGURES: readonly Column<Flow | Host>[] = [
  {
    name: 'Rate',
    meaning: 'Wire bits that were sent',
    cell: (row) => quantity(row.throughputBitsPerSecond, 'bitsPerSecond'),
  },
  {
    name: 'Queue delay',
    meaning: 'The mean time that its packets waited in the queue',
    cell: (row) => (row.sentPackets > 0 ? quantity(row.meanQueueDelaySeconds, 'seconds') : '–'),
  },
  { name: 'Marked', cell: (row) => shareOfAll(row.markedPackets, row) },
  { name: 'Dropped', cell: (row) => shareOfAll(row.droppedPackets, row) },
];

function endpoint(address: string | undefined, port: number | undefined): string {
  if (port === undefined) return address ?? '';
  return address?.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}

function describeFlow({
  protocol,
  source,
  sourcePort,
  destination,
  destinationPort,
  insideAddress,
}: Flow): [string, string] {
  if (source === undefined) return ['Not IP', ''];
  const name = /^\d/.test(protocol) ? `protocol ${protocol}` : protocol;
  return [
    `${name} ${endpoint(source, sourcePort)} → ${endpoint(destination, destinationPort)}`,
    insideAddress === undefined ? '' : `${insideAddress} behind NAT`,
  ];
}

export class FlowsCard {
  readonly root: HTMLElement;
  private readonly side = element(
    'select',
    { 'aria-label': 'Which hosts to list' },
    element('option', { value: 'source' }, 'Sending hosts'),
    element('option', { value: 'destination' }, 'Receiving hosts'),
  );
  private readonly all = element('button', { type: 'button', 'aria-pressed': 'false' }, 'Show all');
  private readonly hint = element('p', { class: 'hint' });
  private readonly hosts = new Table<Host>('Hosts', [
    {
      name: 'Host',
      isText: true,
      cell: ({ address, flows }) => `${address} with ${flows} flow${flows === 1 ? '' : 's'}`,
    },
    ...FIGURES,
  ]);
  private readonly flows = new Table<Flow>('Flows', [
    { name: 'Flow', isText: true, cell: describeFlow },
    ...FIGURES,
  ]);
  private report: FlowReport | undefined;
  private sideChosen = false;

  constructor() {
    const header = element('header', {}, element('h2', {}, 'Who fills the link'), this.side, this.all);
    this.root = element(
      'section',
      { id: 'flows', class: 'card' },
      header,
      this.hosts.root,
      this.flows.root,
      this.hint,
    );
    this.side.addEventListener('change', () => {
      this.sideChosen = true;
      this.fill();
    });
    this.all.addEventListener('click', () => {
      this.all.ariaPressed = String(this.all.ariaPressed !== 'true');
      this.fill();
    });
  }

  show({ flows }: View): void {
    this.report = flows;
    if (flows !== undefined && !this.sideChosen) this.side.value = flows.hostSide;
    this.fill();
  }

  private fill(): void {
    const { flows = [], hosts = [], peers = [], hostSide, durationSeconds = 0 } = this.report ?? {};
    const [mostHosts, mostFlows] = this.all.ariaPressed === 'true' ? [] : [FIRST_HOSTS, FIRST_FLOWS];
    const listed = this.side.value === hostSide ? hosts : peers;
    const whyEmpty = this.report === undefined ? 'No figures' : 'No traffic just now';
    this.hosts.show(listed.slice(0, mostHosts), whyEmpty);
    this.flows.show(flows.slice(0, mostFlows), whyEmpty);
    this.all.hidden = listed.length <= FIRST_HOSTS && flows.length <= FIRST_FLOWS;
    setText(
      this.hint,
      flows.length > 0
        ? `Over the last ${duration(durationSeconds)}. Those that offered the most come first.`
        : '',
    );
  }
}
