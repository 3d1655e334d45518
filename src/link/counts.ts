/**
 * What a link counts. At every reading:
 *
 *   arrivedPackets + duplicatedPackets = sentPackets + dropped (by reason) + backlogPackets + delayedPackets
 */
import { CountTable } from './count-table.js';

export const linkCounts = new CountTable({
  timeSeconds: { description: "The link's clock at the reading", gauge: true },
  arrivedPackets: {
    description: 'Wire packets offered to the queue',
    metric: 'aqmd_arrived_packets_total',
    sampled: true,
  },
  arrivedBytes: { description: 'Wire bytes offered to the queue', metric: 'aqmd_arrived_bytes_total' },
  sentPackets: { description: 'Wire packets sent', metric: 'aqmd_sent_packets_total', sampled: true },
  sentBytes: { description: 'Wire bytes sent', metric: 'aqmd_sent_bytes_total' },
  markedPackets: {
    description: 'Packets sent with our congestion mark',
    metric: 'aqmd_marked_packets_total',
    sampled: true,
  },
  alreadyMarkedPackets: {
    description: 'Packets that arrived with a congestion mark, which never count as marked by us',
    metric: 'aqmd_already_marked_packets_total',
    sampled: true,
  },
  droppedOverflow: { description: 'Packets that did not fit the buffer', dropReason: 'overflow' },
  droppedAqm: {
    description: 'Packets that the algorithm signalled and that could not be marked',
    dropReason: 'aqm',
  },
  droppedLoss: {
    description: "Packets lost after the queue, by the link's `loss`",
    dropReason: 'loss',
    sampled: true,
  },
  droppedSend: {
    description: 'Packets that the interface refused after the link released them',
    dropReason: 'send',
  },
  droppedUnusable: {
    description: 'Packets that could not be held: no memory, or offload metadata that contradicts the packet',
    dropReason: 'unusable',
  },
  droppedRestart: { description: 'Packets held by a worker that failed', dropReason: 'restart' },
  duplicatedPackets: {
    description: 'Copies made by `duplicate`, which count as sent and not as arrived',
    metric: 'aqmd_duplicated_packets_total',
    sampled: true,
  },
  reorderedPackets: {
    description: 'Packets that skipped the delay, by `reorder`',
    metric: 'aqmd_reordered_packets_total',
    sampled: true,
  },
  corruptedPackets: {
    description: 'Packets sent with a bit flipped, by `corrupt`',
    metric: 'aqmd_corrupted_packets_total',
    sampled: true,
  },
  servedPackets: { description: 'Packets that began transmission' },
  servedBytes: { description: 'Wire bytes that began transmission', metric: 'aqmd_served_bytes_total' },
  refusedBytes: { description: 'The bytes of `droppedSend`' },
  lostBytes: { description: 'The bytes of `droppedLoss`' },
  unshapedBytes: { description: 'The part of `servedBytes` that came while the link had no rate' },
  capacityBytes: { description: 'Bytes that the link could have sent', metric: 'aqmd_capacity_bytes_total' },
  waitedSeconds: { description: "The sum of the served packets' waiting times" },
  waitedSquares: { description: "The sum of the squares of the served packets' waiting times" },
  stalledSeconds: { description: 'Link time lost to late wake-ups', metric: 'aqmd_stalled_seconds_total' },
  pausedSeconds: {
    description:
      'Time for which the machine kept the worker waiting while traffic flowed, in pauses above 1 ms',
    metric: 'aqmd_paused_seconds_total',
    sampled: true,
  },
  loadChanges: { description: 'Changes of load detected', metric: 'aqmd_load_changes_total' },
  backlogPackets: {
    description: 'Packets waiting in the queue',
    gauge: true,
    metric: 'aqmd_backlog_packets',
  },
  backlogBytes: { description: 'Bytes waiting in the queue', gauge: true, metric: 'aqmd_backlog_bytes' },
  delayedPackets: { description: 'Packets in the delay line', gauge: true, metric: 'aqmd_delayed_packets' },
  unsentBytes: { description: 'What is left of the packet in transmission', gauge: true },
  rateBytesPerSecond: {
    description:
      'The rate in force, smoothed under a trace; 0 during a scheduled outage, and on a link with no rate',
    gauge: true,
    metric: 'aqmd_link_rate_bytes_per_second',
  },
  delaySeconds: {
    description: 'The delay in force, before jitter',
    gauge: true,
    metric: 'aqmd_link_delay_seconds',
  },
  lossShare: { description: 'The `loss` in force', gauge: true, metric: 'aqmd_link_loss_ratio' },
  activeFlows: { description: 'Estimated number of active flows', gauge: true, metric: 'aqmd_active_flows' },
});

type Declarations = typeof linkCounts.declarations;
export type CountName = keyof Declarations;
export type SampledCountName = {
  [Name in CountName]: Declarations[Name] extends { sampled: true } ? Name : never;
}[CountName];

export const SAMPLED_COUNTS = linkCounts.entries.flatMap(([name, { sampled }]) =>
  sampled ? [name as SampledCountName] : [],
);

export const DROP_COUNTS: readonly { readonly reason: string; readonly name: CountName }[] =
  linkCounts.entries.flatMap(([name, { dropReason }]) =>
    dropReason === undefined ? [] : [{ reason: dropReason, name }],
  );
