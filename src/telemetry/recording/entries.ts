/** What a recording holds, as the rest of aqmd sees it. recording.proto says how it is stored. */
import type { Mapping } from '../../config/values.js';
import type { Fate } from '../../link/fate-ring.js';
import type { Change, LinkEvent, Sample } from '../../link/sample.js';

export interface Start {
  readonly aqmdVersion: string;
  /** `run` for the daemon, also in the lab, or `sim`. */
  readonly source: string;
  readonly startedAtUnixSeconds?: number;
  /** The daemon's configuration, or the scenario. */
  readonly config: Mapping;
  /** `settings` is what `effectiveQueue` returns. */
  readonly links: readonly { readonly name: string; readonly settings: Mapping }[];
  readonly withPackets: boolean;
}

/** A link that came after the start. `settings` also says where it is attached. */
export interface Added extends LinkEvent {
  readonly settings: Mapping;
}

/** Times are kept to the nanosecond, and flows read back as unsigned. */
export interface Packets {
  readonly link: string;
  readonly fates: readonly Fate[];
}

/** What was left out because the disk or the client did not keep up. */
export interface Gap {
  readonly link: string;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  readonly samples: number;
  readonly changes: number;
  readonly packets: number;
}

export interface End {
  readonly summary?: object;
  /** Of a lab. A simulation's is its `config`. */
  readonly scenario?: Mapping;
}

/** The entries that count as changes. */
export type ChangeEntry =
  | ({ readonly type: 'change' } & Change)
  | ({ readonly type: 'added' } & Added)
  | ({ readonly type: 'removed' } & LinkEvent);

export type Entry =
  | ({ readonly type: 'start' } & Start)
  | ({ readonly type: 'sample' } & Sample)
  | ChangeEntry
  | ({ readonly type: 'packets' } & Packets)
  | ({ readonly type: 'gap' } & Gap)
  | ({ readonly type: 'end' } & End);

/** The most fates that a writer puts in one record. */
export const BATCH_PACKETS = 4096;
