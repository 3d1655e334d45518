import type { Attachment } from '../config/attachment.js';
import type { Sleeper } from '../linux/thread.js';
import type { Clock } from './clock.js';
import { InputState, type Pipeline } from './pipeline.js';
import type { Input } from './ports.js';
import type { Snapshot } from './snapshot.js';
import { Arrivals, Waiter } from './waiter.js';

/** How far the shared counts may lag. */
const PUBLISH_SECONDS = 0.001;
const MOST_RUN_BYTES = 1e6;

/** A worker's turn: receive, transmit, publish the counts, wait. */
export class Loop {
  input: Input | undefined = undefined;
  /** `run` returns at this time at the latest. */
  until = 0;
  inputGone = false;

  private readonly waiter: Waiter;
  private publishedAt = 0;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly clock: Clock,
    private readonly sleeper: Sleeper,
    private readonly snapshot: Snapshot,
    private readonly tuning: Attachment,
  ) {
    this.waiter = new Waiter(pipeline, clock, sleeper, tuning);
  }

  /** Turns until the doorbell rings, the input fails or `until` comes. */
  run(): void {
    this.inputGone = false;
    this.waiter.arrivals = Arrivals.waiting;
    this.waiter.latestWakeAt = this.until;
    this.clock.read();
    while (this.turn());
  }

  /** Brings the link up to the present. */
  catchUp(): void {
    const { clock } = this;
    const { link } = this.pipeline;
    clock.read();
    this.giveUpOldTime();
    link.until = clock.seconds;
    link.run();
  }

  /** Nothing may wait to be sent: a packet counts as sent until the interface refuses it, and counters never fall. */
  publish(): void {
    const { link, counts } = this.pipeline;
    this.waiter.countTimeAwake();
    this.publishedAt = this.clock.seconds;
    this.snapshot.write(link.readCounts(), counts);
  }

  /** Each begins with the clock just read. */
  private turn(): boolean {
    const { clock, waiter } = this;
    this.sizeRuns();
    this.receive();
    const sent = this.transmit();
    clock.read();
    waiter.plan(sent, this.input !== undefined && this.input.stamped === true);
    // Publishing before every long sleep also makes the heartbeat.
    if (Math.max(waiter.wakeAt, clock.seconds) - this.publishedAt >= PUBLISH_SECONDS) this.publish();
    if (this.inputGone || clock.seconds >= this.until) return false;
    return waiter.wait(this.input === undefined ? -1 : this.input.fd);
  }

  /**
   * Segments that leave in one message are a burst, so on a slow link each leaves by itself. On a link that batches, one
   * message may hold all that a punctual wake-up finds due, which is up to two batches' worth.
   */
  private sizeRuns(): void {
    const { link, dispatch } = this.pipeline;
    const batchBytes = Math.min(link.queue.rateBytesPerSecond * this.tuning.batchSeconds, MOST_RUN_BYTES) | 0;
    const { batches } = this.waiter;
    dispatch.mostRunBytes = batches ? 2 * batchBytes : batchBytes;
    if (this.input !== undefined)
      this.input.joinSeconds = batches && dispatch.superMtu > 0 ? this.tuning.batchSeconds : 0;
  }

  private giveUpOldTime(): void {
    const { pipeline, clock } = this;
    pipeline.earliestSeconds = clock.seconds - this.tuning.catchUpSeconds;
    pipeline.link.skipTo(pipeline.earliestSeconds);
  }

  /** Offers the link what has arrived, at the time of its arrival as far as that is known. */
  private receive(): void {
    const { input, pipeline, waiter } = this;
    if (input === undefined || (waiter.arrivals === Arrivals.none && input.stamped !== true)) {
      waiter.arrivals = Arrivals.none;
      return;
    }
    if (input.stamped === true) this.giveUpOldTime();
    else if (waiter.arrivals === Arrivals.unwatched) pipeline.link.advance(waiter.unwatchedMidpoint);
    else this.catchUp();
    const state = pipeline.read(input);
    waiter.arrivals = state === InputState.more ? Arrivals.waiting : Arrivals.none;
    this.inputGone =
      state === InputState.inputGone || (this.sleeper.failed === true && input.recover?.() === false);
  }

  /** Sends all that is due. False means that nothing was. */
  private transmit(): boolean {
    const { dispatch } = this.pipeline;
    // The link may not pass the times of packets that it has yet to be offered.
    if (this.waiter.arrivals !== Arrivals.waiting || this.input?.stamped !== true) this.catchUp();
    const sending = dispatch.runs > 0;
    dispatch.flush();
    return sending;
  }
}
