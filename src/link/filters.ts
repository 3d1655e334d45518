/** Which traffic of an interface goes through a link. */

export interface Prefix {
  /** 4 or 16 bytes, with zeros beyond the prefix. */
  readonly bytes: readonly number[];
  readonly bits: number;
}

/** A packet matches if it meets every condition that is present. An address or a port may be at either end. */
export interface Filter {
  readonly address?: Prefix;
  readonly ports?: readonly [first: number, last: number];
  readonly protocol?: number;
  readonly dscp?: number;
}

/** A packet goes through the link if it matches one of `only`, or that is empty, and none of `except`. */
export interface Filters {
  readonly only: readonly Filter[];
  readonly except: readonly Filter[];
}

export const NO_FILTERS: Filters = { only: [], except: [] };
