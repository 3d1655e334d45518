/**
 * A link's queue as users describe it, in a configuration file, a scenario or a request: rate, buffer, delay,
 * impairments, framing and algorithm. A description is immutable. A change makes a new one or throws, so it is all or nothing.
 */
import type { Prices } from '../aqm/benefit/price.js';
import type { AlgorithmDefinition, Registry } from '../aqm/contract.js';
import { builtInAlgorithms } from '../aqm/registry.js';
import { NO_FILTERS } from '../link/filters.js';
import { DELAY_RANGE, linkParameters, RATE_RANGE } from '../link/parameters.js';
import type { LinkSettings, Steps } from '../link/settings.js';
import { type LinkFacts, shortName, type Values, withDefaults } from '../schema/parameters.js';
import { BUFFER_KEYS, bufferBytesOf, bufferWarning, readBuffer } from './buffer.js';
import { checkDelay, checkLoss, delayWarning, readPortDelays } from './delay.js';
import { FILTER_LISTS, filtersDocument, readFilters } from './filters.js';
import { InputError, type KeyPath } from './input-error.js';
import { readPrice } from './price.js';
import { parseRange } from './units.js';
import { type Mapping, readChoice, readMapping, readNumber, readValues } from './values.js';
import { type RateSource, readVarying, VARYING_KEYS, type Varying, type VaryingContext } from './varying.js';

/** What a real link runs unless the user names another. */
export const RECOMMENDED_ALGORITHM = 'fq_ovq';

/** Something that the user should hear about a description that is valid. */
export interface Notice {
  readonly level: 'info' | 'warning';
  readonly message: string;
}

export interface QueueConfig {
  /** What the user set, under full keys. Everything else follows its default, also through later changes. */
  readonly given: Readonly<Values>;
  readonly aqmGiven: Readonly<Values>;
  /** False while the algorithm is the default, which follows whether there is a rate. */
  readonly aqmChosen: boolean;
  readonly rateSource?: RateSource;
  readonly delaySource?: Varying<Steps>;
  readonly lossSource?: Varying<Steps>;
  readonly algorithm: AlgorithmDefinition;
  /** Judges the link by a benefit under any algorithm. It does not steer the algorithm. */
  readonly price?: Prices;
  /** Every link parameter's value in force. */
  readonly values: Readonly<Values>;
  readonly settings: LinkSettings;
  readonly real: boolean;
  readonly incoming: boolean;
  readonly notices: readonly Notice[];
}

export interface QueueContext extends VaryingContext {
  readonly algorithms?: Registry;
  /** Keys of the same mapping that the caller reads itself. */
  readonly otherKeys?: readonly string[];
  /** The link is a daemon's. It needs neither a rate nor an algorithm, and so do its later changes. */
  readonly real?: boolean;
  /** It takes what an interface receives, so the inside hosts are the destinations. */
  readonly incoming?: boolean;
}

const STRUCTURED_KEYS = ['aqm', ...VARYING_KEYS, 'portDelays', 'price', ...FILTER_LISTS, ...BUFFER_KEYS];

/**
 * Reads a description, or with `before` a change to one. `aqm` is a name or `{type, ...parameters}`. In a
 * change, an `aqm` without a type or with the running one tunes it, and any other type starts from its defaults.
 */
export function readQueue(input: unknown, context: QueueContext = {}, before?: QueueConfig): QueueConfig {
  const {
    path = [],
    otherKeys = [],
    real = before?.real ?? false,
    incoming = before?.incoming ?? false,
  } = context;
  const mapping = readMapping(input, path);
  const given = readLinkValues(mapping, path, [...STRUCTURED_KEYS, ...otherKeys], before);
  const sources = {
    rateSource: readVarying('rate', mapping, context, before?.rateSource),
    delaySource: readVarying('delay', mapping, context, before?.delaySource),
    lossSource: readVarying('loss', mapping, context, before?.lossSource),
  };
  const { rateSource, delaySource, lossSource } = sources;
  if (delaySource && (mapping.delayMax ?? mapping.delayMaxSeconds) != null)
    throw new InputError('cannot go with a delay that follows a schedule or a trace', [...path, 'delayMax']);
  for (const key of varyingKeys(sources)) delete given[key];
  const unshaped = rateSource === undefined && given.rateBitsPerSecond === undefined;
  if (unshaped && !real)
    throw new InputError('is missing: give a rate like 80mbit, a schedule or a trace', [...path, 'rate']);
  if (unshaped && given.bufferSeconds !== undefined)
    throw new InputError('is a time, so it needs a rate', [...path, 'buffer']);

  const rateBytesPerSecond =
    rateSource?.profile.meanBytesPerSecond ?? Number(given.rateBitsPerSecond ?? RATE_RANGE.max) / 8;
  const meanPacketBytes = Number(given.meanPacketBytes ?? linkParameters.meanPacketBytes.default);
  const highest = (source?: Varying<Steps>): number | undefined =>
    source?.profile.values.reduce((a, b) => Math.max(a, b));
  const derived = {
    bufferBytes: bufferBytesOf(given, { rateBytesPerSecond, meanPacketBytes }),
    delaySeconds: highest(delaySource),
    loss: highest(lossSource),
  };
  const values = withDefaults(linkParameters, { ...(derived as Values), ...given }, { rateBytesPerSecond });
  const { rateBitsPerSecond: _rate, preset: _preset, ...declared } = values;
  const link = { rateBytesPerSecond, ...declared };
  const { aqmValues, ...aqm } = readAqm(
    mapping.aqm,
    context,
    link,
    before,
    real ? { unshaped, incoming } : undefined,
  );
  const settings: LinkSettings = {
    ...link,
    unshaped,
    bufferPackets: given.bufferPackets as number | undefined,
    profile: rateSource?.profile,
    delaySteps: delaySource?.profile,
    lossSteps: lossSource?.profile,
    filters: readFilters(mapping, path, before?.settings.filters ?? NO_FILTERS),
    portDelays:
      mapping.portDelays === undefined
        ? (before?.settings.portDelays ?? [])
        : readPortDelays(mapping.portDelays ?? [], [...path, 'portDelays']),
    aqm: { type: aqm.algorithm.name, values: aqmValues },
  };
  checkDelay(settings, path);
  checkLoss(settings, path);
  const price =
    mapping.price === undefined
      ? before?.price
      : mapping.price === null
        ? undefined
        : readPrice(mapping.price, [...path, 'price']);
  const notices = [
    ...noticesOf(
      'info',
      Object.values(sources).map((source) => source?.description),
    ),
    ...noticesOf('warning', [
      bufferWarning(mapping, given, link),
      real ? delayWarning(settings, path) : undefined,
    ]),
  ];
  return { given, ...aqm, ...sources, price, values, settings, real, incoming, notices };
}

/** Like a change of `aqm`, but from the algorithm's defaults even when the type stays the same. */
export function replaceAqm(before: QueueConfig, input: unknown, context: QueueContext = {}): QueueConfig {
  const aqm = typeof input === 'string' ? { type: input } : readMapping(input, []);
  if (aqm.type === undefined) throw new InputError('is missing: name the algorithm to run', ['type']);
  return readQueue({ aqm }, context, { ...before, aqmGiven: {} });
}

/** What the user set, in a form that `readQueue` reads. */
export function queueDocument(config: QueueConfig): Mapping {
  const { portDelays, aqm } = config.settings;
  return {
    ...config.given,
    ...structuredDocument(config),
    ...(portDelays.length > 0 && { portDelays }),
    aqm: { type: aqm.type, ...config.aqmGiven },
  };
}

/** Every setting in force, defaults included, in a form that `readQueue` reads. Without a rate, that is null. */
export function effectiveQueue(config: QueueConfig): Mapping {
  const { portDelays, aqm, unshaped } = config.settings;
  const varying = varyingKeys(config);
  return {
    ...Object.fromEntries(Object.entries(config.values).filter(([key]) => !varying.includes(key))),
    ...(unshaped && { rateBitsPerSecond: null }),
    ...Object.fromEntries(Object.entries(config.given).filter(([key]) => BUFFER_KEYS.includes(key))),
    ...structuredDocument(config),
    portDelays,
    aqm: { type: aqm.type, ...aqm.values },
  };
}

function structuredDocument({ rateSource, delaySource, lossSource, price, settings }: QueueConfig): Mapping {
  return {
    ...rateSource?.document,
    ...delaySource?.document,
    ...lossSource?.document,
    ...(price && { price }),
    ...filtersDocument(settings.filters ?? NO_FILTERS),
  };
}

/** The parameters that have no single value, because they follow a schedule or a trace. */
function varyingKeys(sources: Pick<QueueConfig, 'rateSource' | 'delaySource' | 'lossSource'>): string[] {
  return [
    ...(sources.rateSource ? ['rateBitsPerSecond'] : []),
    ...(sources.delaySource ? ['delaySeconds', 'delayMaxSeconds'] : []),
    ...(sources.lossSource ? ['loss'] : []),
  ];
}

function noticesOf(level: Notice['level'], messages: readonly (string | undefined)[]): Notice[] {
  return messages.flatMap((message) => (message === undefined ? [] : [{ level, message }]));
}

/** `delay` may be a range. A new delay ends an earlier range, unless the same change sets its far end too. */
function readLinkValues(mapping: Mapping, path: KeyPath, otherKeys: string[], before?: QueueConfig): Values {
  const { delay, ...rest } = mapping;
  const earlier = before?.given ?? {};
  const kept = {
    ...Object.fromEntries(Object.entries(earlier).filter(([key]) => !BUFFER_KEYS.includes(key))),
    ...readBuffer(mapping, path, earlier, { ...earlier, ...before?.values }),
  };
  const setsFarEnd = rest.delayMax !== undefined || rest.delayMaxSeconds !== undefined;
  if (delay !== undefined || rest.delaySeconds !== undefined) delete kept.delayMaxSeconds;
  if (typeof delay !== 'string' || !delay.includes('..')) {
    return readValues(linkParameters, mapping, path, { before: kept, otherKeys });
  }
  const here = [...path, 'delay'];
  if (setsFarEnd) throw new InputError('is a range already: leave out delayMax', here);
  parseRange(delay, 'seconds', here);
  const [near, far] = delay.split('..');
  kept.delayMaxSeconds = readNumber(far, DELAY_RANGE, here);
  return readValues(linkParameters, { ...rest, delay: near }, path, { before: kept, otherKeys });
}

/** `daemon` is present for a real link, which has a default. */
function readAqm(
  input: unknown,
  { algorithms = builtInAlgorithms, path = [] }: QueueContext,
  link: LinkFacts,
  before: QueueConfig | undefined,
  daemon: { readonly unshaped: boolean; readonly incoming: boolean } | undefined,
): Pick<QueueConfig, 'algorithm' | 'aqmGiven' | 'aqmChosen'> & { aqmValues: Values } {
  const here = [...path, 'aqm'];
  const mapping =
    typeof input === 'string' ? { type: input } : input === undefined ? {} : readMapping(input, here);
  const typePath = typeof input === 'object' ? [...here, 'type'] : here;
  const aqmChosen = Object.keys(mapping).length > 0 || (before?.aqmChosen ?? false);
  // With no rate there is no queue to manage, unless the user sets the algorithm's parameters.
  const usual = daemon && (daemon.unshaped && !aqmChosen ? 'droptail' : RECOMMENDED_ALGORITHM);
  const type = readChoice(
    mapping.type ?? (before?.aqmChosen ? before.algorithm.name : usual),
    [...algorithms.keys()],
    typePath,
  );
  const algorithm = algorithms.get(type) as AlgorithmDefinition;
  const aqmGiven = readValues(algorithm.parameters, mapping, here, {
    before: type === before?.algorithm.name ? before.aqmGiven : {},
    otherKeys: ['type'],
  });
  const aqmValues = withDefaults(
    algorithm.parameters,
    { ...(daemon?.incoming && algorithm.layout && { inside: 'destination' }), ...aqmGiven },
    link,
  );
  const fault = algorithm.check?.(aqmValues, link);
  if (fault !== undefined) {
    const parameter = algorithm.parameters[fault.key];
    const name =
      parameter === undefined || fault.key in mapping ? fault.key : shortName(fault.key, parameter);
    throw new InputError(fault.problem, [...here, name]);
  }
  return { algorithm, aqmGiven, aqmChosen, aqmValues };
}
