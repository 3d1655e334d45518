/** The OpenAPI description. A test holds it against the routes that exist and the replies that they give. */
import { type TSchema, Type } from '@sinclair/typebox';
import type { Registry } from '../../aqm/contract.js';
import type { Mapping } from '../../config/values.js';
import { version } from '../../version.js';
import { LIMITS } from '../limits.js';
import { STREAM_MEDIA_TYPES } from '../sample-streams.js';
import { apiSchemas } from './schemas.js';
import { ref } from './shorthand.js';

const NAME = {
  name: 'name',
  in: 'path',
  required: true,
  schema: Type.String(),
  description: "The link's name",
};

function json(description: string, schema: TSchema): Mapping {
  return { description, content: { 'application/json': { schema } } };
}

const FORBIDDEN = json('The caller lacks the right: see /v1/access', ref('Error'));

function query(name: string, schema: TSchema, description: string): Mapping {
  return { name, in: 'query', schema, description };
}

function read(
  operationId: string,
  tag: string,
  summary: string,
  reply: TSchema,
  more: Mapping = {},
): Mapping {
  const responses = { 200: json(summary, reply), default: json('A refusal', ref('Error')) };
  return { operationId, tags: [tag], summary, responses, ...more };
}

function write(
  operationId: string,
  summary: string,
  [body, reply]: [string, string],
  example: Mapping,
  status = 200,
): Mapping {
  return read(operationId, 'Settings', summary, ref(reply), {
    requestBody: { required: true, content: { 'application/json': { schema: ref(body), example } } },
    responses: {
      [status]: json('The worker has applied the change; these settings are in force', ref(reply)),
      400: json('An unknown key or a bad value; nothing has changed', ref('Error')),
      403: FORBIDDEN,
      413: json(`The body is over ${LIMITS.bodyBytes} bytes`, ref('Error')),
      503: json('The worker is unavailable; nothing has changed', ref('Error')),
      default: json('A refusal', ref('Error')),
    },
  });
}

const settings = {
  '/v1/links': {
    get: read(
      'listLinks',
      'Settings',
      "Every link's settings",
      Type.Object({ links: Type.Array(ref('Link')) }),
    ),
    post: write(
      'addLink',
      'Add a link; needs the Unix socket or a token',
      ['NewLink', 'Link'],
      { interface: 'lan0', rate: '20mbit', loss: '1%' },
      201,
    ),
  },
  '/v1/links/{name}': {
    parameters: [NAME],
    get: read('getLink', 'Settings', 'The settings in force, defaults included', ref('Link')),
    patch: write('changeLink', "Change a link's settings, all or nothing", ['LinkChange', 'Link'], {
      rate: '50mbit',
      buffer: '100p',
      price: 10,
    }),
    delete: {
      operationId: 'removeLink',
      tags: ['Settings'],
      summary: 'Remove a link, or both links of a bridge; needs the Unix socket or a token',
      responses: {
        204: { description: 'The link has sent what it held, and is gone' },
        403: FORBIDDEN,
        default: json('A refusal', ref('Error')),
      },
    },
  },
  '/v1/links/{name}/aqm': {
    parameters: [NAME],
    get: read('getAqm', 'Settings', 'The running algorithm and its parameters', ref('Aqm')),
    patch: write('tuneAqm', 'Tune the algorithm, which keeps what it has learned', ['AqmTuning', 'Aqm'], {
      gamma: 20,
    }),
    put: write('swapAqm', 'Start an algorithm afresh; queued packets stay', ['AqmSwap', 'Aqm'], {
      type: 'ob',
      gamma: 10,
    }),
  },
  '/v1/algorithms': {
    get: read(
      'listAlgorithms',
      'Settings',
      'The algorithms, with the schemas of their parameters',
      Type.Object({ algorithms: Type.Array(ref('Algorithm')) }),
    ),
  },
  '/v1/link-parameters': {
    get: read('getLinkParameters', 'Settings', "The schema of a link's own parameters", ref('Parameters')),
  },
  '/v1/access': {
    get: read('getRights', 'Settings', 'What the caller may do besides reading', ref('Rights')),
  },
  '/v1/config': {
    get: read(
      'getConfig',
      'Settings',
      'The running configuration, in a form that --config reads',
      ref('Config'),
    ),
  },
};

const measurements = {
  '/v1/links/{name}/stats': {
    parameters: [NAME],
    get: read(
      'getStats',
      'Measurements',
      "Counters, the last period and the controller's state",
      ref('Stats'),
      {
        parameters: [query('histogram', Type.Boolean(), 'Add the histograms of delay and lateness')],
      },
    ),
  },
  '/v1/links/{name}/flows': {
    parameters: [NAME],
    get: read(
      'getFlows',
      'Measurements',
      'The busiest flows and hosts of the last one to two seconds',
      ref('Flows'),
    ),
  },
  '/v1/links/{name}/comparison': {
    parameters: [NAME],
    get: read(
      'getComparison',
      'Measurements',
      'The figures between each two changes of settings',
      ref('Comparison'),
      {
        parameters: [
          query('format', Type.String({ enum: ['json', 'csv'] }), 'With csv, the same rows as text/csv'),
        ],
      },
    ),
  },
  '/v1/samples': {
    get: {
      operationId: 'streamSamples',
      tags: ['Measurements'],
      summary: 'A stream of samples and changes',
      description: 'The reply lasts as long as the daemon, so try it with `curl -N` and not from this page.',
      parameters: [
        query(
          'format',
          Type.String({ enum: Object.keys(STREAM_MEDIA_TYPES) }),
          'By default, as Accept asks, or json',
        ),
        query('link', Type.String(), 'Follow this link only'),
        query('history', Type.Boolean(), 'Begin with the recent history (json only)'),
      ],
      responses: {
        200: {
          description:
            'Lines of JSON, each with one key of start, sample, change, added, removed, gap and end; or a recording',
          content: Object.fromEntries(Object.values(STREAM_MEDIA_TYPES).map((type) => [type, {}])),
        },
        503: json(`${LIMITS.streams} streams are open already`, ref('Error')),
      },
    },
  },
  '/metrics': {
    get: read('getMetrics', 'Measurements', 'Metrics for Prometheus', Type.String(), {
      responses: { 200: { description: 'The text exposition format', content: { 'text/plain': {} } } },
    }),
  },
};

const health = {
  '/healthz': {
    get: read('getHealth', 'Health', 'The daemon is alive', Type.Object({ alive: Type.Boolean() }), {
      security: [],
    }),
  },
  '/readyz': {
    get: read('getReadiness', 'Health', 'Whether every link is attached', ref('Readiness'), {
      security: [],
      responses: {
        200: json('Every link is attached', ref('Readiness')),
        503: json('Not yet', ref('Readiness')),
      },
    }),
  },
};

export function describeApi(algorithms: Registry): Mapping {
  return {
    openapi: '3.1.0',
    info: {
      title: 'aqmd admin API',
      version,
      description:
        'Replies give numbers in base units, with the unit in the key. Requests take the same, or the key without its unit and text with one: `{"rate": "50mbit"}`.',
    },
    security: [{ bearer: [] }, {}],
    paths: { ...settings, ...measurements, ...health },
    components: {
      schemas: apiSchemas(algorithms),
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer', description: 'Needed if the daemon has a token' },
      },
    },
  };
}
