/**
 * Flow queues with a price on delay. The scheduler lets a flow make up the turns that it missed, so the queue gathers
 * in the flows that are ahead of their share, and only those are signalled. One threshold of delay, which the benefit's
 * search turns, says when, and the price of the excess delay says how often. The constants were tuned on simulated links
 * of 64 kbit/s to 40 Mbit/s, with TCP alone and beside BBR, a flood or short transfers.
 */
import type { LinkFacts } from '../../schema/parameters.js';
import { type Algorithm, defineAlgorithm, Ecn, type QueueView, type VisitedPoint } from '../contract.js';
import { flowQueuesLayout, flowQueuesState } from '../flow-queueing.js';
import { BurstAllowance } from './burst-allowance.js';
import { parameters, type Values } from './fq-ovq-parameters.js';
import type { KnobSpec } from './knob.js';
import { bearableGamma, benefit } from './price.js';
import { Tuner, tunerState } from './tuner.js';

/** k in (B7). It is that of ODT, whose knob is a threshold too. */
const FQ_SENSITIVITY = 2.3;
/** The typical E of (B4). Tuned. */
const FQ_ELASTICITY = 1.1;
/** In (B15), the time between a flow's signals just above the threshold, and the share of it before the first. Tuned. */
const SPACING_SECONDS = 1;
const GRACE_SHARE = 0.06;
/** Signals come twice as often where the flow's excess delay is worth this much utilization. Tuned. */
const DOUBLING_PRICE = 0.04;
/** The time constants with which a flow's pressure rises above the threshold and falls below it. Tuned. */
const RISE_SECONDS = 0.3;
const FALL_SECONDS = 0.45;
/** Pressure stops here unless the flow queues more packets than a sender that has backed off can have. Tuned. */
const MOST_DROPPING_PRESSURE = 5.5;
const MOST_MARKING_PRESSURE = 20;
const LONG_QUEUE_PACKETS = 6;
/** Under more pressure than this a flow counts as unresponsive, and is dropped until its queue is this short. Tuned. */
const UNRESPONSIVE_PRESSURE = 30;
const UNRESPONSIVE_QUEUE_PACKETS = 2;
/** It is enough for a flood of millions of packets a second. */
const MOST_PRESSURE = 1e7;
/** A responsive flow loses at most one packet in so many, since a closer loss would only cause a timeout. Tuned. */
const LEAST_PACKETS_PER_DROP = 3;
/** A new flow loses none of its first two windows (RFC 6928). Most transfers end there, and a loss would only delay them. */
const NEW_FLOW_PACKETS = 30;
/** On a slow link those windows are far too much, so it spares only the packets that it sends in this time. Tuned. */
const NEW_FLOW_SECONDS = 0.1;
/** A flow is new again after this long a silence, unless a signal within TCP's longest timeout may have caused it. */
const SILENCE_SECONDS = 3;
const LONGEST_TIMEOUT_SECONDS = 120;
/** No flow is signalled unless this many packets wait, so that the link does not run dry. Tuned. */
const LEAST_BACKLOG_PACKETS = 2;
/** A flow that is owed turns is spared, but it is marked if it still waits this many packets past the threshold. Tuned. */
const OWED_MARK_PACKETS = 4;
/** A link has a flood when unresponsive flows lose this share of its capacity. */
const FLOOD_SHARE = 0.1;
/**
 * A flood takes every turn that a flow cannot keep, and the search sees only a full link. So beside one, a flow that has
 * paused for more turns than it may keep is below its share, and its next signal is put off by this many gaps. Tuned.
 */
const RESPITE_GAPS = 1;
/** L4S senders expect a mark on every packet that has waited longer than this (RFC 9332, appendix A). */
const L4S_STEP_SECONDS = 0.001;

function knobSpecOf(values: Values, link: LinkFacts): KnobSpec {
  const { initialThresholdSeconds: initial, minThresholdSeconds: min, maxThresholdSeconds: max } = values;
  return {
    initial,
    min,
    max,
    direction: 1,
    sensitivity: FQ_SENSITIVITY,
    typicalElasticity: () => FQ_ELASTICITY,
    steeringPrices: { ...values, gamma: bearableGamma(values.gamma, link) },
  };
}

/** The numbers that are kept for each queue. All are 0 at first. */
const enum Field {
  leftAt,
  /** Less 1. It multiplies the rate of signals. */
  pressure,
  /** The signals that are due, beyond the 1 − GRACE_SHARE that a flow at rest has. */
  due,
  /** Negative while the flow is new. */
  packetsSinceSignal,
  count,
}

class FqOvq implements Algorithm<Values> {
  private readonly tuner: Tuner;
  private readonly allowance: BurstAllowance;
  private flows = new Float64Array(0);
  private packetBytes = 0;
  private newFlowPackets = 0;
  private doublingSeconds = 0;
  /** By queue: the number of the tick in which it was last signalled. */
  private signalledInTick = new Int32Array(0);
  private tick = 1;
  private signalledQueues = 0;
  private signallingQueues = 0;
  private floodBytes = 0;
  private catchUpBytes = 0;
  /** Infinity while there is no flood. */
  private pauseSeconds = Infinity;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.tuner = new Tuner(values, knobSpecOf(values, link), queue);
    this.allowance = new BurstAllowance(queue);
    this.configure(values, link);
  }

  get tickSeconds(): number {
    return this.tuner.tickSeconds;
  }

  configure(values: Values, link: LinkFacts): void {
    this.packetBytes = link.meanPacketBytes;
    const packetsPerSecond = link.rateBytesPerSecond / link.meanPacketBytes;
    this.newFlowPackets = Math.min(NEW_FLOW_PACKETS, NEW_FLOW_SECONDS * packetsPerSecond) | 0;
    this.tuner.configure(values, knobSpecOf(values, link));
    this.doublingSeconds = DOUBLING_PRICE / bearableGamma(values.gamma, link);
    this.catchUpBytes = values.catchUpRounds * values.quantumBytes;
    if (this.signalledInTick.length === values.flows) return;
    this.flows = new Float64Array(values.flows * Field.count);
    this.signalledInTick = new Int32Array(values.flows);
  }

  onArrival(): boolean {
    this.tuner.meter.onArrival();
    return false;
  }

  onDeparture(): boolean {
    const { queue, flows } = this;
    const flow = queue.packetQueue * Field.count;
    const waited = queue.packetWaitedSeconds;
    const leftAt = flows[flow + Field.leftAt];
    if (leftAt === 0 || (queue.now - waited - leftAt > SILENCE_SECONDS && !this.mayHaveTimedOut()))
      flows[flow + Field.packetsSinceSignal] = -this.newFlowPackets;
    if (flows[flow + Field.packetsSinceSignal]++ < 0) this.allowance.add();
    if (waited > this.tuner.knob && this.isAtFault()) {
      if (this.press(flow)) return true;
    } else {
      const seconds = queue.now - leftAt;
      const pressure = flows[flow + Field.pressure];
      if (pressure > 0)
        flows[flow + Field.pressure] = Math.max(0, (1 + pressure) / (1 + seconds / FALL_SECONDS) - 1);
      const due = flows[flow + Field.due] + seconds / SPACING_SECONDS;
      flows[flow + Field.due] = Math.min(
        due,
        seconds > this.pauseSeconds * queue.backloggedQueues ? -RESPITE_GAPS : 0,
      );
      flows[flow + Field.leftAt] = queue.now;
    }
    return queue.packetEcn === Ecn.ect1 && waited > L4S_STEP_SECONDS && this.owesL4sMark();
  }

  onTick(): void {
    this.tuner.onTick();
    this.signallingQueues = this.signalledQueues;
    this.signalledQueues = 0;
    const rate = this.queue.rateBytesPerSecond;
    const flooded = this.floodBytes > FLOOD_SHARE * rate * this.tickSeconds;
    this.pauseSeconds = flooded ? this.catchUpBytes / rate : Infinity;
    this.floodBytes = 0;
    this.tick++;
  }

  state(): Record<string, number> {
    const { tuner, queue, signallingQueues } = this;
    return {
      thresholdSeconds: tuner.knob,
      backloggedQueues: queue.backloggedQueues,
      signallingQueues,
      ...tuner.state(),
    };
  }

  visited(): VisitedPoint[] {
    return this.tuner.visited();
  }

  private mayHaveTimedOut(): boolean {
    const tick = this.signalledInTick[this.queue.packetQueue];
    return tick > 0 && (this.tick - tick) * this.tickSeconds < LONGEST_TIMEOUT_SECONDS;
  }

  private isAtFault(): boolean {
    const { queue, packetBytes, allowance } = this;
    if (queue.backlogBytes < LEAST_BACKLOG_PACKETS * packetBytes) return false;
    allowance.fade();
    if (queue.packetWaitedSeconds <= this.tuner.knob + allowance.seconds) return false;
    if (queue.packetRoundsOwed <= 0) return true;
    // It waited only for others that were owed turns, so the link is crowded with them.
    const excessBytes = (queue.packetWaitedSeconds - this.tuner.knob) * queue.rateBytesPerSecond;
    return queue.packetMarkable === true && excessBytes > OWED_MARK_PACKETS * packetBytes;
  }

  /** An L4S flow is held just below its share, where its packets go first. */
  private owesL4sMark(): boolean {
    const { queue } = this;
    const behindBytes =
      queue.packetRoundsOwed <= 0 ? queue.backlogBytes : queue.backlogBytesIn(queue.packetQueue);
    return queue.packetMarkable === true && behindBytes >= this.packetBytes;
  }

  /** Judges a packet that has waited too long, of a flow that has had its share. */
  private press(flow: number): boolean {
    const { queue, flows, tuner } = this;
    const waited = queue.packetWaitedSeconds;
    const seconds = Math.min(waited, queue.now - flows[flow + Field.leftAt]);
    flows[flow + Field.leftAt] = queue.now;

    let pressure = 1 + flows[flow + Field.pressure];
    const suspect = pressure > UNRESPONSIVE_PRESSURE;
    const longBytes = (suspect ? UNRESPONSIVE_QUEUE_PACKETS : LONG_QUEUE_PACKETS) * this.packetBytes;
    const long = queue.backlogBytesIn(queue.packetQueue) >= longBytes;
    if (long || pressure < (queue.packetMarkable === true ? MOST_MARKING_PRESSURE : MOST_DROPPING_PRESSURE))
      pressure = Math.min(MOST_PRESSURE, pressure * (1 + seconds / RISE_SECONDS));
    else if (suspect) pressure /= 1 + seconds / FALL_SECONDS;
    flows[flow + Field.pressure] = pressure - 1;

    // (B15)
    const excess = (waited - tuner.knob) / this.doublingSeconds;
    const due = flows[flow + Field.due] + (seconds * pressure * (1 + excess)) / SPACING_SECONDS;
    flows[flow + Field.due] = due;
    if (due < GRACE_SHARE) return false;
    if (suspect && long) {
      // Marks do nothing to a sender that ignores them (RFC 7567, 4.2.1), and several drops may be due at once.
      queue.forbidMark();
      this.floodBytes += queue.packetBytes;
      flows[flow + Field.due] = due - 1;
    } else if (
      queue.packetMarkable === false &&
      flows[flow + Field.packetsSinceSignal] < LEAST_PACKETS_PER_DROP
    ) {
      flows[flow + Field.due] = GRACE_SHARE;
      return false;
    } else flows[flow + Field.due] = GRACE_SHARE - 1;

    flows[flow + Field.packetsSinceSignal] = 0;
    if (this.signalledInTick[queue.packetQueue] !== this.tick) this.signalledQueues++;
    this.signalledInTick[queue.packetQueue] = this.tick;
    tuner.meter.signals++;
    tuner.meter.queuedArrivals++;
    return true;
  }
}

export const fqOvq = defineAlgorithm<typeof parameters>({
  name: 'fq_ovq',
  summary:
    'A queue for each flow, priority for those below their share, and a threshold of delay that follows the benefit',
  use: 'Use it unless you have a reason for another. No flow can hurt the others, and you set only gamma, the price of delay.',
  parameters,
  state: {
    thresholdSeconds: {
      unit: 'seconds',
      description: 'A flow whose packets keep waiting longer than this is signalled',
    },
    ...flowQueuesState,
    ...tunerState,
  },
  knob: 'thresholdSeconds',
  benefit,
  check: (values) =>
    values.minThresholdSeconds > values.maxThresholdSeconds
      ? { key: 'maxThresholdSeconds', problem: 'must not be less than minThreshold' }
      : undefined,
  layout: (values) => ({ ...flowQueuesLayout(values), catchUpRounds: values.catchUpRounds }),
  create: (values, queue, link) => new FqOvq(values, queue, link),
});
