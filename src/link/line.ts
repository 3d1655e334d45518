/**
 * What lies behind the transmitter: the delay and the impairments. The algorithm has no view of it. Each impairment
 * draws from a stream of its own, so that turning one on changes neither the others nor the algorithm's choices.
 */
import { Random } from '../model/random.js';
import { linkCounts } from './counts.js';
import { Jitter } from './jitter.js';
import { Loss } from './loss.js';
import { Flag, type PacketStore, Slot } from './packet-store.js';
import { type LinkSettings, leastDelaySeconds, longestDelaySeconds } from './settings.js';
import { SteppedValue } from './stepped-value.js';
import { TimingWheel } from './timing-wheel.js';

const Count = linkCounts.at;
/** Apart from the streams of the algorithm, the flow hash and the simulator's sources. */
const STREAM = { loss: -2, jitter: -3, reorder: -4, duplicate: -5, corrupt: -6 };
/** Two flows that share a slot also keep their order between them. */
const ORDER_SLOTS = 1 << 16;

export class Line {
  /** False means that every packet leaves as its transmission starts, untouched. */
  active = false;
  /** It has had a delay, and so may still hold packets. */
  delays = false;
  leastSeconds = 0;
  readonly wheel: TimingWheel;
  readonly loss: Loss;
  readonly delay: SteppedValue;

  private readonly jitter: Jitter;
  private readonly reorders: Random;
  private readonly duplicates: Random;
  private readonly corruptions: Random;
  private lossy = false;
  private reorderShare = 0;
  private duplicateShare = 0;
  private corruptShare = 0;
  /** What each unit of a flow's hash adds to the delay. */
  private spreadSeconds = 0;
  private ruleSeconds = new Float64Array(0);
  /** By flow, when its latest packet is due. It is empty while nothing needs to be kept in order. */
  private latestDue = new Float64Array(0);

  constructor(
    private readonly store: PacketStore,
    private readonly clock: { readonly now: number },
    private readonly counts: Float64Array,
    seed: number,
  ) {
    this.wheel = new TimingWheel(store);
    this.loss = new Loss(new Random(seed, STREAM.loss), clock);
    this.delay = new SteppedValue(clock);
    this.jitter = new Jitter(new Random(seed, STREAM.jitter));
    this.reorders = new Random(seed, STREAM.reorder);
    this.duplicates = new Random(seed, STREAM.duplicate);
    this.corruptions = new Random(seed, STREAM.corrupt);
  }

  configure(settings: LinkSettings): void {
    const { delaySeconds, delaySteps, jitterSeconds, reorder, duplicate, corrupt } = settings;
    const longestSeconds = longestDelaySeconds(settings);
    this.wheel.reserve(longestSeconds);
    this.loss.configure(settings);
    this.delay.configure(delaySeconds, delaySteps);
    this.spreadSeconds = (settings.delayMaxSeconds - delaySeconds) / 2 ** 32;
    this.ruleSeconds = Float64Array.from(settings.portDelays, (rule) => rule.delaySeconds);
    this.jitter.deviationSeconds = jitterSeconds;
    this.jitter.distribution = settings.jitterDistribution;
    this.lossy = settings.loss > 0 || settings.lossSteps !== undefined;
    this.reorderShare = reorder;
    this.duplicateShare = duplicate;
    this.corruptShare = corrupt;
    const slots = (jitterSeconds > 0 || delaySteps !== undefined) && !settings.overtake ? ORDER_SLOTS : 0;
    if (slots !== this.latestDue.length) this.latestDue = new Float64Array(slots);
    this.delays ||= longestSeconds > 0;
    this.leastSeconds = leastDelaySeconds(settings);
    this.active = longestSeconds > 0 || this.lossy || duplicate > 0 || corrupt > 0;
  }

  losesNext(): boolean {
    return this.lossy === true && this.loss.takesNext();
  }

  duplicatesNext(): boolean {
    return this.duplicateShare > 0 && this.duplicates.next() < this.duplicateShare;
  }

  /** 0, or for a packet that is to be corrupted, a random number above 0 that picks the bit. */
  drawDamage(): number {
    if (this.corruptShare === 0 || this.corruptions.next() >= this.corruptShare) return 0;
    this.counts[Count.corruptedPackets]++;
    return 1 + (this.corruptions.bits() >>> 8);
  }

  /** Takes the packet until it is due. False means that it is due now. */
  holds(packet: number): boolean {
    const { store, clock, delay, jitter, latestDue } = this;
    const flow = store.fields[packet + Slot.flow];
    const rule = (store.fields[packet + Slot.flags] / Flag.rule) | 0;
    delay.update();
    let dueAt =
      clock.now +
      (rule > 0 && rule <= this.ruleSeconds.length
        ? this.ruleSeconds[rule - 1]
        : delay.value + this.spreadSeconds * (flow >>> 0));
    if (jitter.deviationSeconds > 0) {
      jitter.draw();
      dueAt += jitter.seconds;
    }
    if (this.reorderShare > 0 && this.reorders.next() < this.reorderShare) {
      this.counts[Count.reorderedPackets]++;
      return false;
    }
    if (latestDue.length > 0) {
      const slot = flow & (ORDER_SLOTS - 1);
      // Even a packet that is due now goes through the wheel, where an earlier one of its flow may still be.
      dueAt = latestDue[slot] = Math.max(dueAt, latestDue[slot], clock.now);
    } else if (dueAt <= clock.now) return false;
    store.setTime(packet, dueAt);
    this.wheel.push(packet);
    return true;
  }
}
