import type {
  AlgorithmDocument,
  Catalogue,
  Change,
  ComparedRow,
  FlowReport,
  LinkDocument,
  Sample,
  VisitedPoint,
} from './api.js';
import { label, quantity } from './format.js';

/** What the charts and tiles show of one link at one moment. Times count from the daemon's start. */
export interface View {
  readonly link: LinkDocument;
  readonly algorithm: AlgorithmDocument;
  readonly catalogue: Catalogue;
  readonly startedAtUnixSeconds: number;
  readonly fromSeconds: number;
  readonly toSeconds: number;
  readonly samples: readonly Sample[];
  readonly changes: readonly Change[];
  readonly visited: readonly VisitedPoint[];
  readonly comparison: readonly ComparedRow[];
  readonly flows: FlowReport | undefined;
}

const START_UP_SECONDS = 10;

/** The samples that the axes must hold. Once there is enough else to show, the flows' first rush may leave the chart. */
export function settledSamples({ samples }: View): readonly Sample[] {
  const settled = samples.filter((sample) => sample.timeSeconds > START_UP_SECONDS);
  return settled.length >= START_UP_SECONDS ? settled : samples;
}

/** Without a rate, a link only delays and impairs: it has no queue and no utilization. */
export function hasRate({ link }: View): boolean {
  return link.rateBitsPerSecond !== null;
}

export function hasPrice({ link, algorithm }: View): boolean {
  return link.price !== undefined || algorithm.hasBenefit;
}

export function hasFilters({ only, except }: LinkDocument): boolean {
  return (only ?? except) !== undefined;
}

export function knobName({ algorithm }: View): string {
  return algorithm.knob === undefined ? 'Knob' : label(algorithm.knob);
}

export function formatKnob({ algorithm }: View, value: number, digits?: number): string {
  return quantity(value, algorithm.state[algorithm.knob ?? '']?.unit, digits);
}

/** Another algorithm's knob is another quantity, and would not fit the axis. */
export function knobOf({ algorithm, catalogue }: View, sample: Sample): number | undefined {
  return catalogue.algorithms.get(sample.aqm)?.knob === algorithm.knob ? sample.knob : undefined;
}
