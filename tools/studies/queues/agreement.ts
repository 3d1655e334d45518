/** Our baselines and the simulator's senders beside Linux's, and the dual queue beside its simulation. */
import { table } from '../../../dist/report/markdown-table.js';
import { simulate } from '../../../dist/sim/simulate.js';
import type { GroupSummary } from '../../../dist/sim/summary.js';
import { fixed, megabits, milliseconds, percent, signed } from '../format.js';
import { mean } from '../knob/hand-tuning.js';
import type { ResultsPage } from '../page.js';
import { measured } from './figures.js';
import { pathName, scenarioOf } from './mixes.js';
import { AGREEMENT_CELLS, L4S_CELL, SENDER_CHECKS } from './runs.js';

const SEEDS = [1, 2, 3];

function difference(ours: number, reference: number): string {
  return `${signed(100 * (ours / reference - 1), 1)}%`;
}

function baselinesTable(): string {
  const rows = ['fq_codel', 'fq_pie'].flatMap((queue) =>
    AGREEMENT_CELLS.map((cell) => {
      const [linux, ours] = [measured(cell, `Linux ${queue}`), measured(cell, queue)];
      return [
        `\`${queue}\``,
        pathName(cell),
        cell[2],
        `${fixed(linux.goodputShare)} ± ${fixed(linux.goodputError)}`,
        difference(ours.goodputShare, linux.goodputShare),
        `${fixed(1000 * linux.delaySeconds, 1)} ± ${milliseconds(linux.delayErrorSeconds)}`,
        difference(ours.delaySeconds, linux.delaySeconds),
      ];
    }),
  );
  return table(['Queue', 'Path', 'Traffic', "Linux's goodput", 'Ours', "Linux's delay", 'Ours'], rows);
}

function sendersTable(): string {
  const rows = SENDER_CHECKS.map(({ cell, queue, link }) => {
    const { firstBitsPerSecond: cubic, secondBitsPerSecond: other = Number.NaN } = measured(cell, queue);
    const real = other / (cubic + other);
    const simulated = mean(
      SEEDS.map((seed) => {
        const [first, second] = simulate(scenarioOf(cell, link, seed)).groups;
        return second.goodputBitsPerSecond / (first.goodputBitsPerSecond + second.goodputBitsPerSecond);
      }),
    );
    return [cell[2], pathName(cell), queue, percent(real), percent(simulated), difference(simulated, real)];
  });
  return table(['Traffic', 'Path', 'Queue', "Linux's share", 'Simulated share', 'Difference'], rows);
}

function dualQueueTable(): string {
  const real = measured(L4S_CELL, 'dualpi2');
  const [cubic, prague]: readonly GroupSummary[] = simulate(scenarioOf(L4S_CELL, { aqm: 'dualpi2' })).groups;
  return table(
    ['Packets', "CUBIC's goodput", "Prague's goodput", "Prague's mean delay", 'Its 99th percentile'],
    [
      [
        'Real',
        ...[real.firstBitsPerSecond, real.secondBitsPerSecond].map(megabits),
        ...[real.secondDelaySeconds, real.secondP99Seconds].map(milliseconds),
      ],
      [
        'Simulated',
        ...[cubic.goodputBitsPerSecond, prague.goodputBitsPerSecond].map(megabits),
        ...[prague.meanQueueDelaySeconds, prague.p99QueueDelaySeconds].map(milliseconds),
      ],
    ],
  );
}

export function fillAgreement(page: ResultsPage): void {
  page.fill('baselines', baselinesTable());
  page.fill('senders', sendersTable());
  page.fill('dualpi2', dualQueueTable());
}
