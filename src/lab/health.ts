/** Whether the machine kept up. Where it did not, the figures describe it and not the queue. */
import { formatQuantity } from '../config/units.js';
import type { LinkStatus } from '../daemon/gateway.js';
import { quantile } from '../link/histogram.js';
import { droppedPackets } from '../link/totals.js';
import type { Checkpoint } from './checkpoint.js';
import { sumTallies, tallyBetween } from './traffic/tally.js';

/** Over the measured time. Counts are of both links together. */
export interface Health {
  /** The seconds in which the daemon reported that it was falling behind, on the worse link. */
  readonly behindSeconds: number;
  /** Link time that was given up because the daemon woke too late, on the worse link. */
  readonly stalledSeconds: number;
  /** Packets lost by neither a queue nor an impairment. */
  readonly strayDrops: number;
  readonly restarts: number;
  /** How long after their time packets left the daemon, on the later of the two links. */
  readonly meanLatenessSeconds: number;
  readonly p99LatenessSeconds: number;
  readonly maxLatenessSeconds: number;
  /** How long after their time UDP packets and new flows left the generator. */
  readonly meanSourceLatenessSeconds: number;
  /** The share of the TCP senders' time in which a socket buffer held them back. */
  readonly bufferLimitedShare: number;
  readonly failedFlows: number;
}

/** Lateness adds to round trips and bunches packets. Beyond this mean it shows in the figures. */
const LATENESS_SECONDS = 0.001;
/** A pause of the return link costs no link time, but one this long starves the senders all the same. */
const PAUSE_SECONDS = 0.1;
const BUFFER_LIMITED_SHARE = 0.01;

export function healthBetween(before: Checkpoint, after: Checkpoint): Health {
  const pairs = (['bottleneck', 'returnPath'] as const).map((link) => [before[link], after[link]]);
  const gains = (count: (status: LinkStatus) => number): number[] =>
    pairs.map(([from, to]) => count(to) - count(from));
  const total = (count: (status: LinkStatus) => number): number =>
    gains(count).reduce((sum, gain) => sum + gain);
  const sent = gains((link) => link.totals.sentPackets);
  const lateness = gains((link) => link.worker.latenessSeconds).map(
    (sum, link) => sum / Math.max(1, sent[link]),
  );
  const histograms = pairs.map(([from, to]) =>
    to.worker.latenessHistogram.map((count, bucket) => count - from.worker.latenessHistogram[bucket]),
  );
  const latest = (share: number): number => Math.max(...histograms.map((counts) => quantile(counts, share)));
  // A link with no rate has no queue to speak of: when it overflows, the machine has run out of room.
  const intendedDrops = gains(({ totals }) => totals.droppedOverflow)
    .map((drops, link) => (pairs[link][1].totals.capacityBytes > 0 ? drops : 0))
    .reduce(
      (sum, drops) => sum + drops,
      total(({ totals }) => totals.droppedAqm + totals.droppedLoss),
    );
  const [from, to] = [before.traffic, after.traffic];
  const [earlier, later] = [from, to].map(({ groups }) => sumTallies(groups.map((group) => group.tally)));
  const senders = tallyBetween(earlier, later);
  return {
    behindSeconds: Math.max(...gains((link) => link.behindSeconds)),
    stalledSeconds: Math.max(...gains((link) => link.totals.stalledSeconds)),
    strayDrops:
      total((link) => droppedPackets(link.totals) + link.kernelDropsAhead + link.kernelDropsBehind) -
      intendedDrops,
    restarts: total((link) => link.restarts),
    meanLatenessSeconds: Math.max(...lateness),
    p99LatenessSeconds: latest(0.99),
    maxLatenessSeconds: latest(1),
    meanSourceLatenessSeconds:
      (to.latenessSeconds - from.latenessSeconds) / Math.max(1, to.timers - from.timers),
    bufferLimitedShare: senders.busySeconds > 0 ? senders.bufferLimitedSeconds / senders.busySeconds : 0,
    failedFlows: to.failedFlows - from.failedFlows,
  };
}

export function healthWarnings(health: Health): string[] {
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds', 2);
  const faults = [
    health.behindSeconds > 0 && `the daemon fell behind during ${time(health.behindSeconds)}`,
    health.stalledSeconds > 0 && `the link stood still for ${time(health.stalledSeconds)}`,
    health.strayDrops > 0 && `${health.strayDrops} packets were dropped outside the queue`,
    health.restarts > 0 && `a worker of the daemon was restarted ${health.restarts} times`,
    health.meanLatenessSeconds > LATENESS_SECONDS &&
      `packets left ${time(health.meanLatenessSeconds)} late on average`,
    health.maxLatenessSeconds > PAUSE_SECONDS && `the daemon paused for ${time(health.maxLatenessSeconds)}`,
    health.meanSourceLatenessSeconds > LATENESS_SECONDS &&
      `the sources sent ${time(health.meanSourceLatenessSeconds)} late on average`,
    health.bufferLimitedShare > BUFFER_LIMITED_SHARE &&
      `socket buffers held the senders back for ${Math.round(100 * health.bufferLimitedShare)}% of the time`,
    health.failedFlows > 0 && `${health.failedFlows} flows broke or could not be opened`,
  ].filter((fault) => fault !== false);
  if (faults.length === 0) return [];
  return [
    `The figures describe this machine in part: ${faults.join('; ')}. Lower the load, or stop other work.`,
  ];
}
