/** What is run in the guest. A run's name says its cell and its queue, and its figures are kept under that name. */
import type { Mapping } from '../../../dist/config/values.js';
import type { Queue, Run } from '../exact/run.js';
import { type Cell, loadOf, pathName } from './mixes.js';

/** fq_ovq was tuned on other rates and round trips. */
export const CONTEST_CELLS: readonly Cell[] = [
  [2, 50, 'one flow'],
  [2, 150, 'four flows with ECN'],
  [2, 25, 'four flows beside a flood'],
  [2, 90, 'four flows beside BBR'],
  [2, 70, 'two uploads beside two downloads'],
  [4, 10, 'four flows beside BBR'],
  [4, 120, 'twelve flows, half with ECN'],
  [4, 35, 'two flows beside short transfers'],
  [4, 70, 'four flows beside a flood'],
  [6, 150, 'one flow'],
  [6, 50, 'four flows with ECN'],
  [11, 10, 'twelve flows, half with ECN'],
  [11, 35, 'four flows beside a flood'],
  [11, 70, 'two flows beside short transfers'],
  [22, 50, 'four flows beside BBR'],
  [50, 35, 'four flows with ECN'],
];
export const PRICES = [2, 10, 20];
export const HOSTS_CELL: Cell = [11, 50, 'one flow beside a host with 16'];
export const AGREEMENT_CELLS = [CONTEST_CELLS[0], CONTEST_CELLS[6], CONTEST_CELLS[10]];
export const L4S_CELL: Cell = [40, 20, 'one flow beside Prague'];

/** The buffer of the single queues on which the simulator's senders are checked. */
const BUFFER_PACKETS = 60;

const QUEUES = {
  // Each group is a host, and cake would by default share between hosts first.
  cake: { qdisc: 'cake flows', shown: 'flows' },
  'cake by hosts': { qdisc: 'cake nat dual-srchost', shown: 'dual-srchost' },
  'Linux fq_codel': { qdisc: 'fq_codel', shown: 'ecn' },
  'Linux fq_pie': { qdisc: 'fq_pie tupdate 16ms ecn', shown: 'tupdate 16ms' },
  'Linux codel': { qdisc: `codel limit ${BUFFER_PACKETS} ecn`, shown: 'ecn' },
  'Linux pfifo': { qdisc: `pfifo limit ${BUFFER_PACKETS}`, shown: `limit ${BUFFER_PACKETS}p` },
  // Linux's target does not grow on a slow link, and its buffer is as good as endless.
  fq_codel: { aqm: { type: 'fq_codel', target: '5ms' }, bufferBytes: 1e6 },
  fq_pie: { aqm: { type: 'fq_pie', interval: '16ms', derandomize: true }, bufferBytes: 1e6 },
  dualpi2: { aqm: { type: 'dualpi2' } },
  'dualpi2 for DCTCP': { aqm: { type: 'dualpi2', ect0IsL4s: true } },
  'fq_ovq by hosts': { aqm: { type: 'fq_ovq', isolate: 'hosts' } },
  ...Object.fromEntries(PRICES.map((gamma) => [pricedName(gamma), { aqm: { type: 'fq_ovq', gamma } }])),
} as Readonly<Record<string, Queue>>;

export function pricedName(gamma: number): string {
  return `fq_ovq at ${gamma}`;
}

export interface SenderCheck {
  readonly cell: Cell;
  readonly queue: string;
  /** The same queue in a scenario. */
  readonly link: Mapping;
}

const FIFO = { aqm: 'droptail', buffer: BUFFER_PACKETS * 1514 };
const CODEL = { ...FIFO, aqm: 'codel' };
/** The simulated DCTCP was fitted to the first three, and not to the others. */
const DUAL_QUEUE_PATHS = [
  [10, 20],
  [5, 50],
  [16, 8],
  [3, 80],
  [7, 33],
];
export const SENDER_CHECKS: readonly SenderCheck[] = [
  { cell: [10, 40, 'four flows beside BBR'], queue: 'Linux codel', link: CODEL },
  { cell: [10, 40, 'one flow beside BBR'], queue: 'Linux pfifo', link: FIFO },
  { cell: CONTEST_CELLS[14], queue: 'Linux fq_codel', link: { aqm: 'fq_codel' } },
  { cell: [10, 40, 'one flow beside DCTCP'], queue: 'Linux codel', link: CODEL },
  { cell: [10, 40, 'one flow beside DCTCP'], queue: 'Linux fq_codel', link: { aqm: 'fq_codel' } },
  ...DUAL_QUEUE_PATHS.map(([megabits, rtt]) => ({
    cell: [megabits, rtt, 'one flow beside DCTCP'] as const,
    queue: 'dualpi2 for DCTCP',
    link: QUEUES['dualpi2 for DCTCP'],
  })),
];

export function runName(cell: Cell, queue: string): string {
  return `${pathName(cell)}, ${cell[2]}: ${queue}`;
}

/** By name. Those of one cell follow each other, so that they share their flows. */
export function guestRuns(): Map<string, Run> {
  const wanted: (readonly [Cell, readonly string[]])[] = [
    ...CONTEST_CELLS.map((cell) => {
      const baselines = AGREEMENT_CELLS.includes(cell) ? ['Linux fq_pie', 'fq_codel', 'fq_pie'] : [];
      return [cell, ['cake', 'Linux fq_codel', ...baselines, ...PRICES.map(pricedName)]] as const;
    }),
    [HOSTS_CELL, ['cake by hosts', 'fq_ovq by hosts']],
    ...SENDER_CHECKS.map(({ cell, queue }) => [cell, [queue]] as const),
    [L4S_CELL, ['dualpi2']],
  ];
  return new Map(
    wanted.flatMap(([cell, queues]) =>
      queues.map((queue) => {
        const periodSeconds = cell[0] >= 40 ? 3 : 5;
        const run = { load: loadOf(cell), queue: QUEUES[queue], warmupSeconds: 5, periods: 6, periodSeconds };
        return [runName(cell, queue), run] as const;
      }),
    ),
  );
}
