/**
 * RFC 9332, "Dual-Queue Coupled Active Queue Management (AQM) for Low Latency, Low Loss, and Scalable Throughput (L4S)",
 * with the step threshold, the guards and the defaults of Linux's dualpi2. One PI controller gives a base probability
 * p'. Classic packets are signalled with p'², and L4S packets marked with k · p', which evens out the two kinds' rates.
 */
import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { Chooser, errorDiffusion } from './chooser.js';
import {
  type Algorithm,
  CLASSIC_QUEUE,
  defineAlgorithm,
  Ecn,
  L4S_QUEUE,
  type QueueView,
  type StateField,
} from './contract.js';
import { pieParameters } from './pie.js';

const parameters = {
  targetSeconds: {
    ...pieParameters.targetSeconds,
    description: 'The mean delay to hold in the classic queue',
  },
  stepThresholdSeconds: {
    kind: 'number',
    unit: 'seconds',
    max: 60,
    min: 0,
    default: 0.001,
    description: 'An L4S packet that has waited longer is marked',
  },
  ect0IsL4s: { kind: 'boolean', default: false, description: 'Count ECT(0) as L4S, for DCTCP' },
  intervalSeconds: { ...pieParameters.intervalSeconds, default: 0.016 },
  alpha: { ...pieParameters.alpha, default: 0.16 },
  beta: { ...pieParameters.beta, default: 3.2 },
  coupling: {
    kind: 'number',
    min: 1,
    max: 100,
    default: 2,
    description: 'k: L4S packets are marked at k times the base probability',
  },
  classicShare: {
    kind: 'number',
    min: 0,
    max: 1,
    default: 0.1,
    description: 'The share of the link that the classic queue gets while both hold packets',
  },
  errorDiffusion: { ...errorDiffusion, default: true },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

const QUEUE_COUNTS = {
  ArrivedPackets: { description: 'Packets offered' },
  SentPackets: { description: 'Packets sent' },
  MarkedPackets: { description: 'Packets marked' },
  DroppedPackets: { description: 'Packets dropped, by a signal or by overflow' },
  WaitedSeconds: { description: "The sum of the sent packets' waiting times", unit: 'seconds' },
  BacklogBytes: { description: 'Bytes waiting', unit: 'bytes' },
} as const satisfies Record<string, StateField>;
const QUEUE_NAMES = ['classic', 'l4s'] as const;

/** What one queue has done since the algorithm started. */
class QueueCounts {
  arrived = 0;
  sent = 0;
  marked = 0;
  dropped = 0;
  waitedSeconds = 0;
}

class DualPi2 implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly counts = QUEUE_NAMES.map(() => new QueueCounts());
  private readonly classicSignals: Chooser;
  private readonly l4sMarks: Chooser;
  private readonly l4sDrops: Chooser;
  private baseProbability = 0;
  private delaySeconds = 0;
  private stepThresholdSeconds = 0;
  private leastBacklogBytes = 0;

  constructor(
    private values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.classicSignals = new Chooser(queue.random);
    this.l4sMarks = new Chooser(queue.random);
    this.l4sDrops = new Chooser(queue.random);
    this.configure(values, link);
  }

  /** Marks can do no more: k · p' has reached 1. */
  private get overloaded(): boolean {
    return this.l4sMarks.probability === 1;
  }

  configure(values: Values, link: LinkFacts): void {
    this.values = values;
    this.tickSeconds = values.intervalSeconds;
    this.stepThresholdSeconds = values.stepThresholdSeconds;
    this.leastBacklogBytes = 2 * link.meanPacketBytes;
    for (const chooser of [this.classicSignals, this.l4sMarks, this.l4sDrops])
      chooser.diffuse = values.errorDiffusion;
  }

  onArrival(): boolean {
    const counts = this.counts[this.queue.packetQueue];
    counts.arrived++;
    if (this.queue.packetOverflows === true) counts.dropped++;
    return false;
  }

  onDeparture(): boolean {
    const { queue } = this;
    const counts = this.counts[queue.packetQueue];
    const signal = queue.packetQueue === L4S_QUEUE ? this.judgeL4s() : this.judgeClassic();
    if (signal && queue.packetMarkable === false) {
      counts.dropped++;
      return true;
    }
    counts.sent++;
    counts.waitedSeconds += queue.packetWaitedSeconds;
    if (signal && queue.packetEcn !== Ecn.ce) counts.marked++;
    return signal;
  }

  /** The longer of the two delays, so that an overloaded L4S queue is controlled too. */
  onTick(): void {
    const { queue } = this;
    const { alpha, beta, targetSeconds, coupling } = this.values;
    const delay = Math.max(queue.headWaitSecondsIn(CLASSIC_QUEUE), queue.headWaitSecondsIn(L4S_QUEUE));
    const step = alpha * (delay - targetSeconds) + beta * (delay - this.delaySeconds);
    const base = Math.min(1, Math.max(0, this.baseProbability + step));
    this.delaySeconds = delay;
    this.baseProbability = base;
    this.l4sMarks.probability = Math.min(1, coupling * base);
    this.classicSignals.probability = base * base;
    this.l4sDrops.probability = base * base;
  }

  state(): Record<string, number> {
    const state: Record<string, number> = {
      baseProbability: this.baseProbability,
      overloaded: Number(this.overloaded),
    };
    for (const [queue, name] of QUEUE_NAMES.entries()) {
      const { arrived, sent, marked, dropped, waitedSeconds } = this.counts[queue];
      const values: Record<keyof typeof QUEUE_COUNTS, number> = {
        ArrivedPackets: arrived,
        SentPackets: sent,
        MarkedPackets: marked,
        DroppedPackets: dropped,
        WaitedSeconds: waitedSeconds,
        BacklogBytes: this.queue.backlogBytesIn(queue),
      };
      for (const [key, value] of Object.entries(values)) state[name + key] = value;
    }
    return state;
  }

  private judgeClassic(): boolean {
    if (this.queue.backlogBytes < this.leastBacklogBytes || !this.classicSignals.choose()) return false;
    if (this.overloaded) this.queue.forbidMark();
    return true;
  }

  /** Under overload both queues drop alike, so that a flood gains nothing by its codepoint (section 4.2.3). */
  private judgeL4s(): boolean {
    const { queue } = this;
    const standing = queue.backlogBytes >= this.leastBacklogBytes;
    // Where the link may not mark, only the classic rate of drops is bearable.
    if (queue.packetMarkable === false) return standing && this.l4sDrops.choose();
    if (standing && this.overloaded && this.l4sDrops.choose()) {
      queue.forbidMark();
      return true;
    }
    // On a slow link a lone packet may wait longer than the step, behind the one in transmission.
    const aboveStep =
      queue.packetWaitedSeconds > this.stepThresholdSeconds && queue.backlogBytesIn(L4S_QUEUE) > 0;
    return (standing && this.l4sMarks.choose()) || aboveStep;
  }
}

export const dualpi2 = defineAlgorithm({
  name: 'dualpi2',
  summary: 'DualQ Coupled AQM (RFC 9332): a shallow queue for L4S traffic beside one for classic traffic',
  use: 'Use it to study L4S, or DCTCP beside classic TCP.',
  parameters,
  state: {
    baseProbability: { description: "p': its square is the classic probability, and k times it the L4S one" },
    overloaded: { description: '1 while marks are not enough, and both queues drop' },
    ...Object.fromEntries(
      QUEUE_NAMES.flatMap((name) =>
        Object.entries(QUEUE_COUNTS).map(([key, field]) => [
          name + key,
          { ...field, description: `${field.description}, in the ${name === 'l4s' ? 'L4S' : name} queue` },
        ]),
      ),
    ),
  },
  knob: 'baseProbability',
  layout: ({ classicShare, ect0IsL4s }) => ({ kind: 'dual', classicShare, ect0IsL4s }),
  create: (values, queue, link) => new DualPi2(values, queue, link),
});
