/** What a run is judged by, and what is shown beside its score. */
import type { Scenario } from '../../../dist/config/scenario.js';
import { jainIndex, type Summary } from '../../../dist/sim/summary.js';

export const FIGURES = [
  'utilization',
  'meanQueueDelaySeconds',
  'goodputShare',
  'bulkDelaySeconds',
  'bulkLossRate',
  'fairness',
  'callP99Seconds',
] as const;
/** `callP99Seconds` is NaN where there is no call. */
export type Outcome = Readonly<Record<(typeof FIGURES)[number], number>>;

export function outcomeOf({ traffic, queue }: Scenario, summary: Summary): Outcome {
  const { utilization, meanQueueDelaySeconds, groups, flows } = summary;
  const bulk = groups.filter((group) => group.type === 'long');
  const bulkBits = bulk.reduce((sum, group) => sum + group.goodputBitsPerSecond, 0);
  const overBulk = (figure: 'meanQueueDelaySeconds' | 'lossRate'): number =>
    bulk.reduce((sum, group) => sum + (group[figure] ?? 0) * (group.goodputBitsPerSecond / bulkBits), 0);
  // A source of UDP that could fill the link is a flood, and a lone one that could not is a call.
  const [floods, [call]] = [true, false].map((fills) =>
    groups.filter((_, index) => {
      const group = traffic[index];
      return (
        group.type === 'udp' &&
        group.flows === 1 &&
        group.rateBitsPerSecond > 8 * queue.settings.rateBytesPerSecond === fills
      );
    }),
  );
  return {
    utilization,
    meanQueueDelaySeconds,
    goodputShare: summary.goodputBitsPerSecond / summary.capacityBitsPerSecond,
    bulkDelaySeconds: bulkBits > 0 ? overBulk('meanQueueDelaySeconds') : meanQueueDelaySeconds,
    bulkLossRate: bulkBits > 0 ? overBulk('lossRate') : summary.lossRate,
    fairness: jainIndex([...flows, ...floods].map((flow) => flow.goodputBitsPerSecond)),
    callP99Seconds: call?.p99QueueDelaySeconds ?? Number.NaN,
  };
}

export function scoreAt(gamma: number, outcome: Outcome): number {
  return outcome.goodputShare - gamma * outcome.bulkDelaySeconds;
}

/** How far the loss lies above twice that of `codel` at its defaults, plus half a percentage point. */
export function excessLoss(outcome: Outcome, codel: Outcome): number {
  return Math.max(0, outcome.bulkLossRate - 2 * codel.bulkLossRate - 0.005);
}
