import t from 'tap';
import { LIMITS } from '../../dist/admin/limits.js';
import { gatewayWith, serve } from './memory-gateway.js';

const PATH = '/v1/links/wan0/comparison';
const near = (t, found, wanted, name) => t.ok(Math.abs(found - wanted) < 1e-9, name, { found, wanted });

t.test('each change ends a row, whose figures are those of its packets', async (t) => {
  const { call, get, gateway } = await serve(t, gatewayWith({ aqm: 'droptail', buffer: '10MB' }));
  gateway.run(2, 0.5);
  await call('PATCH', '/v1/links/wan0', { rate: '4mbit', aqm: { type: 'odt', gamma: 2 } });
  gateway.run(3, 0.25);
  const { rows } = await get(PATH);
  t.has(rows, {
    length: 2,
    0: { fromSeconds: 0, durationSeconds: 2, aqm: 'droptail', lossRate: 0, benefit: null, price: null },
    1: { fromSeconds: 2, durationSeconds: 3, aqm: 'odt', price: 'gamma=2' },
  });
  t.strictSame(rows[1].settings.split(', ').sort(), ['buffer=10MB', 'gamma=2', 'rate=4mbit']);
  for (const [index, bitsPerSecond] of [4e6, 1e6].entries()) {
    near(t, rows[index].throughputBitsPerSecond / bitsPerSecond, 1, 'throughput');
    near(t, rows[index].goodputBitsPerSecond / bitsPerSecond, 0.96, 'goodput leaves the headers out');
  }
  near(t, rows[1].benefit, 0.25, 'a quarter of the link, and no delay');
});

t.test("the link's price values every row, also those before it, and begins none", async (t) => {
  const { call, get, gateway } = await serve(t, gatewayWith({ aqm: 'droptail' }));
  gateway.run(3);
  await call('PUT', '/v1/links/wan0/aqm', { type: 'odt', gamma: 2 });
  gateway.run(3);
  await call('PATCH', '/v1/links/wan0', { price: { gamma: 5, lossPrice: 2 } });
  gateway.run(1);
  const { rows } = await get(PATH);
  t.strictSame(
    rows.map((row) => row.durationSeconds),
    [3, 4],
  );
  for (const { benefit, price, utilization, meanQueueDelaySeconds, lossRate } of rows) {
    t.equal(price, 'gamma=5, lossPrice=2');
    t.ok(meanQueueDelaySeconds > 0 && lossRate > 0);
    near(t, benefit, utilization - 5 * meanQueueDelaySeconds - 2 * lossRate, 'benefit');
  }
  const { lastPeriod } = await get('/v1/links/wan0/stats');
  near(
    t,
    lastPeriod.benefit,
    lastPeriod.utilization - 5 * lastPeriod.meanQueueDelaySeconds - 2 * lastPeriod.lossRate,
    'so does the sample',
  );
  t.match(await get('/metrics'), `aqmd_benefit{link="wan0"} ${lastPeriod.benefit}\n`);
});

t.test('what does not apply is null, and time behind is told', async (t) => {
  const { call, get, gateway } = await serve(t, gatewayWith({ price: 10 }));
  gateway.run(1, 0);
  await call('PATCH', '/v1/links/wan0', { rate: null });
  for (const fallingBehind of [true, false])
    gateway.events.emit('sample', { ...gateway.links.get('wan0').runSecond(0, 100), fallingBehind });
  t.has((await get(PATH)).rows, [
    { utilization: 0, meanQueueDelaySeconds: null, lossRate: null, benefit: null, behindSeconds: 0 },
    { utilization: null, lossRate: 0, benefit: null, behindSeconds: 1 },
  ]);
});

t.test("the rows are bounded, and in CSV a link's name stays text", async (t) => {
  const { call, get, gateway } = await serve(t, gatewayWith({ name: '=1+1' }));
  const link = `/v1/links/${encodeURIComponent('=1+1')}`;
  for (let second = 1; second <= LIMITS.comparedRows + 5; second++) {
    gateway.run(1, 0);
    await call('PATCH', link, { delaySeconds: second / 1000 });
  }
  const [header, ...lines] = (await get(`${link}/comparison?format=csv`)).trimEnd().split('\n');
  t.equal(header, Object.keys((await get(`${link}/comparison`)).rows[0]).join());
  t.equal(lines.length, LIMITS.comparedRows);
  t.match(lines[0], /^'=1\+1,6,1,cdp,".*delay=6ms.*",0,/);
  t.has(await call('GET', `${link}/comparison?format=xls`), { status: 400, body: { key: 'format' } });
});
