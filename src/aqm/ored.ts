/** Optimal RED in closed loop: Yousefi'zadeh et al., "A Statistical Study of Loss-Delay Tradeoff for RED Queues". */
import { leastLoss, type RedSetting, redOutcome } from '../model/red-optimum.js';
import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { Chooser, errorDiffusion } from './chooser.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { AverageFilter } from './queue-filters.js';

/** The occupancy is measured in at most this many states, over at most this many times the bound's backlog. */
const MOST_STATES = 1024;
const MOST_BOUNDS = 32;
const LEAST_EPOCH_PACKETS = 100;
const MOST_GROWTH = 1.25;
/** Past this multiple of the bound, the thresholds fall at least in proportion. */
const FAR_ABOVE = 1.5;

const parameters = {
  delayBoundSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-6,
    max: 600,
    default: {
      rule: '10 ms, at least the time of 5 packets',
      value: (link) => Math.max(0.01, (5 * link.meanPacketBytes) / link.rateBytesPerSecond),
    },
    description: "The bound on the mean delay, with the packet's own transmission",
  },
  weight: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: 1,
    description: "Each arrival's weight in the average backlog; 1 takes the backlog as it is",
  },
  epochSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0.01,
    max: 3600,
    default: 1,
    description: `How long the occupancy is measured between optimizations, and for at least ${LEAST_EPOCH_PACKETS} packets`,
  },
  errorDiffusion,
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class OptimalRed implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly chooser: Chooser;
  private readonly filter: AverageFilter;
  private boundSeconds = 0;
  private stateBytes = 0;
  /** Arrivals in this epoch, by the state that they found. */
  private occupancy = new Float64Array(0);
  /** The optimum's thresholds are adjacent, so this and the chooser's probability are the whole setting. */
  private maxThreshold = 1;
  private delaySeconds = 0;
  private startedAt = 0;
  private capacityBytes = 0;
  private servedPackets = 0;
  private servedBytes = 0;
  private waitedSeconds = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.chooser = new Chooser(queue.random);
    this.filter = new AverageFilter(queue);
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.tickSeconds = values.epochSeconds;
    this.chooser.diffuse = values.errorDiffusion;
    this.filter.configure(values.weight, link.meanPacketBytes);
    const boundBytes = values.delayBoundSeconds * link.rateBytesPerSecond;
    const rangeBytes = Math.min(link.bufferBytes, MOST_BOUNDS * boundBytes);
    const stateBytes = Math.max(link.meanPacketBytes, rangeBytes / MOST_STATES);
    const states = Math.ceil(rangeBytes / stateBytes) + 2;
    const scale = values.delayBoundSeconds / this.boundSeconds;
    if (scale === 1 && stateBytes === this.stateBytes && states === this.occupancy.length) return;
    const cutBytes = this.boundSeconds === 0 ? 2 * boundBytes : this.cut * this.stateBytes * scale;
    this.boundSeconds = values.delayBoundSeconds;
    this.stateBytes = stateBytes;
    this.occupancy = new Float64Array(states);
    this.cut = cutBytes / stateBytes;
    this.startEpoch();
  }

  onArrival(): boolean {
    const { filter, occupancy, maxThreshold } = this;
    filter.onArrival();
    const state = (filter.bytes / this.stateBytes) | 0;
    occupancy[state < occupancy.length ? state : occupancy.length - 1]++;
    if (state < maxThreshold) return false;
    if (state === maxThreshold) return this.chooser.choose();
    if (state > 2 * maxThreshold + 16) this.queue.forbidMark();
    return true;
  }

  onTick(): void {
    const { queue, occupancy, cut } = this;
    const packets = queue.servedPackets - this.servedPackets;
    if (packets < LEAST_EPOCH_PACKETS) return;
    const utilization = (queue.servedBytes - this.servedBytes) / (queue.capacityBytes - this.capacityBytes);
    const sendingSeconds = utilization * (queue.now - this.startedAt);
    this.delaySeconds = (queue.waitedSeconds - this.waitedSeconds + sendingSeconds) / packets;
    const allowed = this.boundSeconds / this.delaySeconds;
    if (allowed >= 1) {
      // The occupancy ends at the threshold and says nothing of a higher one, which therefore has to be tried.
      this.cut = cut * Math.min(MOST_GROWTH, Math.sqrt(allowed));
    } else {
      // The model counts a signalled packet as no delay. Scaling by the measured delay holds the bound for
      // the packets that are sent, marked ones included.
      const best = leastLoss(occupancy, allowed * redOutcome(occupancy, this.setting).delay);
      const optimal = best === undefined ? 0 : best.maxThreshold - best.maxProbability;
      // A standing queue has no occupancy below it either, and would come down by one state an epoch.
      this.cut = Math.min(optimal, allowed < 1 / FAR_ABOVE ? cut * allowed : cut);
    }
    this.startEpoch();
  }

  state(): Record<string, number> {
    const { minThreshold, maxThreshold, maxProbability } = this.setting;
    return {
      minThresholdBytes: minThreshold * this.stateBytes,
      maxThresholdBytes: maxThreshold * this.stateBytes,
      maxProbability,
      epochDelaySeconds: this.delaySeconds,
    };
  }

  private get setting(): RedSetting {
    const { maxThreshold } = this;
    return { minThreshold: maxThreshold - 1, maxThreshold, maxProbability: this.chooser.probability };
  }

  /** The setting as one number: the highest state that is admitted, and the admitted share of the next. */
  private get cut(): number {
    return this.maxThreshold - this.chooser.probability;
  }

  private set cut(states: number) {
    const cut = Math.min(Math.max(1, states), this.occupancy.length - 2);
    this.maxThreshold = Math.ceil(cut);
    this.chooser.probability = this.maxThreshold - cut;
  }

  private startEpoch(): void {
    this.occupancy.fill(0);
    this.startedAt = this.queue.now;
    this.capacityBytes = this.queue.capacityBytes;
    this.servedPackets = this.queue.servedPackets;
    this.servedBytes = this.queue.servedBytes;
    this.waitedSeconds = this.queue.waitedSeconds;
  }
}

export const ored = defineAlgorithm({
  name: 'ored',
  summary:
    'Optimal RED: the thresholds with the least loss within a bound on the mean delay, from the measured occupancy',
  use: 'Use it when you have a budget for the mean delay, and want the least loss within it.',
  parameters,
  state: {
    minThresholdBytes: { description: 'The lower threshold in force', unit: 'bytes' },
    maxThresholdBytes: { description: 'The upper threshold in force', unit: 'bytes' },
    maxProbability: { description: 'The probability at the upper threshold' },
    epochDelaySeconds: {
      description: 'The mean delay in the last epoch, with transmission',
      unit: 'seconds',
    },
  },
  knob: 'maxThresholdBytes',
  create: (values, queue, link) => new OptimalRed(values, queue, link),
});
