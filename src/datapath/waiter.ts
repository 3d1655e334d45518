import type { Attachment } from '../config/attachment.js';
import type { Sleeper } from '../linux/thread.js';
import type { Clock } from './clock.js';
import type { Pipeline } from './pipeline.js';
import { workerCounts } from './worker-totals.js';

const WorkerCount = workerCounts.at;

/** How long a worker that never gets to sleep may go without looking for commands. */
const DOORBELL_SECONDS = 0.002;
/** A ring takes this long to fill, at four million packets a second. */
const LONGEST_UNWATCHED_SECONDS = 0.001;
/** More than an exchange of requests and answers can reach, so that none is slowed down. */
const DENSE_PACKETS_PER_BATCH = 8;
const DENSITY_BATCHES = 4;
/** A whole batch would slow down a TCP flow whose window is small. */
const DENSE_SLEEP_BATCHES = 0.25;
/** An ordinary turn or wake-up takes a tenth of this. */
const SHORTEST_PAUSE_SECONDS = 0.001;
/** A pause shows only where it outlasts a sleep, so for a second after each packet no sleep is longer than this. */
const LONGEST_SLEEP_WITH_TRAFFIC_SECONDS = 0.01;
const TRAFFIC_SECONDS = 1;

/** What the loop knows of its input between two turns. */
export const enum Arrivals {
  none,
  waiting,
  /** The last sleep did not watch the input. Whatever came without a stamp is taken to have come at `unwatchedMidpoint`. */
  unwatched,
}

/** Chooses how long the loop sleeps between two turns, sleeps, and counts the time awake and the time kept waiting. */
export class Waiter {
  arrivals = Arrivals.waiting;
  unwatchedMidpoint = 0;
  /** The end of the planned sleep. */
  wakeAt = 0;
  /** No sleep is planned beyond this time. */
  latestWakeAt = 0;

  /** The verdict on the latest span of a few batches, when that ended, and the packets read by then. */
  private dense = false;
  private densityAt = 0;
  private densityPackets = 0;
  private sentAt = -Infinity;
  private sleptAt = 0;
  private awakeSince = 0;
  /** When the worker was last known to be on time: it was running, or asleep by its own choice. */
  private onTimeAt = 0;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly clock: Clock,
    private readonly sleeper: Sleeper,
    private readonly tuning: Attachment,
  ) {
    this.awakeSince = clock.seconds;
    this.onTimeAt = clock.seconds;
  }

  /** Whether the link is fast enough for its departures to wait for a batch. */
  get batches(): boolean {
    const { link, leastBatchBytes } = this.pipeline;
    return link.queue.rateBytesPerSecond * this.tuning.batchSeconds >= leastBatchBytes;
  }

  /** At the end of a turn, with the clock just read. `sent` says whether the turn sent anything, and `stamped` is the input's. */
  plan(sent: boolean, stamped: boolean): void {
    const { link } = this.pipeline;
    if (sent) this.sentAt = link.now;
    const carriesTraffic = link.now - this.sentAt < TRAFFIC_SECONDS;
    this.countPause(carriesTraffic);
    this.wakeAt = Math.min(link.nextDeadline, this.latestWakeAt);
    if (carriesTraffic) this.wakeAt = Math.min(this.wakeAt, link.now + LONGEST_SLEEP_WITH_TRAFFIC_SECONDS);
    const { batches } = this;
    if (sent && batches) this.planBatch();
    if (!stamped || this.arrivals === Arrivals.waiting) return;
    if (batches && this.arrivalsAreDense()) {
      this.wakeAt = Math.min(
        this.wakeAt,
        this.clock.seconds + DENSE_SLEEP_BATCHES * this.tuning.batchSeconds,
      );
      this.arrivals = Arrivals.unwatched;
    } else if (this.arrivalsCanWait()) this.arrivals = Arrivals.unwatched;
  }

  /** Sleeps as planned, or until `input` is readable. False means that the doorbell rang. */
  wait(input: number): boolean {
    const { clock, sleeper } = this;
    if (this.arrivals === Arrivals.waiting && clock.seconds - this.sleptAt < DOORBELL_SECONDS) return true;
    sleeper.seconds = this.arrivals === Arrivals.waiting ? 0 : Math.max(0, this.wakeAt - clock.seconds);
    if (this.tuning.busyPollSeconds > 0) this.shortenForBusyPoll();
    const watched = this.arrivals !== Arrivals.unwatched;

    this.countTimeAwake();
    this.pipeline.counts[WorkerCount.wakeups]++;
    this.sleptAt = clock.seconds;
    sleeper.sleep(watched ? input : -1);
    clock.read();
    this.awakeSince = clock.seconds;
    this.onTimeAt = Math.min(clock.seconds, this.sleptAt + sleeper.seconds);

    if (watched) this.arrivals = sleeper.readable ? Arrivals.waiting : Arrivals.none;
    // A sleep that was cut short, or that overran, says nothing of when its packets came.
    else if (sleeper.rung || clock.seconds - this.sleptAt > 2 * sleeper.seconds)
      this.arrivals = Arrivals.waiting;
    else this.unwatchedMidpoint = this.sleptAt + sleeper.seconds / 2;
    return !sleeper.rung;
  }

  countTimeAwake(): void {
    this.pipeline.counts[WorkerCount.busySeconds] += this.clock.seconds - this.awakeSince;
    this.awakeSince = this.clock.seconds;
  }

  /** During a pause packets wait in the kernel, where the link sees neither them nor their delay. */
  private countPause(carriesTraffic: boolean): void {
    const seconds = this.clock.seconds - this.onTimeAt;
    if (carriesTraffic && seconds > SHORTEST_PAUSE_SECONDS) this.pipeline.link.countPause(seconds);
    this.onTimeAt = this.clock.seconds;
  }

  /** Each arrival that wakes us costs its sender an interrupt, so a dense stream is read by the clock, as a card's is. */
  private arrivalsAreDense(): boolean {
    const { counts } = this.pipeline;
    const batchesSince = (this.clock.seconds - this.densityAt) / this.tuning.batchSeconds;
    if (batchesSince < DENSITY_BATCHES) return this.dense;
    const packets = counts[WorkerCount.reads] + counts[WorkerCount.joinedPackets];
    this.dense = packets - this.densityPackets >= DENSE_PACKETS_PER_BATCH * batchesSince;
    this.densityAt = this.clock.seconds;
    this.densityPackets = packets;
    return this.dense;
  }

  /** A packet that has its own time need not wake us, if it could not leave before we wake anyway. */
  private arrivalsCanWait(): boolean {
    const { link } = this.pipeline;
    const { now } = link.queue;
    const earliestDeparture = Math.max(now, link.busyUntil) + link.leastDelaySeconds;
    return this.wakeAt <= earliestDeparture && this.wakeAt - now <= LONGEST_UNWATCHED_SECONDS;
  }

  /** A wake-up costs more than a packet, so departures wait for a batch. Behind a backlog that outlasts it, arrivals do too. */
  private planBatch(): void {
    const { now, queue } = this.pipeline.link;
    const { batchSeconds } = this.tuning;
    if (this.wakeAt >= now + batchSeconds) return;
    const backlogSeconds = queue.backlogPackets > 0 ? queue.waitSeconds : 0;
    if (now + backlogSeconds < this.wakeAt + batchSeconds) {
      this.wakeAt = Math.max(this.wakeAt, now + Math.min(batchSeconds, backlogSeconds || batchSeconds));
      return;
    }
    this.wakeAt += batchSeconds;
    if (this.arrivals === Arrivals.none) this.arrivals = Arrivals.unwatched;
  }

  /** Spins, by sleeping for no time, just after a packet and just before a departure. */
  private shortenForBusyPoll(): void {
    const { sleeper } = this;
    const { busyPollSeconds } = this.tuning;
    const justSent = this.clock.seconds - this.sentAt < busyPollSeconds;
    sleeper.seconds = justSent ? 0 : Math.max(0, sleeper.seconds - busyPollSeconds);
    if (this.arrivals === Arrivals.unwatched) this.arrivals = Arrivals.none;
  }
}
