/** Kunniyur and Srikant, "Analysis and Design of an Adaptive Virtual Queue (AVQ) Algorithm for Active Queue Management". */

import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { checkThresholds, curveParameters, RedCurve } from './red-curve.js';
import { VirtualQueue } from './virtual-queue.js';

export const avqParameters = {
  gamma: {
    kind: 'number',
    min: 0,
    max: 1,
    exclusiveMin: true,
    default: 0.98,
    description: 'Target utilization',
    hint: 'In avq, gamma is the target utilization, like 0.98. In odt, ob and ovq it is the price of delay per second, like 10',
  },
  alpha: {
    kind: 'number',
    min: 0,
    max: 100,
    default: 0.5,
    description: 'How fast the virtual capacity adapts, per second; see `aqmd design avq`',
  },
  virtualBufferBytes: {
    kind: 'number',
    unit: 'bytes',
    min: 1,
    max: 1e9,
    integer: true,
    default: { rule: "the link's buffer", value: (link) => link.bufferBytes },
    description: 'The limit of the virtual queue',
  },
  virtualAqm: {
    kind: 'choice',
    choices: ['droptail', 'red'],
    default: 'droptail',
    description: "With red, RED judges the virtual queue's length by the parameters that follow",
  },
  ...curveParameters,
  minThresholdBytes: {
    ...curveParameters.minThresholdBytes,
    default: {
      rule: 'a sixth of `virtualBuffer`',
      value: (_, earlier) => Number(earlier.virtualBufferBytes) / 6,
    },
  },
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof avqParameters>;

class Avq implements Algorithm<Values> {
  /** The paper updates at arrivals only. Ticks keep the state current when there are none. */
  readonly tickSeconds = 0.5;
  private readonly virtual: VirtualQueue;
  private readonly curve: RedCurve;
  private usesRed = false;
  private gamma = 1;
  private alpha = 0;
  private rateBytesPerSecond = 0;
  /** α / C. */
  private gainPerByte = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
  ) {
    this.virtual = new VirtualQueue(queue);
    this.curve = new RedCurve(queue);
    this.configure(values);
  }

  configure(values: Values): void {
    this.catchUp();
    // At equilibrium the virtual capacity is γ(1 - p), so scaling it spares the wait of several times 1/α.
    this.virtual.share = Math.min(1, (this.virtual.share * values.gamma) / this.gamma);
    this.virtual.resize(values.virtualBufferBytes);
    this.gamma = values.gamma;
    this.alpha = values.alpha;
    this.gainPerByte = values.alpha / this.rateBytesPerSecond;
    this.usesRed = values.virtualAqm === 'red';
    this.curve.configure(values);
  }

  onArrival(): boolean {
    const { queue, virtual } = this;
    this.catchUp();
    const signal = (this.usesRed === true && this.redSignals()) || !virtual.admit();
    const share = virtual.share - this.gainPerByte * queue.packetBytes;
    // With no virtual capacity left every packet is being marked, to no effect: this is overload.
    if (signal && share < 0) queue.forbidMark();
    // Experiment 5: a link that drops adapts on the bytes that it admits.
    const counts = queue.packetMarkable === true || (!signal && queue.packetOverflows === false);
    if (counts) virtual.share = Math.max(0, share);
    return signal;
  }

  onTick(): void {
    this.catchUp();
  }

  state(): Record<string, number> {
    const { share, bytes } = this.virtual;
    return {
      virtualCapacityShare: share,
      virtualCapacityBitsPerSecond: 8 * share * this.queue.rateBytesPerSecond,
      virtualBacklogBytes: bytes,
    };
  }

  private redSignals(): boolean {
    this.curve.levelBytes = this.virtual.bytes;
    return this.curve.judge();
  }

  /** The αγC term of equation (1), divided by C. */
  private catchUp(): void {
    const { virtual } = this;
    virtual.drain();
    virtual.share += this.gainPerByte * this.gamma * virtual.elapsedCapacityBytes;
    if (virtual.share > 1) virtual.share = 1;
    const rate = this.queue.rateBytesPerSecond;
    if (rate === this.rateBytesPerSecond) return;
    this.rateBytesPerSecond = rate;
    this.gainPerByte = this.alpha / rate;
  }
}

export const avq = defineAlgorithm({
  name: 'avq',
  summary:
    'Adaptive Virtual Queue: holds utilization at gamma by signalling when a slower, virtual link overflows',
  use: 'Use it when you will give up a small, known share of the link for a very short queue. It works best with many flows that use ECN.',
  parameters: avqParameters,
  state: {
    virtualCapacityShare: { description: "The virtual capacity, as a share of the link's rate" },
    virtualCapacityBitsPerSecond: { description: 'The virtual capacity', unit: 'bitsPerSecond' },
    virtualBacklogBytes: { description: 'The length of the virtual queue', unit: 'bytes' },
  },
  knob: 'virtualCapacityShare',
  check: checkThresholds,
  create: (values, queue) => new Avq(values, queue),
});
