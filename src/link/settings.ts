/** A link's settings, complete and valid. Plain data, so that they cross to a worker thread. */
import type { LinkFacts, Values, ValuesOf } from '../schema/parameters.js';
import type { Filters } from './filters.js';
import { JITTER_BOUNDS } from './jitter.js';
import type { linkParameters } from './parameters.js';

/** The rate comes in bytes, among the link's facts, and a preset only gives other settings their defaults. */
type DeclaredSettings = Omit<ValuesOf<typeof linkParameters>, 'rateBitsPerSecond' | 'preset'>;

export type Framing = Pick<DeclaredSettings, 'overheadBytes' | 'minPacketBytes' | 'framing' | 'overheadBase'>;

interface Rounds {
  /** It starts again after this long; with Infinity the last step holds. */
  readonly periodSeconds: number;
  /** Equal for equal profiles. A link restarts a profile only when this changes. */
  readonly identity: string;
}

/** A piecewise constant setting. Step i holds from `startSeconds[i]`, counted from when the steps took effect. */
export interface Steps extends Rounds {
  readonly startSeconds: Float64Array;
  readonly values: Float64Array;
}

export interface SteppedRates extends Omit<Steps, 'values'> {
  readonly bytesPerSecond: Float64Array;
  readonly smoothedBytesPerSecond: Float64Array;
  /** The steps are so short that only the smoothed rate is fit to report. */
  readonly bursty: boolean;
}

/** A Mahimahi trace. */
export interface OpportunityProfile extends Rounds {
  /** The lines of each millisecond, and their sum. */
  readonly opportunities: Uint32Array;
  readonly lines: number;
  readonly bursty: true;
}

export type RateProfile = (SteppedRates | OpportunityProfile) & {
  readonly meanBytesPerSecond: number;
  /** Of the smoothed rate. */
  readonly peakBytesPerSecond: number;
};

export interface PortDelay {
  readonly port: number;
  readonly delaySeconds: number;
}

export interface LinkSettings extends LinkFacts, DeclaredSettings {
  /** When present, `rateBytesPerSecond` is its mean. */
  readonly profile?: RateProfile;
  /** The link has no rate of its own. It runs at the highest rate that there is, and counts no capacity. */
  readonly unshaped?: boolean;
  /** When present, the buffer is limited to this many packets of any size, and `bufferBytes` is their typical size. */
  readonly bufferPackets?: number;
  /** When present, `delaySeconds` is the highest of them. */
  readonly delaySteps?: Steps;
  /** When present, `loss` is the highest of them. */
  readonly lossSteps?: Steps;
  /** For the daemon: the link itself never sees what they leave out. */
  readonly filters?: Filters;
  /** Exact delays for flows with one of these TCP or UDP ports at either end. */
  readonly portDelays: readonly PortDelay[];
  readonly aqm: { readonly type: string; readonly values: Readonly<Values> };
}

/** With jitter at its highest. */
export function longestDelaySeconds(settings: LinkSettings): number {
  const { portDelays, delayMaxSeconds, jitterSeconds, jitterDistribution } = settings;
  const fixed = portDelays.reduce((most, rule) => Math.max(most, rule.delaySeconds), delayMaxSeconds);
  return fixed + JITTER_BOUNDS[jitterDistribution].above * jitterSeconds;
}

/** The least delay with which no draw of the jitter is cut off at 0. */
export function delayUnderJitter({ jitterSeconds, jitterDistribution }: LinkSettings): number {
  return JITTER_BOUNDS[jitterDistribution].below * jitterSeconds;
}

/** A delay that follows steps counts as 0. */
export function leastDelaySeconds(settings: LinkSettings): number {
  if (settings.reorder > 0 || settings.delaySteps !== undefined) return 0;
  const fixed = settings.portDelays.reduce(
    (least, rule) => Math.min(least, rule.delaySeconds),
    settings.delaySeconds,
  );
  return Math.max(0, fixed - delayUnderJitter(settings));
}
