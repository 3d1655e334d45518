/** The result of running a scenario, in the simulator or in the lab. It covers the time after the warm-up. */

import type { QueueConfig } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import { benefitOf } from '../config/scenario-price.js';
import { formatQuantity } from '../config/units.js';
import type { FateRing } from '../link/fate-ring.js';
import type { Change, Sample } from '../link/sample.js';
import type { Period } from '../link/totals.js';
import { type AlgorithmTurn, algorithmTurns, describeTurns } from '../report/algorithm-turns.js';
import type { Values } from '../schema/parameters.js';
import type { Completion } from './completion-times.js';

/** What a caller may watch of a run. */
export interface RunHooks {
  onSample?(sample: Sample): void;
  onChange?(change: Change): void;
  /** The share of the run that is done, from 0 to 1. */
  onProgress?(share: number): void;
  /** Receives every packet's fate. A simulation does not pause, so the ring must hold them all or empty itself. */
  readonly fates?: FateRing;
}

/** A long TCP flow. Its rates are over the time that it was active after the warm-up. */
export interface FlowSummary {
  /** Its place in the scenario's `traffic`. */
  readonly group: number;
  readonly rttSeconds: number;
  /** Payload delivered for the first time. */
  readonly goodputBitsPerSecond: number;
  /** Shares of its packets. */
  readonly lossRate?: number;
  readonly markRate?: number;
}

export interface GroupSummary {
  readonly type: string;
  /** Payload, over the whole measured time. */
  readonly goodputBitsPerSecond: number;
  readonly lossRate?: number;
  /** Where the group sent anything. The lab has it for long flows alone, from their round trips. */
  readonly meanQueueDelaySeconds?: number;
  /** In the simulator. */
  readonly p99QueueDelaySeconds?: number;
  readonly completion?: Completion;
}

export interface Summary extends Period {
  readonly source: 'sim' | 'lab';
  readonly scenario?: string;
  readonly seed: number;
  readonly warmupSeconds: number;
  /** The algorithm and its parameters, and its state, at the end. */
  readonly aqm: Readonly<Values> & { readonly type: string };
  readonly state: Readonly<Record<string, number>>;
  /** Where more than one algorithm ran. */
  readonly algorithms?: readonly AlgorithmTurn[];
  /** Where the scenario or the algorithm has a price. */
  readonly benefit?: number;
  /** Of all groups. */
  readonly goodputBitsPerSecond: number;
  /** Of the long flows' goodputs: 1 when they are equal, or when there are none. Absent if none delivered anything. */
  readonly jainIndex?: number;
  /** The same index, of the shares of their packets that were dropped or marked. */
  readonly dropFairness?: number;
  /** Of all short flows, where there are any. */
  readonly completion?: Completion;
  readonly groups: readonly GroupSummary[];
  readonly flows: readonly FlowSummary[];
}

export interface Measurements extends Pick<Summary, 'source' | 'state' | 'groups' | 'flows' | 'completion'> {
  readonly period: Period;
  /** The link in force at the end. */
  readonly queue: QueueConfig;
  /** What was changed on the way; by default what the scenario plans. */
  readonly changes?: readonly Change[];
}

/** (Σx)² / (n Σx²). */
export function jainIndex(values: readonly number[]): number {
  const sum = values.reduce((total, value) => total + value, 0);
  const squares = values.reduce((total, value) => total + value * value, 0);
  return squares === 0 ? 1 : Math.min(1, (sum * sum) / (values.length * squares));
}

export function summarize(scenario: Scenario, measured: Measurements): Summary {
  const { source, period, queue, state, groups, flows, completion } = measured;
  const benefit = benefitOf(scenario.price, queue, period);
  const turns = algorithmTurns(scenario, measured.changes);
  const goodputs = flows.map((flow) => flow.goodputBitsPerSecond);
  const starved = goodputs.length > 0 && goodputs.every((goodput) => goodput === 0);
  // Ziegler's measure, from Bohacek et al., "Signal Processing Challenges in Active Queue Management".
  const signalRates = flows.flatMap((flow) =>
    flow.lossRate === undefined ? [] : flow.lossRate + (flow.markRate ?? 0),
  );
  return {
    source,
    ...(scenario.name !== undefined && { scenario: scenario.name }),
    seed: scenario.seed,
    warmupSeconds: scenario.warmupSeconds,
    ...period,
    ...(benefit !== undefined && { benefit }),
    goodputBitsPerSecond: groups.reduce((sum, group) => sum + group.goodputBitsPerSecond, 0),
    ...(!starved && { jainIndex: jainIndex(goodputs) }),
    ...(signalRates.length > 0 && { dropFairness: jainIndex(signalRates) }),
    ...(completion !== undefined && { completion }),
    aqm: { type: queue.algorithm.name, ...queue.settings.aqm.values },
    ...(turns.length > 1 && { algorithms: turns }),
    state,
    groups,
    flows,
  };
}

/** The summary for a terminal, ending in a newline. */
export function formatSummary(summary: Summary): string {
  const { completion, dropFairness, benefit, flows, groups } = summary;
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds', 3);
  const rate = (bits: number): string => formatQuantity(bits, 'bitsPerSecond');
  const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;
  const spread = (mean: number, p50: number, p99: number): string =>
    `mean ${time(mean)}, median ${time(p50)}, 99th percentile ${time(p99)}`;
  const describeGroup = ({
    goodputBitsPerSecond,
    lossRate,
    meanQueueDelaySeconds,
    p99QueueDelaySeconds,
  }: GroupSummary): string =>
    [
      `goodput ${rate(goodputBitsPerSecond)}`,
      lossRate !== undefined && `dropped ${percent(lossRate)}`,
      meanQueueDelaySeconds !== undefined && `mean delay ${time(meanQueueDelaySeconds)}`,
      p99QueueDelaySeconds !== undefined && `99th percentile ${time(p99QueueDelaySeconds)}`,
    ]
      .filter(Boolean)
      .join(', ');
  const impaired = Object.entries({
    lost: summary.droppedLoss,
    duplicated: summary.duplicatedPackets,
    reordered: summary.reorderedPackets,
    corrupted: summary.corruptedPackets,
  }).flatMap(([fate, packets]) => (packets ? `${packets} ${fate}` : []));
  const rows: (readonly [string, string] | false)[] = [
    ['Utilization', `${summary.utilization.toFixed(4)} of ${rate(summary.capacityBitsPerSecond)}`],
    [
      'Queue delay',
      spread(summary.meanQueueDelaySeconds, summary.p50QueueDelaySeconds, summary.p99QueueDelaySeconds),
    ],
    ['Mean queue', `${summary.meanBacklogPackets.toFixed(1)} packets`],
    ['Dropped', `${percent(summary.lossRate)} of ${summary.arrivedPackets} packets`],
    ['Marked', percent(summary.markRate)],
    impaired.length > 0 && ['Impairments', impaired.join(', ')],
    ['Goodput', rate(summary.goodputBitsPerSecond)],
    flows.length > 1 && [
      "Jain's index",
      summary.jainIndex === undefined
        ? `no value: none of the ${flows.length} long flows delivered anything`
        : `${summary.jainIndex.toFixed(3)} over ${flows.length} long flows`,
    ],
    flows.length > 1 && dropFairness !== undefined && ['Drop fairness', dropFairness.toFixed(3)],
    completion !== undefined && [
      'Short flows',
      `${completion.completedFlows} of ${completion.startedFlows} completed`,
    ],
    completion !== undefined &&
      completion.completedFlows > 0 && [
        'Completion time',
        spread(completion.meanSeconds, completion.p50Seconds, completion.p99Seconds),
      ],
    benefit !== undefined && ['Benefit', benefit.toFixed(4)],
    ...(groups.length > 1 ? groups : []).map(
      (group, index) => [`Group ${index + 1}, ${group.type}`, describeGroup(group)] as const,
    ),
  ];
  const traffic = summary.source === 'sim' ? 'simulated' : 'real';
  const span = `${time(summary.durationSeconds)} after a warm-up of ${time(summary.warmupSeconds)}`;
  const name = summary.scenario === undefined ? '' : `${summary.scenario.replace(/\p{C}/gu, ' ')}\n`;
  const lines = rows.map((row) => (row ? `  ${row[0].padEnd(17)}${row[1]}\n` : ''));
  const ran = summary.algorithms ? `${describeTurns(summary.algorithms)},` : summary.aqm.type;
  return `${name}${ran} with ${traffic} traffic, ${span}\n${lines.join('')}`;
}
