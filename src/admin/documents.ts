/** The JSON that the API returns. Numbers are in base units, with the unit in the key. */
import type { AlgorithmDefinition } from '../aqm/contract.js';
import type { LinkConfig } from '../config/daemon.js';
import { effectiveQueue } from '../config/queue.js';
import type { Mapping } from '../config/values.js';
import type { GatewayLink, LinkStatus, ProbeStatus } from '../daemon/gateway.js';
import type { Sample } from '../link/sample.js';
import { type ParametersSchema, parametersSchema } from './parameter-schema.js';

export type AqmDocument = Mapping & { readonly type: string };
export type LinkDocument = Mapping & { readonly name: string; readonly aqm: AqmDocument };

export interface StatsDocument extends Omit<LinkStatus, 'totals' | 'worker'> {
  readonly name: string;
  readonly totals: Omit<LinkStatus['totals'], 'delayHistogram'> & { readonly delayHistogram?: number[] };
  readonly worker: Omit<LinkStatus['worker'], 'latenessHistogram'> & {
    readonly latenessHistogram?: number[];
  };
  readonly lastPeriod: Sample | null;
  readonly probe?: ProbeStatus;
}

export interface AlgorithmDocument
  extends Pick<AlgorithmDefinition, 'name' | 'summary' | 'use' | 'state' | 'knob'> {
  readonly parameters: ParametersSchema;
  readonly hasBenefit: boolean;
}

/** What holds for the life of a link. */
export function fixedSettings({ name, attachment, probe }: LinkConfig): Mapping & { readonly name: string } {
  return { name, peer: undefined, ...attachment, probe };
}

export function linkDocument(config: LinkConfig): LinkDocument {
  return { ...fixedSettings(config), ...effectiveQueue(config.queue), aqm: aqmDocument(config) };
}

export function aqmDocument({ queue }: LinkConfig): AqmDocument {
  return { type: queue.algorithm.name, ...queue.settings.aqm.values };
}

export function statsDocument(link: GatewayLink, withHistograms: boolean): StatsDocument {
  const { totals, worker, ...rest } = link.status();
  const listed = (histogram: Float64Array): number[] | undefined =>
    withHistograms ? Array.from(histogram) : undefined;
  return {
    name: link.config.name,
    ...rest,
    totals: { ...totals, delayHistogram: listed(totals.delayHistogram) },
    worker: { ...worker, latenessHistogram: listed(worker.latenessHistogram) },
    lastPeriod: link.lastSample ?? null,
    probe: link.probe(),
  };
}

export function algorithmDocument(definition: AlgorithmDefinition): AlgorithmDocument {
  const { name, summary, use, parameters, state, knob, benefit } = definition;
  return {
    name,
    summary,
    use,
    parameters: parametersSchema(parameters),
    state,
    knob,
    hasBenefit: benefit !== undefined,
  };
}
