/** The periodic record of a link that the API, the live page, recordings, the lab and the simulator share. */
import { benefit as benefitAt, type Prices } from '../aqm/benefit/price.js';
import type { AlgorithmDefinition } from '../aqm/contract.js';
import type { Values } from '../schema/parameters.js';
import type { ControllerReport } from './controller.js';
import { SAMPLED_COUNTS, type SampledCountName } from './counts.js';
import { type Period, periodBetween, type Totals } from './totals.js';

/** A recording from an earlier release lacks the counts that were added since. */
type SampledCounts = { readonly [Name in Exclude<SampledCountName, keyof Period>]?: number };

export interface Sample extends Period, SampledCounts {
  readonly link: string;
  /** The end of the period, in seconds since the run began. */
  readonly timeSeconds: number;
  /** These three are read at the end of the period. */
  readonly backlogBytes: number;
  readonly activeFlows: number;
  readonly loadChanges: number;
  readonly aqm: string;
  readonly state: Readonly<Record<string, number>>;
  /** The value of the state that the controller turns, where it has one. */
  readonly knob?: number;
  /** Where the link or its algorithm puts a price on delay. */
  readonly benefit?: number;
  /** The mean round trip of the probe's replies in this period, where there were any. */
  readonly probeRttSeconds?: number;
  /** On a real link: the payload of the packets sent, without link, IP and transport headers. */
  readonly sentPayloadBytes?: number;
  /** On a real link: what its filters sent around it. */
  readonly exceptedPackets?: number;
  readonly exceptedBytes?: number;
  /** On a real link: the daemon fell behind, so the figures describe the machine in part. */
  readonly fallingBehind?: boolean;
}

/** A change of settings, with the old and the new value of each key that differs, such as `aqm.gamma`. */
export interface Change {
  readonly link: string;
  readonly timeSeconds: number;
  /** Who asked: `api 127.0.0.1`, `reload` or `scenario`. */
  readonly origin: string;
  readonly differences: readonly { readonly key: string; readonly from: unknown; readonly to: unknown }[];
}

/** A link has come or gone. */
export type LinkEvent = Pick<Change, 'link' | 'timeSeconds' | 'origin'>;

export function takeSample(
  link: string,
  [before, after]: readonly [Totals, Totals],
  controller: ControllerReport,
  aqm: {
    readonly definition: AlgorithmDefinition;
    readonly values: Readonly<Values>;
    readonly price?: Prices;
  },
): Sample {
  const period = periodBetween(before, after);
  const { knob } = aqm.definition;
  // A link with no rate has no utilization to set against its delay.
  const unshaped = after.unshapedBytes > before.unshapedBytes || after.capacityBytes === 0;
  const benefit = aqm.price ? benefitAt(aqm.price, period) : aqm.definition.benefit?.(aqm.values, period);
  return {
    link,
    timeSeconds: after.timeSeconds,
    ...period,
    ...Object.fromEntries(SAMPLED_COUNTS.map((name) => [name, after[name] - before[name]])),
    backlogBytes: after.backlogBytes,
    activeFlows: after.activeFlows,
    loadChanges: after.loadChanges,
    aqm: controller.type,
    state: controller.state,
    ...(knob !== undefined && { knob: controller.state[knob] }),
    ...(benefit !== undefined && !unshaped && { benefit }),
  };
}
