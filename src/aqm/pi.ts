/** Hollot, Misra, Towsley and Gong's PI controller, as Kunniyur and Srikant state it in section 3 of the AVQ paper. */

import type { LinkFacts, ParameterSet, ValuesOf } from '../schema/parameters.js';
import { checkTarget, targetBytes } from './backlog-parameters.js';
import { type Algorithm, defineAlgorithm, type QueueView } from './contract.js';
import { designParameters, PiGains } from './pi-gains.js';
import { probabilityState, Signaller, signalParameters } from './signaller.js';

const coefficient = { kind: 'number', min: 0, max: 1, default: 0 } as const;

const parameters = {
  targetBytes,
  intervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-4,
    max: 60,
    default: 1 / 160,
    description: 'The time between updates',
  },
  ...designParameters,
  a: {
    ...coefficient,
    description: 'The weight of the present error, per packet; 0 follows the design rule',
  },
  b: { ...coefficient, description: 'The weight of the previous error, per packet; goes with `a`' },
  ...signalParameters,
} as const satisfies ParameterSet;

type Values = ValuesOf<typeof parameters>;

class Pi implements Algorithm<Values> {
  tickSeconds = 0;
  private readonly signaller: Signaller;
  private readonly gains: PiGains;
  private designed = false;
  private a = 0;
  private b = 0;
  private targetBytes = 0;
  private meanPacketBytes = 0;
  private previousBytes = 0;

  constructor(
    values: Values,
    private readonly queue: QueueView,
    link: LinkFacts,
  ) {
    this.signaller = new Signaller(queue);
    this.gains = new PiGains(queue);
    this.previousBytes = queue.backlogBytes;
    this.configure(values, link);
  }

  configure(values: Values, link: LinkFacts): void {
    this.signaller.configure(values);
    this.gains.configure(values, link);
    this.tickSeconds = values.intervalSeconds;
    this.targetBytes = values.targetBytes;
    this.meanPacketBytes = link.meanPacketBytes;
    this.designed = values.a === 0;
    this.a = values.a;
    this.b = values.b;
    if (this.designed) this.design();
  }

  onArrival(): boolean {
    return this.signaller.signal();
  }

  onTick(): void {
    const { signaller, targetBytes } = this;
    const { backlogBytes } = this.queue;
    if (this.designed) this.design();
    const step = this.a * (backlogBytes - targetBytes) - this.b * (this.previousBytes - targetBytes);
    signaller.probability = Math.min(1, Math.max(0, signaller.probability + step / this.meanPacketBytes));
    this.previousBytes = backlogBytes;
  }

  state(): Record<string, number> {
    return { probability: this.signaller.probability, a: this.a, b: this.b };
  }

  /** The bilinear transform of K(s/z + 1)/s. */
  private design(): void {
    const { gains } = this;
    gains.probability = this.signaller.probability;
    gains.update();
    this.a = gains.proportional + (gains.integral * this.tickSeconds) / 2;
    this.b = gains.proportional - (gains.integral * this.tickSeconds) / 2;
  }
}

export const pi = defineAlgorithm({
  name: 'pi',
  summary: "A proportional-integral controller of the backlog, with gains from Hollot's design rule",
  use: 'Use it when the load is steady and you want gains that come from control theory.',
  parameters,
  state: {
    ...probabilityState,
    a: { description: 'The weight in force of the present error, per packet' },
    b: { description: 'The weight in force of the previous error, per packet' },
  },
  knob: 'probability',
  check(values, link) {
    if (values.b > values.a)
      return { key: 'b', problem: 'must not be above a: give both, like a=1.822e-5 and b=1.816e-5' };
    if (values.a > 0 && values.b === 0)
      return { key: 'b', problem: 'is missing: give both, like a=1.822e-5 and b=1.816e-5' };
    return checkTarget(values, link);
  },
  create: (values, queue, link) => new Pi(values, queue, link),
});
