/** What is asked of the reader of traces, and what it gives. */
import type { RateProfile, Steps } from '../../link/settings.js';
import type { Quantity, TraceUnits } from './units.js';

export interface TraceRequest {
  readonly file: string;
  readonly quantity: Quantity;
  readonly units: TraceUnits;
  /** The key by which the user gives the units. */
  readonly unitKey: string;
}

export interface Trace {
  /** A rate has the first, a delay or a loss the second. */
  readonly profile: RateProfile | Steps;
  /** What was read. */
  readonly description: string;
}
