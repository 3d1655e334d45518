import type { LinkOptions } from '../link/link.js';
import type { LinkSettings } from '../link/settings.js';
import { type Arena, RECORD_BYTES } from './arena.js';
import type { CaptureSetup } from './capture-ring.js';
import type { Clock } from './clock.js';
import { Compaction } from './compaction.js';
import { Dispatch } from './dispatch.js';
import { Intake } from './intake.js';
import { Observer } from './observer.js';
import { INPUT_GONE, type Input, MISSED, NOTHING_TO_READ, type Output, TOO_LONG } from './ports.js';
import { RealTimeLink } from './real-time-link.js';
import { workerCounts } from './worker-totals.js';

const WorkerCount = workerCounts.at;

/** One turn reads no more than this, so that departures never wait long behind arrivals. */
const TURN_PACKETS = 64;
const TURN_BYTES = 256_000;

export enum InputState {
  emptied,
  more,
  inputGone,
}

/** The way of a link's packets from input to output, with no system call of its own. */
export class Pipeline {
  readonly link: RealTimeLink;
  readonly dispatch: Dispatch;
  readonly intake: Intake;
  readonly observer: Observer;
  private readonly compaction: Compaction;
  /** A packet that arrived before this counts as arriving then, so that the link makes up only so much after a pause. */
  earliestSeconds = 0;
  /** Two typical packets. A link whose batch holds less sends each packet at its own time. */
  leastBatchBytes = 0;
  private readonly clock: Clock;
  readonly counts = workerCounts.allocate();

  constructor(
    private readonly arena: Arena,
    ends: { output: Output; clock: Clock },
    settings: LinkSettings,
    options: LinkOptions & { readonly capture?: CaptureSetup },
  ) {
    this.clock = ends.clock;
    this.dispatch = new Dispatch(arena, ends.output, ends.clock, this.counts);
    this.link = new RealTimeLink(settings, this.dispatch, options);
    this.dispatch.serve(this.link);
    this.observer = new Observer(arena, this.link.queue, options.capture);
    this.link.exit.witness = this.observer;
    this.intake = new Intake(arena, this.link, this.dispatch, this.counts);
    this.configureIntake(settings);
    this.compaction = new Compaction(arena, this.link, this.dispatch);
  }

  configure(settings: LinkSettings, restartAlgorithm: boolean): void {
    this.link.configure(settings, restartAlgorithm);
    this.configureIntake(settings);
  }

  setEthernet(ethernet: boolean): void {
    this.intake.setEthernet(ethernet);
    this.observer.setEthernet(ethernet);
  }

  /** Offers what the input has, each packet at its own time if it has one, and else at the link's present time. */
  read(input: Input): InputState {
    const { arena } = this;
    this.compaction.runIfWasteful();
    let bytes = 0;
    for (let packets = 0; input.pending || (packets < TURN_PACKETS && bytes < TURN_BYTES); packets++) {
      const room = arena.makeRoom();
      const length = input.read(arena.next + RECORD_BYTES);
      if (length === NOTHING_TO_READ) return InputState.emptied;
      if (length === INPUT_GONE) return InputState.inputGone;
      if (length === MISSED) {
        this.counts[WorkerCount.missedPackets]++;
        continue;
      }
      this.counts[WorkerCount.reads]++;
      this.counts[WorkerCount.joinedPackets] += input.joinedPackets ?? 0;
      if (input.stamped === true) this.advanceToArrival(input);
      if (length === TOO_LONG || !room) this.link.countUnusable(Math.max(length, 0));
      else this.intake.take(length);
      bytes += length;
    }
    return InputState.more;
  }

  /** A step of the wall clock can give any stamp, so none counts as later than the present. */
  private advanceToArrival({ arrivedSeconds }: Input): void {
    const { link, clock } = this;
    if (arrivedSeconds > clock.seconds) clock.read();
    link.until = arrivedSeconds > clock.seconds ? clock.seconds : arrivedSeconds;
    if (link.until < this.earliestSeconds) link.until = this.earliestSeconds;
    link.run();
  }

  private configureIntake(settings: LinkSettings): void {
    const { layout } = this.link;
    this.leastBatchBytes = 2 * settings.meanPacketBytes;
    this.intake.filter.configure(settings.filters);
    this.intake.setPortDelays(settings.portDelays);
    this.intake.hosts.side = layout.kind === 'flows' ? layout.insideHost : undefined;
  }
}
