/** A rate, a delay or a loss that follows a schedule or a trace. */
import { resolve } from 'node:path';
import { linkParameters, RATE_RANGE } from '../link/parameters.js';
import { scheduleProfile } from '../link/rate-profile.js';
import type { RateProfile, Steps } from '../link/settings.js';
import { type NumberParameter, shortName } from '../schema/parameters.js';
import { InputError, type KeyPath } from './input-error.js';
import { loadTrace, type TraceLoader } from './trace/load.js';
import { type Quantity, readTraceUnits } from './trace/units.js';
import { flagOf } from './unknown-key.js';
import { type Mapping, readList, readMapping, readText, readValues } from './values.js';

export interface Varying<Profile> {
  /** As users write it, and as the API returns it. */
  readonly document: Mapping;
  readonly profile: Profile;
  /** Of a trace: what was read. */
  readonly description?: string;
}

export type RateSource = Varying<RateProfile>;
type ProfileOf<Kind extends Quantity> = Kind extends 'rate' ? RateProfile : Steps;

export interface VaryingContext {
  readonly path?: KeyPath;
  /** Where relative file names start. Without it no file is opened, as befits a request over HTTP. */
  readonly directory?: string;
  /** By default the caller waits while a trace is read. */
  readonly loadTrace?: TraceLoader;
}

/** For each quantity, the key of its constant value and the keys that make it vary. */
export const VARYING = {
  rate: {
    constant: 'rateBitsPerSecond',
    schedule: 'schedule',
    trace: 'trace',
    unit: 'traceUnit',
    example: '20mbit',
  },
  delay: {
    constant: 'delaySeconds',
    schedule: 'delaySchedule',
    trace: 'delayTrace',
    unit: 'delayTraceUnit',
    example: '40ms',
  },
  loss: {
    constant: 'loss',
    schedule: 'lossSchedule',
    trace: 'lossTrace',
    unit: 'lossTraceUnit',
    example: '1%',
  },
} as const;

export const VARYING_KEYS = Object.values(VARYING).flatMap(({ schedule, trace, unit }) => [
  schedule,
  trace,
  unit,
]);

const MOST_STEPS = 10_000;
const time = { kind: 'number', unit: 'seconds', min: 0, max: 1e8, default: 0, description: 'Time' } as const;

/** What the mapping makes of the quantity, where `current` was in force. Undefined means that it is constant. */
export function readVarying<Kind extends Quantity>(
  quantity: Kind,
  mapping: Mapping,
  context: VaryingContext,
  current: Varying<ProfileOf<Kind>> | undefined,
): Varying<ProfileOf<Kind>> | undefined {
  const { path = [] } = context;
  const keys = VARYING[quantity];
  const [first, second] = [...new Set([quantity, keys.constant, keys.schedule, keys.trace])].filter(
    (key) => mapping[key] != null,
  );
  if (second !== undefined) throw new InputError(`cannot go with ${first}: give only one`, [...path, second]);
  if (first !== keys.trace && mapping[keys.unit] != null)
    throw new InputError(`needs ${keys.trace}, the file that it describes`, [...path, keys.unit]);
  if (first === keys.schedule)
    return readSchedule(quantity, mapping[first], [...path, first]) as Varying<ProfileOf<Kind>>;
  if (first === keys.trace) return readTrace(quantity, mapping, context, current) as Varying<ProfileOf<Kind>>;
  const removed = current !== undefined && mapping[Object.keys(current.document)[0]] === null;
  return first === undefined && !removed ? current : undefined;
}

/** A list of steps like `{at, rate}`, or `{steps, repeat}`. */
function readSchedule(quantity: Quantity, input: unknown, path: KeyPath): Varying<RateProfile | Steps> {
  const { constant, schedule, example } = VARYING[quantity];
  const whole = Array.isArray(input) ? { steps: input } : readMapping(input, path);
  const stepsPath = Array.isArray(input) ? path : [...path, 'steps'];
  const { repeatSeconds } = readValues({ repeatSeconds: { ...time, min: 0.001 } }, whole, path, {
    otherKeys: ['steps'],
  }) as { repeatSeconds?: number };
  const parameter: NumberParameter = { ...linkParameters[constant], min: 0 };

  let previous = -1;
  const steps = readList(whole.steps, stepsPath, MOST_STEPS).map((entry, index): Record<string, number> => {
    const here = [...stepsPath, index];
    const { atSeconds, [constant]: value } = readValues(
      { atSeconds: time, [constant]: parameter },
      entry,
      here,
    ) as Record<string, number>;
    if (atSeconds === undefined || value === undefined) {
      const name = shortName(constant, parameter);
      throw new InputError(`needs both at and ${name}, like {at: 10s, ${name}: ${example}}`, here);
    }
    if (index === 0 && atSeconds !== 0) throw new InputError('is the first step, so it must be at 0s', here);
    if (atSeconds <= previous) throw new InputError('must come later than the step before it', here);
    if (quantity === 'rate' && value > 0 && value < RATE_RANGE.min)
      throw new InputError('must have a rate of 0mbit or of at least 1kbit', here);
    previous = atSeconds;
    return { atSeconds, [constant]: value };
  });
  if (!steps.some((step) => quantity !== 'rate' || step[constant] > 0))
    throw new InputError(quantity === 'rate' ? 'needs a step with a rate above 0' : 'needs a step', path);
  if (repeatSeconds !== undefined && repeatSeconds <= previous)
    throw new InputError('must be longer than the time of the last step', [...path, 'repeat']);

  const document = { [schedule]: repeatSeconds === undefined ? { steps } : { steps, repeatSeconds } };
  const profile: Steps = {
    startSeconds: Float64Array.from(steps, (step) => step.atSeconds),
    values: Float64Array.from(steps, (step) => step[constant] / (quantity === 'rate' ? 8 : 1)),
    periodSeconds: repeatSeconds ?? Infinity,
    identity: JSON.stringify(document),
  };
  return { document, profile: quantity === 'rate' ? scheduleProfile(profile) : profile };
}

/** Without a `directory` to resolve it in, no file is opened, and only the trace in force may be named. */
function readTrace(
  quantity: Quantity,
  mapping: Mapping,
  { path = [], directory, loadTrace: load = loadTrace }: VaryingContext,
  current: Varying<RateProfile | Steps> | undefined,
): Varying<RateProfile | Steps> {
  const { trace: key, unit: unitKey } = VARYING[quantity];
  const here = [...path, key];
  const name = readText(mapping[key], here);
  const unit = mapping[unitKey] == null ? undefined : readText(mapping[unitKey], [...path, unitKey]);
  if (directory === undefined) {
    if (current?.document[key] === name && (unit === undefined || unit === current.document[unitKey]))
      return current;
    throw new InputError('names a file, which only the command line or a configuration file may do', here);
  }
  const file = resolve(directory, name);
  const units = unit === undefined ? {} : readTraceUnits(unit, quantity, [...path, unitKey]);
  try {
    const { profile, description } = load({
      file,
      quantity,
      units,
      unitKey: `${flagOf(unitKey)} (${unitKey})`,
    });
    const document = { [key]: file, ...(unit !== undefined && { [unitKey]: unit }) };
    return { document, profile, description: `read ${file}: ${description}` };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`is unusable: ${error.message}`, here) : error;
  }
}
