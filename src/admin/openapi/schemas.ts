/** The shapes of requests and replies. Settings derive from their declarations, and counters from theirs. */
import { type TSchema, Type } from '@sinclair/typebox';
import { priceParameters } from '../../aqm/benefit/price.js';
import type { Registry } from '../../aqm/contract.js';
import { attachmentParameters } from '../../config/attachment.js';
import { probeParameters } from '../../config/daemon.js';
import { VARYING } from '../../config/varying.js';
import { workerCounts } from '../../datapath/worker-totals.js';
import type { CountDeclaration } from '../../link/count-table.js';
import { linkCounts, SAMPLED_COUNTS } from '../../link/counts.js';
import { linkParameters } from '../../link/parameters.js';
import { periodBetween, readTotals } from '../../link/totals.js';
import { type ParameterSet, shortName, type Unit } from '../../schema/parameters.js';
import { parametersSchema } from '../parameter-schema.js';
import { numbers, optional, type Properties, ref } from './shorthand.js';
import { usageSchemas } from './usage-schemas.js';

const EXAMPLES: Readonly<Record<Unit, string>> = { bitsPerSecond: '80mbit', bytes: '130kB', seconds: '20ms' };
const NUMBER_OR_TEXT = Type.Union([Type.Number(), Type.String()]);
const NOTHING_COUNTED = readTotals(linkCounts.allocate());
const SAMPLE_NUMBERS = [
  'timeSeconds',
  ...Object.keys(periodBetween(NOTHING_COUNTED, NOTHING_COUNTED)),
  ...SAMPLED_COUNTS,
  'backlogBytes activeFlows loadChanges',
];

function counts(declarations: readonly (readonly [string, CountDeclaration])[], histogram: string): TSchema {
  const properties = declarations.map(([name, { description }]) => [name, Type.Number({ description })]);
  const buckets = Type.Array(Type.Number(), { description: 'With ?histogram=true' });
  return Type.Object({ ...Object.fromEntries(properties), [histogram]: Type.Optional(buckets) });
}

function inForce(parameters: ParameterSet): Properties {
  const { properties } = parametersSchema(parameters);
  return Object.fromEntries(Object.entries(properties).map(([key, schema]) => [key, Type.Unsafe(schema)]));
}

/** Adds each key's short form, which takes text with a unit. A key left out keeps its value, so none has a default. */
function writable(parameters: ParameterSet): Properties {
  const { properties } = parametersSchema(parameters);
  const forms = Object.entries(parameters).flatMap(([key, parameter]) => {
    const { default: _, ...schema } = properties[key];
    // A share may be written like "1%".
    const isShare = parameter.kind === 'number' && parameter.unit === undefined && parameter.max <= 1;
    const full = [
      key,
      Type.Unsafe({ ...schema, type: [schema.type, ...(isShare ? ['string'] : []), 'null'] }),
    ];
    if (parameter.kind !== 'number' || parameter.unit === undefined) return [full];
    const description = `${key} with a unit, like "${EXAMPLES[parameter.unit]}"`;
    return [full, [shortName(key, parameter), Type.Unsafe({ type: ['string', 'null'], description })]];
  });
  return optional(Object.fromEntries(forms));
}

function varyingSchemas(): Properties {
  const schemas = Object.values(VARYING).flatMap(({ constant, schedule, trace, unit }) => [
    [
      schedule,
      Type.Object({
        steps: Type.Array(Type.Object(numbers(`atSeconds ${constant}`))),
        ...optional(numbers('repeatSeconds')),
      }),
    ],
    [trace, Type.String({ description: 'A file, which no request can change' })],
    [unit, Type.String({ description: `The unit of the values in ${trace}` })],
  ]);
  return Object.fromEntries(schemas);
}

function settingsSchemas(algorithms: Registry): Properties {
  const definitions = [...algorithms.values()];
  const fixed = { name: Type.String(), interface: Type.String(), ...inForce(attachmentParameters) };
  const filter = Type.Object(
    optional({
      address: Type.String(),
      port: NUMBER_OR_TEXT,
      protocol: NUMBER_OR_TEXT,
      dscp: NUMBER_OR_TEXT,
    }),
  );
  const price = Type.Object(optional(inForce(priceParameters)));
  const sometimes = optional({
    peer: Type.String(),
    probe: Type.Object({ host: Type.String(), ...inForce(probeParameters) }),
    ...numbers('bufferPackets bufferSeconds'),
    ...varyingSchemas(),
    price,
    only: Type.Array(filter),
    except: Type.Array(filter),
  });
  const portDelays = Type.Array(Type.Object(numbers('port delaySeconds')));
  const link = inForce(linkParameters);
  const filters = Type.Union([Type.Array(Type.Union([filter, Type.String()])), Type.String(), Type.Null()], {
    description: 'Each filter may be text, like "port=22,protocol=tcp"',
  });
  const request = {
    ...writable(linkParameters),
    ...sometimes,
    ...optional({
      ...fixed,
      portDelays,
      price: Type.Union([Type.Number({ description: 'gamma' }), price, Type.Null()]),
      only: filters,
      except: filters,
      aqm: Type.Union([ref('AqmTuning'), Type.String()]),
    }),
  };
  const aqmRequest = (needsType: boolean): TSchema =>
    Type.Union(
      definitions.map(({ name, summary, parameters }) =>
        Type.Object(
          {
            type: needsType ? Type.Literal(name) : Type.Optional(Type.Literal(name)),
            ...writable(parameters),
          },
          { title: name, description: summary, additionalProperties: false },
        ),
      ),
    );
  return {
    Link: Type.Object({
      ...fixed,
      ...link,
      // A setting that follows a schedule or a trace has no value of its own.
      ...optional({
        rateBitsPerSecond: Type.Union([
          link.rateBitsPerSecond,
          Type.Null({ description: 'The link has no rate' }),
        ]),
        delaySeconds: link.delaySeconds,
        delayMaxSeconds: link.delayMaxSeconds,
        loss: link.loss,
      }),
      ...sometimes,
      portDelays,
      aqm: ref('Aqm'),
    }),
    NewLink: Type.Object(
      { ...request, interface: Type.String() },
      {
        additionalProperties: false,
        description: 'A link of the configuration file. It cannot name a file.',
      },
    ),
    LinkChange: Type.Object(request, {
      additionalProperties: false,
      description: `Null restores a default. Accepted only unchanged: ${Object.keys(fixed).join(', ')}, peer, probe, and traces.`,
    }),
    Aqm: Type.Union(
      definitions.map(({ name, parameters }) =>
        Type.Object({ type: Type.Literal(name), ...inForce(parameters) }, { title: name }),
      ),
    ),
    AqmTuning: aqmRequest(false),
    AqmSwap: aqmRequest(true),
  };
}

export function apiSchemas(algorithms: Registry): Properties {
  const state = Type.Object({}, { additionalProperties: Type.Number() });
  const problem = Type.Optional(Type.String());
  const anyObject = Type.Object({}, { additionalProperties: true });
  return {
    ...settingsSchemas(algorithms),
    ...usageSchemas(),
    Rights: Type.Object({ mayChange: Type.Boolean(), mayAddLinks: Type.Boolean() }),
    Sample: Type.Object({
      link: Type.String(),
      ...numbers(SAMPLE_NUMBERS.join(' ')),
      aqm: Type.String(),
      state,
      ...optional({
        ...numbers('knob benefit probeRttSeconds sentPayloadBytes exceptedPackets exceptedBytes'),
        fallingBehind: Type.Boolean(),
      }),
    }),
    Stats: Type.Object({
      name: Type.String(),
      attached: Type.Boolean(),
      problem,
      fallingBehind: Type.Boolean(),
      interfaceRefusing: Type.Boolean(),
      ...numbers('kernelDropsAhead kernelDropsBehind exceptedPackets exceptedBytes restarts behindSeconds'),
      totals: counts(linkCounts.entries, 'delayHistogram'),
      worker: counts(workerCounts.entries, 'latenessHistogram'),
      lastPeriod: Type.Union([ref('Sample'), Type.Null()]),
      controller: Type.Object({
        type: Type.String(),
        state,
        visited: Type.Array(Type.Object(numbers('knob utilization delaySeconds benefit visits'))),
      }),
      probe: Type.Optional(
        Type.Object({
          host: Type.String(),
          problem,
          ...numbers('sent received lost rttSumSeconds'),
          ...optional(numbers('lastRttSeconds minRttSeconds')),
        }),
      ),
    }),
    Parameters: Type.Object(
      { type: Type.Literal('object'), properties: anyObject },
      {
        description:
          'A JSON Schema. x-unit is the unit of a number; x-default-rule describes a derived default.',
      },
    ),
    Algorithm: Type.Object({
      name: Type.String(),
      summary: Type.String(),
      use: Type.Optional(Type.String({ description: 'When to choose it' })),
      parameters: ref('Parameters'),
      state: anyObject,
      knob: Type.Optional(Type.String({ description: 'The key of the state that the controller turns' })),
      hasBenefit: Type.Boolean(),
    }),
    Config: anyObject,
    Readiness: Type.Object({
      ready: Type.Boolean(),
      links: Type.Optional(
        Type.Array(Type.Object({ name: Type.String(), attached: Type.Boolean(), problem })),
      ),
    }),
    Error: Type.Object({
      statusCode: Type.Integer(),
      error: Type.String(),
      message: Type.String(),
      key: Type.Optional(Type.String({ description: 'The key at fault, as the request wrote it' })),
    }),
  };
}
