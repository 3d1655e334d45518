import type { Performance } from '../contract.js';
import type { Prices } from './price.js';

/** The elasticity of idle time that suits an algorithm, from what can be seen at one setting: (B4). */
export type TypicalElasticity = (mean: Performance) => number;

/** Describes the setting that a search turns: a threshold, a probability or a ramp. */
export interface KnobSpec {
  readonly initial: number;
  readonly min: number;
  readonly max: number;
  /** 1 if utilization and delay rise with the knob, -1 if they fall. */
  readonly direction: 1 | -1;
  /** k in (B7): typically, by how many percent the ratio of delay to idle time moves when the knob moves by one. */
  readonly sensitivity: number;
  readonly typicalElasticity: TypicalElasticity;
  /** The algorithm answers a change of flows or of capacity by itself, and the knob need not. */
  readonly followsLoad?: boolean;
  /** What the fast search balances, where that is not the user's own prices. */
  readonly steeringPrices?: Prices;
}
