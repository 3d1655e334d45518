/** Links that come and go, as the routes, the metrics and the streams show them. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { scratch } from '../support/testbed.js';
import { MemoryGateway, serve } from './memory-gateway.js';

process.env.AQMD_TOKEN = 'sesame';
const BEARER = { authorization: 'Bearer sesame' };

async function serveWithToken(t) {
  const served = await serve(t, new MemoryGateway());
  const call = (method, path, body) => served.call(method, path, body, BEARER);
  return { ...served, call, get: async (path) => (await call('GET', path)).body };
}

t.test('a link is added and removed, and a bad one is refused by key', async (t) => {
  const { call, get } = await serveWithToken(t);
  const added = await call('POST', '/v1/links', { name: 'a b', interface: 'lan0', delay: '20ms' });
  t.has(added, { status: 201, body: { name: 'a b', rateBitsPerSecond: null, delaySeconds: 0.02 } });
  t.strictSame(await get(added.headers.get('location')), added.body);

  const trace = join(scratch(t), 'trace');
  writeFileSync(trace, '1\n2\n');
  const refused = [
    [{ rate: '1mbit' }, 'interface'],
    [{ interface: 'lan1', rate: '1mbps' }, 'rate'],
    [{ interface: 'lan1', trace }, 'trace'],
    [{ interface: 'lan1', name: 'wan0' }, 'name'],
    [{ interface: 'wan0', name: 'second' }, 'interface'],
  ];
  for (const [body, key] of refused)
    t.has(await call('POST', '/v1/links', body), { status: 400, body: { key } });
  t.match(await call('POST', '/v1/links'), { status: 400, body: { message: /like {"interface"/ } });
  t.equal((await get('/v1/links')).links.length, 2);
  t.equal((await call('DELETE', '/v1/links/a%20b')).status, 204);
  t.equal((await call('DELETE', '/v1/links/a%20b')).status, 404);
  t.equal((await call('DELETE', '/v1/links')).headers.get('allow'), 'GET, POST');
});

t.test('a daemon with no link left still answers, and a name that is used again starts afresh', async (t) => {
  const { admin, call, get, gateway } = await serveWithToken(t);
  const follow = () => fetch(`${admin.url}/v1/samples?history=true&link=wan0`, { headers: BEARER });
  const early = await follow();
  gateway.run(2);
  await call('PATCH', '/v1/links/wan0', { rate: '2mbit' });
  t.match(await get('/metrics'), 'aqmd_setting_changes_total{link="wan0"} 1\n');

  await call('DELETE', '/v1/links/wan0');
  t.strictSame([await get('/v1/links'), await get('/readyz')], [{ links: [] }, { ready: true, links: [] }]);
  t.match(await get('/v1/links/wan0/stats'), { statusCode: 404, message: /the daemon has none/ });
  t.match(await get('/metrics'), /^aqmd_links 0$/m);
  t.notMatch(await get('/metrics'), 'link="');

  await call('POST', '/v1/links', { name: 'wan0', interface: 'lan0', rate: '1mbit', aqm: 'pie' });
  gateway.run(1);
  const metrics = await get('/metrics');
  t.match(metrics, 'aqmd_setting_changes_total{link="wan0"} 0\n');
  t.match(metrics, 'aqmd_arrived_packets_total{link="wan0"} 150\n');
  t.has((await get('/v1/links/wan0/comparison')).rows, { length: 1, 0: { aqm: 'pie', durationSeconds: 1 } });

  const late = await follow();
  await admin.close();
  const kindsOf = async (stream) =>
    (await stream.text())
      .trimEnd()
      .split('\n')
      .flatMap((line) => Object.keys(JSON.parse(line)))
      .join(' ');
  t.equal(await kindsOf(early), 'start sample sample change removed added sample end');
  t.equal(await kindsOf(late), 'start added sample end');
});

t.test('flows are listed by the API, and their addresses stay out of the metrics', async (t) => {
  const { call, get, gateway } = await serveWithToken(t);
  const report = await get('/v1/links/wan0/flows');
  t.strictSame(report, gateway.links.get('wan0').flowReport);
  t.notMatch(await get('/metrics'), report.flows[0].source);
  t.equal((await call('GET', '/v1/links/lan0/flows')).status, 404);
});
