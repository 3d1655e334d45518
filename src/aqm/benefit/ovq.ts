/**
 * The optimal virtual queue, which Stanojević and Shorten leave open in "How expensive is link utilization?".
 * The probability of a signal rises in proportion to the length of a virtual queue. The benefit drives both the
 * virtual capacity, which gives way as delay gets dear, and the length of that ramp.
 */

import type { LinkFacts, NumberParameter, ParameterSet, ValuesOf } from '../../schema/parameters.js';
import { Chooser, errorDiffusion } from '../chooser.js';
import { type Algorithm, defineAlgorithm, type QueueView, type VisitedPoint } from '../contract.js';
import { signalParameters } from '../signaller.js';
import { VirtualQueue } from '../virtual-queue.js';
import { bySteadiness } from './elasticities.js';
import type { KnobSpec } from './knob.js';
import { bearableGamma, benefit, delayPrice } from './price.js';
import { searchParameters } from './search.js';
import { Tuner, tunerState } from './tuner.js';

/** k in (B7). Tuned. */
const OVQ_SENSITIVITY = 1.3;
/** The default start is the ramp whose length, as a delay, would cost this much utilization. Tuned. */
const START_RAMP_PRICE = 0.045;
/** γ alone would buy a short queue with any loss, so the search adds this to the price of loss. Tuned. */
const OVQ_LOSS_PRICE = 1;
/** No packet is signalled until it finds this many waiting, and this many more for the root of the flows. Tuned. */
const SPARED_PACKETS = 1;
const SPARED_PACKETS_PER_ROOT_FLOW = 0.5;
/** Marks leave a sender two packets. With this many for each flow in the queue, and these few, some ignore them. Tuned. */
const OVERLOAD_PACKETS_PER_FLOW = 3;
const OVERLOAD_PACKETS = 6;
/** (B12) suits the active flows at this round trip. It only sets the ramp's scale: the search makes up for the true one. */
const NOMINAL_RTT_SECONDS = 0.1;
/** Levels off Reno's square-root law in (B12), where windows are too small to obey it. Tuned. */
const WINDOW_OFFSET_PACKETS = 2;
/** The ramp of (B13) bends upwards: it is twice as high where the virtual delay is worth this much utilization. Tuned. */
const BEND_PRICE = 0.25;
/** It starts flat for drops: under this many packets a queue is mostly chance, and a drop risks a timeout. Tuned. */
const FLAT_START_PACKETS = 7;
/** In (B14), the virtual capacity lies below the link's by this share of the price of the delay, up to a bound. Tuned. */
const HEADROOM_PER_PRICE = 0.1;
const MAX_HEADROOM = 0.05;
/** On a link that stays full the virtual queue would grow without end, so it is held to this many times the real one. Tuned. */
const MAX_VIRTUAL_RATIO = 4;
/**
 * At this share of signalled packets, windows are too small for TCP to steer the queue, and a threshold does best.
 * So the headroom goes, and the flat start grows to this many ramps. Tuned.
 */
const CROWDED_SIGNAL_RATE = 0.08;
const CROWDED_FLAT_START_RAMPS = 2;
/** Each tick's share in the running means of flows, delay and signals. Tuned. */
const STATE_SMOOTHING = 0.25;

const ramp = {
  kind: 'number',
  unit: 'seconds',
  min: 1e-6,
  max: 100,
} as const satisfies Partial<NumberParameter>;

const parameters = {
  ...searchParameters,
  initialRampSeconds: {
    ...ramp,
    description: 'Where the search starts',
    default: {
      rule: '45 ms / gamma, and more on a slow link',
      value: (link, earlier) =>
        Math.min(ramp.max, START_RAMP_PRICE / bearableGamma(Number(earlier.gamma), link)),
    },
  },
  minRampSeconds: { ...ramp, default: 1e-6, description: 'The shortest ramp that the search may try' },
  maxRampSeconds: { ...ramp, default: 10, description: 'The longest ramp that the search may try' },
  errorDiffusion: { ...errorDiffusion, default: true },
  markLimit: {
    ...signalParameters.markLimit,
    description:
      'Below 1: when this share of the packets needs a signal, all signals are drops; at half of it, all that can be are marks',
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

function knobSpecOf(values: Values, link: LinkFacts): KnobSpec {
  const { initialRampSeconds: initial, minRampSeconds: min, maxRampSeconds: max } = values;
  return {
    initial,
    min,
    max,
    direction: 1,
    sensitivity: OVQ_SENSITIVITY,
    typicalElasticity: bySteadiness,
    followsLoad: true,
    steeringPrices: {
      ...values,
      gamma: bearableGamma(values.gamma, link),
      lossPrice: values.lossPrice + OVQ_LOSS_PRICE,
    },
  };
}

class Ovq implements Algorithm<Values> {
  private readonly tuner: Tuner;
  private readonly virtual: VirtualQueue;
  private readonly chooser: Chooser;
  /** The share of ECN-capable packets that are treated as if they were not, evenly spaced. */
  private dropShare = 0;
  private dropsOwed = 0;
  private flows = 1;
  private delaySeconds = 0;
  private signalRate = 0;
  /** The probability of a signal for each second of virtual delay. */
  private slope = 0;
  private bendPerSecond = 0;
  private flatStartBytes = 0;
  private sparedBytes = 0;
  private overloadBytes = 0;
  private packetBytes = 0;

  constructor(
    private values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.tuner = new Tuner(values, knobSpecOf(values, link), queue);
    this.virtual = new VirtualQueue(queue);
    this.chooser = new Chooser(queue.random);
    this.virtual.bytes = queue.backlogBytes;
    this.flows = Math.max(1, queue.activeFlows);
    this.configure(values, link);
  }

  get tickSeconds(): number {
    return this.tuner.tickSeconds;
  }

  /** In one piece: V8 inlines only so many calls into a function, and boxes the doubles that the rest return. */
  onArrival(): boolean {
    const { queue, virtual, chooser, tuner } = this;
    tuner.meter.onArrival();
    if (this.dropShare > 0 && queue.packetMarkable === true) {
      this.dropsOwed += this.dropShare;
      if (this.dropsOwed >= 0.5) {
        this.dropsOwed -= 1;
        queue.forbidMark();
      }
    }
    if (queue.packetOverflows === true) chooser.restart();

    virtual.drain();
    const limitBytes = MAX_VIRTUAL_RATIO * (queue.backlogBytes + this.packetBytes);
    if (virtual.bytes > limitBytes) virtual.bytes = limitBytes;
    // (B13)
    const seconds = virtual.bytes / queue.rateBytesPerSecond;
    const bend = this.bendPerSecond * seconds;
    const flat = queue.packetMarkable === true ? 0 : this.flatStartBytes / (virtual.bytes + 1);
    const probability = (this.slope * seconds * (1 + bend * bend)) / (1 + flat * flat * flat);
    chooser.probability = probability;
    if (probability >= 1) {
      chooser.probability = 1;
      if (queue.backlogBytes > this.overloadBytes) queue.forbidMark();
    }

    const signal = tuner.congested && queue.backlogBytes >= this.sparedBytes && chooser.choose();
    if (signal) tuner.meter.signals++;
    if (queue.packetOverflows === false && (!signal || queue.packetMarkable === true)) virtual.admit();
    return signal;
  }

  onTick(): void {
    this.tuner.onTick();
    const { period } = this.tuner;
    this.flows += STATE_SMOOTHING * (Math.max(1, period.activeFlows) - this.flows);
    this.delaySeconds += STATE_SMOOTHING * (period.meanQueueDelaySeconds - this.delaySeconds);
    this.signalRate += STATE_SMOOTHING * (period.signalRate - this.signalRate);
    this.updateCurve();
  }

  configure(values: Values, link: LinkFacts): void {
    this.values = values;
    this.packetBytes = link.meanPacketBytes;
    this.bendPerSecond = bearableGamma(values.gamma, link) / BEND_PRICE;
    this.chooser.diffuse = values.errorDiffusion;
    this.virtual.resize(link.bufferBytes);
    this.tuner.configure(values, knobSpecOf(values, link));
    this.updateCurve();
  }

  state(): Record<string, number> {
    return {
      rampSeconds: this.tuner.knob,
      virtualCapacityShare: this.virtual.share,
      virtualBacklogBytes: this.virtual.bytes,
      probability: this.chooser.probability,
      dropShare: this.dropShare,
      ...this.tuner.state(),
    };
  }

  visited(): VisitedPoint[] {
    return this.tuner.visited();
  }

  private updateCurve(): void {
    const { period, knob } = this.tuner;
    const rate =
      period.capacityBytes > 0 ? period.capacityBytes / period.seconds : this.queue.rateBytesPerSecond;
    const window = (rate * NOMINAL_RTT_SECONDS) / this.packetBytes / this.flows;
    // (B12)
    const neededProbability = 2 / (window + WINDOW_OFFSET_PACKETS) ** 2;
    this.slope = neededProbability / knob;
    const crowding = Math.min(1, this.signalRate / CROWDED_SIGNAL_RATE);
    this.flatStartBytes = Math.max(
      FLAT_START_PACKETS * this.packetBytes,
      crowding * CROWDED_FLAT_START_RAMPS * knob * rate,
    );
    const { markLimit } = this.values;
    if (markLimit === 1) this.dropShare = 0;
    else
      this.dropShare = this.signalRate >= markLimit ? 1 : Math.max(0, (2 * this.signalRate) / markLimit - 1);
    this.sparedBytes =
      (SPARED_PACKETS + SPARED_PACKETS_PER_ROOT_FLOW * Math.sqrt(this.flows)) * this.packetBytes;
    this.overloadBytes = (OVERLOAD_PACKETS + OVERLOAD_PACKETS_PER_FLOW * this.flows) * this.packetBytes;
    // (B14)
    const headroom = (1 - crowding) * HEADROOM_PER_PRICE * delayPrice(this.values, this.delaySeconds);
    this.virtual.drain();
    this.virtual.share = 1 - Math.min(MAX_HEADROOM, headroom);
  }
}

export const ovq = defineAlgorithm<typeof parameters>({
  name: 'ovq',
  summary: 'Optimal Virtual Queue: signals on a virtual queue whose capacity and ramp follow the benefit',
  use: 'Use it when you want to put a price on delay, and all packets must stay in one queue.',
  parameters,
  state: {
    rampSeconds: {
      unit: 'seconds',
      description:
        'The virtual delay at which signals are as frequent as the flows would need at a round trip of 100 ms',
    },
    virtualCapacityShare: { description: "The virtual capacity, as a share of the link's rate" },
    virtualBacklogBytes: { description: 'The length of the virtual queue', unit: 'bytes' },
    probability: { description: 'Probability of a signal while the link is congested' },
    dropShare: { description: 'The share of ECN-capable packets for which a signal is a drop' },
    ...tunerState,
  },
  knob: 'rampSeconds',
  benefit,
  check: (values) =>
    values.minRampSeconds > values.maxRampSeconds
      ? { key: 'maxRampSeconds', problem: 'must not be less than minRamp' }
      : undefined,
  create: (values, queue, link) => new Ovq(values, queue, link),
});
