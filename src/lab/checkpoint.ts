/** The lab's counters at one moment, and a summary of what happened between two such moments. */
import type { Scenario } from '../config/scenario.js';
import { type LongFlows, rttOfFlow } from '../config/scenario-traffic.js';
import type { LinkStatus } from '../daemon/gateway.js';
import { periodBetween } from '../link/totals.js';
import {
  type FlowSummary,
  type GroupSummary,
  type Measurements,
  type Summary,
  summarize,
} from '../sim/summary.js';
import { type Tally, type TrafficReading, tallyBetween } from './traffic/tally.js';

export interface Checkpoint {
  readonly bottleneck: LinkStatus;
  readonly returnPath: LinkStatus;
  readonly traffic: TrafficReading;
}

export function summarizeBetween(
  scenario: Scenario,
  { queue, changes }: Pick<Measurements, 'queue' | 'changes'>,
  before: Checkpoint,
  after: Checkpoint,
): Summary {
  const period = periodBetween(before.bottleneck.totals, after.bottleneck.totals);
  const { state } = after.bottleneck.controller;
  return summarize(scenario, {
    source: 'lab',
    period,
    queue,
    changes,
    state,
    ...trafficBetween(scenario, before.traffic, after.traffic, period.droppedPackets),
  });
}

/** `droppedPackets` is what the link lost in the same time. */
export function trafficBetween(
  scenario: Scenario,
  before: TrafficReading,
  after: TrafficReading,
  droppedPackets: number,
): Pick<Summary, 'groups' | 'flows' | 'completion'> {
  const seconds = after.timeSeconds - before.timeSeconds;
  // A flow's losses are inferred at its ends, and may be off by its packets in flight.
  const lossRate = ({ lostPackets, sentPackets }: Tally): number =>
    Math.max(0, Math.min(lostPackets, sentPackets, droppedPackets)) / Math.max(1, sentPackets);
  const groups: GroupSummary[] = [];
  const flows: FlowSummary[] = [];
  for (const [group, traffic] of scenario.traffic.entries()) {
    const [from, to] = [before, after].map((reading) => reading.groups[group]);
    const whole = tallyBetween(from.tally, to.tally);
    groups.push({
      type: traffic.type,
      goodputBitsPerSecond: (8 * whole.deliveredBytes) / seconds,
      lossRate: lossRate(whole),
      ...(whole.timedPackets > 0 && {
        meanQueueDelaySeconds: whole.queuedPacketSeconds / whole.timedPackets,
      }),
      ...(to.completion && { completion: to.completion }),
    });
    const earlier = from.flows ?? [];
    for (const [index, flow] of (to.flows ?? []).entries()) {
      const activeSeconds = flow.activeSeconds - earlier[index].activeSeconds;
      if (activeSeconds <= 0) continue;
      const tally = tallyBetween(earlier[index].tally, flow.tally);
      flows.push({
        group,
        rttSeconds: rttOfFlow(traffic as LongFlows, index),
        goodputBitsPerSecond: (8 * tally.deliveredBytes) / activeSeconds,
        lossRate: lossRate(tally),
        markRate: Math.min(1, tally.markedPackets / Math.max(1, tally.sentPackets)),
      });
    }
  }
  return { groups, flows, completion: after.completion };
}
