import Fastify from 'fastify';
import { pino } from 'pino';
import t from 'tap';
import { buildApp } from '../../dist/admin/app.js';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { gatewayWith, serve } from './memory-gateway.js';

process.env.AQMD_TOKEN = 'sesame';
const lossSchedule = [{ at: '0s', loss: '1%' }];
const served = await serve(
  t,
  gatewayWith({ aqm: 'odt', probe: '127.0.0.1', except: 'port=22', lossSchedule }),
);
const { gateway, get } = served;
const call = (method, path, body) => served.call(method, path, body, { authorization: 'Bearer sesame' });
const description = await get('/docs/json');
const operations = Object.entries(description.paths).flatMap(([path, { parameters: _, ...methods }]) =>
  Object.entries(methods).map(([method, operation]) => ({
    path,
    method: method.toUpperCase(),
    ...operation,
  })),
);

/** Fastify's own validator, with every object closed, so that a key left undescribed is a fault too. */
const validator = Fastify({
  ajv: { customOptions: { strict: false, coerceTypes: false, useDefaults: false, removeAdditional: false } },
});
await validator.get('/', { schema: { querystring: { type: 'object' } } }, () => '').ready();
function faultsOf(value, schema) {
  const close = (_, node) => (node?.type === 'object' ? { additionalProperties: false, ...node } : node);
  const closed = JSON.parse(JSON.stringify({ ...schema, components: description.components }), close);
  const validate = validator.validatorCompiler({ schema: closed });
  return validate(value) ? [] : validate.errors;
}

t.test('exactly the routes that exist are described', async (t) => {
  const app = buildApp(gateway, pino({ level: 'silent' }), undefined);
  t.teardown(() => app.close());
  const parents = [];
  const routes = [...app.printRoutes({ commonPrefix: false }).matchAll(/^(.*)── (\S+) \((.*)\)$/gm)].flatMap(
    ([, indent, part, methods]) => {
      parents.splice((indent.length - 1) / 4, Infinity, part.replace(':name', '{name}'));
      return methods.split(', ').map((method) => `${method} ${parents.join('')}`);
    },
  );
  const api = routes.filter((route) => !/^HEAD | \/(docs.*|assets.*|\*)?$/.test(route));
  t.strictSame(api.sort(), operations.map(({ method, path }) => `${method} ${path}`).sort());
});

t.test('every example is accepted, and every reply has the described shape', async (t) => {
  gateway.run(12);
  gateway.links.get('wan0').probeStatus = {
    host: '127.0.0.1',
    sent: 1,
    received: 0,
    lost: 1,
    rttSumSeconds: 0,
  };
  for (const { method, path, requestBody, responses } of operations) {
    const [[success, { content }]] = Object.entries(responses);
    const reply = content?.['application/json'];
    if (reply === undefined) continue;
    const request = requestBody?.content['application/json'];
    const url = path.replace('{name}', 'wan0').replace(/stats$/, 'stats?histogram=true');
    const { status, body } = await call(method, url, request?.example);
    t.equal(status, Number(success), `${method} ${path}`);
    t.strictSame(faultsOf(body, reply.schema), []);
    if (request !== undefined)
      t.strictSame(
        [request.example, body].flatMap((sent) => faultsOf(sent, request.schema)),
        [],
      );
  }
  t.ok(faultsOf({ type: 'avq', gamma: 10 }, { $ref: '#/components/schemas/AqmSwap' }).length > 0);
  t.strictSame(
    faultsOf((await call('PUT', '/v1/links/wan0/aqm', {})).body, { $ref: '#/components/schemas/Error' }),
    [],
  );
});

t.test("the algorithms' schemas follow their declarations", async (t) => {
  const { algorithms } = (await call('GET', '/v1/algorithms')).body;
  t.strictSame(
    algorithms.map(({ name }) => name),
    [...builtInAlgorithms.keys()],
  );
  t.has(algorithms.find(({ name }) => name === 'avq').parameters.properties, {
    gamma: { type: 'number', exclusiveMinimum: 0, maximum: 1, default: 0.98 },
    virtualBufferBytes: { type: 'integer', 'x-unit': 'bytes', 'x-default-rule': "the link's buffer" },
  });
});
