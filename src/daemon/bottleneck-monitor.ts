import type { Logger } from 'pino';
import { formatQuantity } from '../config/units.js';
import type { CountName } from '../link/counts.js';
import type { LinkStatus } from './gateway.js';
import { refusalCause } from './refusal-cause.js';

const BUSY_SHARE = 0.95;
/** Beyond this share of the time, pauses show in the delay and the goodput. Any machine has a few. */
const PAUSED_SHARE = 0.05;
/** A queue in the interface that is longer than this, twice in a row, is a bottleneck other than ours. */
const QUEUE_BEHIND_SECONDS = 0.02;
const LEAST_QUEUE_BEHIND_BYTES = 32_000;
const REMINDER_SECONDS = 60;

type Observation = Pick<
  LinkStatus,
  'totals' | 'worker' | 'kernelDropsAhead' | 'kernelDropsBehind' | 'attached'
>;

/** The monitor's verdicts come up to a second late, so a sample is also judged by the counts of its own period. */
export function fellBehindBetween(before: LinkStatus, after: LinkStatus): boolean {
  const gain = (name: CountName): number => after.totals[name] - before.totals[name];
  return (
    after.behindSeconds > before.behindSeconds ||
    gain('stalledSeconds') > 0 ||
    gain('pausedSeconds') > PAUSED_SHARE * gain('timeSeconds')
  );
}

/** Says when the figures describe the machine or the interface, and no longer the configured link. */
export class BottleneckMonitor {
  fallingBehind = false;
  /** The time over which it has been falling behind. */
  behindSeconds = 0;
  interfaceRefusing = false;
  private last: Observation | undefined;
  private now = 0;
  private queueWasLong = false;
  private excusedAssessments = 0;
  private readonly warnedAt = new Map<string, number>();

  constructor(private readonly log: Logger) {}

  /** What is lost in a flap says nothing of anyone's speed. An observation may be a period old, hence two. */
  excuseFlap(): void {
    this.excusedAssessments = 2;
  }

  /** To be called about once a second. `bytesBehind` is what waits in the interface. */
  assess(after: Observation, bytesBehind: number): void {
    const before = this.last ?? after;
    // Rates need two observations, but these may happen once only, and before the first.
    const { refusedSuperPackets = 0, failedHostLookups = 0 } = this.last?.worker ?? {};
    this.last = after;
    this.now = after.totals.timeSeconds;
    const steady = after.attached && before.attached && this.excusedAssessments === 0;
    this.excusedAssessments = Math.max(0, this.excusedAssessments - 1);
    this.assessMachine(before, after, steady);
    this.assessInterface(before, after, steady, bytesBehind);
    if (after.worker.refusedSuperPackets > refusedSuperPackets) {
      const message =
        'the interface refuses super-packets, so their segments now leave one by one, which takes more CPU';
      this.warn('super-packets', {}, message);
    }
    if (after.worker.failedHostLookups > failedHostLookups) {
      const message =
        'conntrack cannot be asked, so hosts behind NAT count as one: run "modprobe nf_conntrack_netlink"';
      this.warn('conntrack', {}, message);
    }
  }

  private assessMachine(before: Observation, after: Observation, steady: boolean): void {
    const seconds = after.totals.timeSeconds - before.totals.timeSeconds;
    const share = (gain: number): number => (seconds > 0 ? gain / seconds : 0);
    const busyShare = share(after.worker.busySeconds - before.worker.busySeconds);
    const pausedShare = share(after.totals.pausedSeconds - before.totals.pausedSeconds);
    const stalledSeconds = after.totals.stalledSeconds - before.totals.stalledSeconds;
    const droppedAhead = after.kernelDropsAhead - before.kernelDropsAhead;
    const paused = pausedShare > PAUSED_SHARE;
    this.fallingBehind =
      paused || busyShare > BUSY_SHARE || stalledSeconds > 0 || (steady && droppedAhead > 0);
    if (!this.fallingBehind) return;
    this.behindSeconds += seconds;
    const message = paused
      ? `falling behind: this machine kept the worker waiting for ${Math.round(100 * Math.min(1, pausedShare))}% of the time, ` +
        'so the figures describe the machine. Stop other work, or give the worker a core or a priority of its own'
      : 'falling behind: the worker cannot keep up, so the figures describe the machine. ' +
        'Lower the rate, or give the worker a core of its own';
    this.warn(paused ? 'pauses' : 'load', { busyShare, pausedShare, stalledSeconds, droppedAhead }, message);
  }

  private assessInterface(
    before: Observation,
    after: Observation,
    steady: boolean,
    bytesBehind: number,
  ): void {
    const { rateBytesPerSecond } = after.totals;
    const refused = after.totals.droppedSend - before.totals.droppedSend;
    const droppedBehind = after.kernelDropsBehind - before.kernelDropsBehind;
    const queueIsLong =
      bytesBehind > Math.max(QUEUE_BEHIND_SECONDS * rateBytesPerSecond, LEAST_QUEUE_BEHIND_BYTES);
    this.interfaceRefusing =
      steady && (refused > 0 || droppedBehind > 0 || (queueIsLong && this.queueWasLong));
    this.queueWasLong = queueIsLong;
    if (!this.interfaceRefusing) return;
    const rate =
      rateBytesPerSecond > 0 ? formatQuantity(8 * rateBytesPerSecond, 'bitsPerSecond') : 'the traffic';
    const { code, text } =
      refused > 0
        ? refusalCause(after.worker.lastSendErrno, rate)
        : { code: 'slow', text: `it is slower than ${rate}, so lower the rate` };
    const figures = { refused, droppedBehind, bytesBehind, errno: refused > 0 ? code : undefined };
    this.warn(`interface ${code}`, figures, `the interface refuses or queues packets: ${text}`);
  }

  /** Each topic is logged at most once a minute. */
  private warn(topic: string, figures: object, message: string): void {
    if (this.now - (this.warnedAt.get(topic) ?? -Infinity) < REMINDER_SECONDS) return;
    this.warnedAt.set(topic, this.now);
    this.log.warn(figures, message);
  }
}
