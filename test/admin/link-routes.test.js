import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import t from 'tap';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { loadDaemonConfig } from '../../dist/config/daemon.js';
import { WorkerUnavailableError } from '../../dist/daemon/gateway.js';
import { HISTOGRAM_BUCKETS } from '../../dist/link/histogram.js';
import { gatewayWith, MemoryGateway, serve } from './memory-gateway.js';

const LINK = '/v1/links/wan0';
const AQM = `${LINK}/aqm`;

function scratchFile(t, text) {
  const directory = mkdtempSync(join(tmpdir(), 'aqmd-'));
  t.teardown(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'file'), text);
  return join(directory, 'file');
}

t.test('a change is answered with the settings in force, and derived defaults follow it', async (t) => {
  const { call, get, gateway } = await serve(t);
  const changes = [];
  gateway.events.on('change', (change) => changes.push(change));
  const { status, body } = await call('PATCH', LINK, { rate: '50mbit', delay: '20ms..40ms', ecn: false });
  t.equal(status, 200);
  t.has(body, {
    rateBitsPerSecond: 50e6,
    bufferBytes: 625e3,
    delaySeconds: 0.02,
    delayMaxSeconds: 0.04,
    ecn: false,
  });
  t.strictSame(await get('/v1/links'), { links: [body] });
  t.match(changes, [{ link: 'wan0', origin: 'api 127.0.0.1' }]);
});

t.test('a body is JSON under any content type or none, as UTF-8 or UTF-16', async (t) => {
  const { admin, get } = await serve(t, gatewayWith({ aqm: 'odt' }));
  const types = [
    undefined,
    'application/x-www-form-urlencoded',
    'application/json; charset=utf-8',
    'application/merge-patch+json',
  ];
  for (const [index, type] of types.entries()) {
    const body = Buffer.from(`\uFEFF{"gamma": ${index + 1}}\r\n`, index % 2 ? 'utf16le' : 'utf8');
    await fetch(admin.url + AQM, { method: 'PATCH', body, headers: type && { 'content-type': type } });
    t.equal((await get(AQM)).gamma, index + 1, String(type));
  }
});

t.test("every algorithm's reply can be sent back whole, and changes nothing", async (t) => {
  const { call, get } = await serve(t, gatewayWith({ probe: '127.0.0.1', preset: 'docsis' }));
  for (const type of builtInAlgorithms.keys()) {
    const { body: aqm } = await call('PUT', AQM, { type });
    const link = await get(LINK);
    t.strictSame(link.aqm, { ...aqm, type });
    t.strictSame((await call('PATCH', LINK, link)).body, link, type);
    t.strictSame((await call('PATCH', AQM, aqm)).body, aqm);
    t.strictSame((await call('PUT', AQM, aqm)).body, aqm);
  }
});

t.test('a link with a trace or a schedule takes its reply back, but no request names a file', async (t) => {
  const { call, get } = await serve(t, gatewayWith({ rate: undefined, trace: scratchFile(t, '1\n2\n') }));
  const traced = await get(LINK);
  t.strictSame((await call('PATCH', LINK, traced)).body, traced);
  t.match(await call('PATCH', LINK, { trace: scratchFile(t, '5\n') }), {
    status: 400,
    body: { key: 'trace' },
  });
  t.match(await call('PATCH', LINK, { modules: ['x.js'] }), { status: 400, body: { key: 'modules' } });
  t.match(await call('PUT', AQM, { type: './x.js' }), { status: 400, body: { key: 'type' } });
  const { body: scheduled } = await call('PATCH', LINK, { schedule: [{ at: '0s', rate: '1mbit' }] });
  t.strictSame((await call('PATCH', LINK, scheduled)).body, {
    ...scheduled,
    schedule: { steps: [{ atSeconds: 0, rateBitsPerSecond: 1e6 }] },
  });
});

t.test('a bad request gets 400, names the key as it was written, and changes nothing', async (t) => {
  const { call, get } = await serve(t, gatewayWith({ aqm: 'odt' }));
  const before = await get(LINK);
  const cases = [
    ['PATCH', LINK, { buffer: '10kB', rate: '10mbps' }, 'rate', /10mbit or 10MB\/s/],
    ['PATCH', LINK, { rateBitsPerSecond: -1 }, 'rateBitsPerSecond', /out of range/],
    ['PATCH', LINK, '{"rateBitsPerSecond": 1e999}', 'rateBitsPerSecond', /finite/],
    ['PATCH', `${LINK}/aqm`, { price: 10 }, 'price', /belongs to the link/],
    ['PATCH', LINK, { rate: 10 }, 'rate', /no unit/],
    ['PATCH', LINK, { rateBitsPerSecond: null, buffer: '50ms' }, 'buffer', /needs a rate/],
    ['PATCH', LINK, { delaySeconds: 2, delayMaxSeconds: 1 }, 'delayMaxSeconds', /less than/],
    ['PATCH', LINK, { gamma: 20 }, 'gamma', /\/v1\/links\/wan0\/aqm/],
    ['PATCH', LINK, { rate: '1mbit', aqm: { gamma: 0 } }, 'aqm.gamma', /out of range/],
    ['PATCH', LINK, { name: 'other' }, 'name', /cannot be changed/],
    ['PATCH', LINK, { interface: 'lan0' }, 'interface', /cannot be changed/],
    ['PATCH', LINK, { offload: false }, 'offload', /cannot be changed/],
    ['PATCH', LINK, { probe: { host: 'localhost' } }, 'probe', /cannot be changed/],
    ['PATCH', LINK, '{"__proto__": {"rate": "1mbit"}}', '__proto__', /unknown key/],
    ['PATCH', `${LINK}?rate=1mbit`, {}, 'rate', /unknown key/],
    ['PATCH', AQM, { gamma: 5, rate: '1mbit' }, 'rate', /belongs to the link/],
    ['PATCH', AQM, { aqm: { gamma: 5 } }, 'aqm', /unknown key/],
    ['PATCH', AQM, { gamma: [1] }, 'gamma', /number/],
    ['PATCH', AQM, { type: 'avq', gamma: 0.9 }, 'type', /PUT/],
    ['PUT', AQM, { type: 'avq', gamma: 10 }, 'gamma', /target utilization/],
    ['PUT', AQM, { gamma: 10 }, 'type', /missing/],
    ['PUT', AQM, { type: null }, 'type', /missing/],
    ['PATCH', AQM, '{"gamma": 2', undefined, /not JSON/],
    ['PATCH', AQM, '', undefined, /empty/],
    ['PATCH', AQM, 'null', undefined, /JSON object/],
    ['PATCH', AQM, '['.repeat(1e5) + ']'.repeat(1e5), undefined, /JSON object/],
  ];
  for (const [method, path, request, key, message] of cases) {
    const { status, body } = await call(method, path, request);
    t.strictSame([status, body.key], [400, key], body.message);
    t.match(body.message, message);
  }
  t.strictSame(await get(LINK), before);
});

t.test('tuning keeps what was learned; a swap starts afresh but keeps packets and counters', async (t) => {
  const { call, get, gateway } = await serve(t, gatewayWith({ aqm: { type: 'avq', alpha: 1 } }));
  const share = (stats) => stats.controller.state.virtualCapacityShare;
  gateway.run(2);
  const before = await get(`${LINK}/stats`);
  t.ok(share(before) < 0.95 && before.totals.backlogPackets > 0);
  t.has((await call('PATCH', AQM, { virtualBuffer: '50kB' })).body, { alpha: 1, virtualBufferBytes: 50e3 });
  t.ok(Math.abs(share(await get(`${LINK}/stats`)) - share(before)) < 0.01);
  t.has((await call('PUT', AQM, { type: 'AVQ' })).body, { type: 'avq', virtualBufferBytes: 100e3 });
  const after = await get(`${LINK}/stats`);
  t.ok(share(after) > 0.97);
  t.strictSame(after.totals, before.totals);
});

t.test('stats give the totals and the last period, and histograms on request', async (t) => {
  const { get, gateway } = await serve(t);
  t.equal((await get(`${LINK}/stats`)).lastPeriod, null);
  gateway.run(2, 0.5);
  const stats = await get(`${LINK}/stats`);
  t.has(stats, {
    attached: true,
    totals: { arrivedPackets: 1000 },
    lastPeriod: { arrivedPackets: 500, aqm: 'cdp' },
  });
  t.equal(stats.totals.delayHistogram, undefined);
  const { delayHistogram, servedPackets } = (await get(`${LINK}/stats?histogram=true`)).totals;
  t.strictSame([delayHistogram.length, delayHistogram[0]], [HISTOGRAM_BUCKETS, servedPackets]);
});

t.test('the running configuration is a file that --config reads', async (t) => {
  const { call, get, gateway } = await serve(t);
  await call('PATCH', LINK, { buffer: '30kB', aqm: { type: 'ob', gamma: 3 } });
  const config = await loadDaemonConfig(scratchFile(t, JSON.stringify(await get('/v1/config'))));
  t.strictSame(config.links[0].queue.settings, gateway.config.links[0].queue.settings);
});

t.test('a link of any name can be addressed', async (t) => {
  const name = `<b>"a b?%#;${'語'.repeat(50)}`;
  const { get } = await serve(t, gatewayWith({ name }));
  t.equal((await get(`/v1/links/${encodeURIComponent(name)}/stats`)).name, name);
});

t.test('other failures have their own status, and say what to do', async (t) => {
  const { call, gateway, logged } = await serve(t);
  t.match(await call('GET', '/v1/links/eth9'), { status: 404, body: { message: /the links are wan0/ } });
  t.match(await call('GET', '/v2'), { status: 404, body: { message: /\/docs/ } });
  t.match(await call('POST', AQM, {}), { status: 405, body: { message: /GET, PATCH, PUT/ } });
  t.equal((await call('GET', '/v1/links/%zz')).status, 400);
  gateway.change = () => Promise.reject(new WorkerUnavailableError('restarting'));
  t.match(await call('PATCH', LINK, {}), { status: 503, body: { message: 'restarting' } });
  gateway.change = () => Promise.reject(new TypeError('a bug'));
  t.equal((await call('PATCH', LINK, {})).status, 500);
  t.match(logged, [/a bug/]);
});

t.test('the daemon is ready only while every link is attached', async (t) => {
  const links = ['wan0', 'lan0'].map((name) => ({ interface: name, rate: '1mbit', aqm: 'droptail' }));
  const { call, gateway } = await serve(t, new MemoryGateway({ links }));
  t.equal((await call('GET', '/readyz')).status, 200);
  gateway.links.get('lan0').faults = { attached: false, problem: 'lan0 is down' };
  t.has(await call('GET', '/readyz'), {
    status: 503,
    body: { links: [{ attached: true }, { problem: 'lan0 is down' }] },
  });
  t.equal((await call('GET', '/healthz')).status, 200);
});
