/** What the page keeps of each run in the guest. */
import { estimate } from '../baselines/comparison.js';
import type { Measurement, Run } from '../exact/run.js';
import { Measured } from '../measured.js';
import type { Cell } from './mixes.js';
import { runName } from './runs.js';

export function figuresOf({ load }: Run, { periods, groups, ping, downloadBitsPerSecond }: Measurement) {
  const [goodput, delay] = [
    estimate(periods, 'goodputBitsPerSecond'),
    estimate(periods, 'queueDelaySeconds'),
  ];
  const [first, second] = groups;
  const call = groups[groups.length - 1];
  return {
    goodputShare: goodput.mean / load.megabits / 1e6,
    goodputError: goodput.standardError / load.megabits / 1e6,
    delaySeconds: delay.mean,
    delayErrorSeconds: delay.standardError,
    firstBitsPerSecond: first.goodputBitsPerSecond,
    firstLossRate: first.lossRate,
    ...(second !== call && {
      secondBitsPerSecond: second.goodputBitsPerSecond,
      secondLossRate: second.lossRate,
      secondDelaySeconds: second.meanQueueDelaySeconds,
      secondP99Seconds: second.p99QueueDelaySeconds,
      completionP50Seconds: second.completion?.p50Seconds,
      completionP95Seconds: second.completion?.p95Seconds,
    }),
    downloadBitsPerSecond,
    callP99Seconds: call.p99QueueDelaySeconds,
    callLossRate: call.lossRate,
    pingP99Seconds: ping.p99QueueDelaySeconds,
    pingLossRate: ping.lossRate,
  };
}
export type Figures = ReturnType<typeof figuresOf>;

export const stored = new Measured<Figures>('queues/guest.json');

export function measured(cell: Cell, queue: string): Figures {
  const name = runName(cell, queue);
  const figures = stored.get(name);
  if (figures === undefined) throw new Error(`"${name}" has not been measured: add --guest`);
  return figures;
}
