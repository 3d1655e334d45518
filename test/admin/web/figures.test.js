import { readFileSync } from 'node:fs';
import t from 'tap';
import { gatewayWith } from '../memory-gateway.js';
import { drawn, visit } from './visit.js';

async function enter(page, label, text) {
  const field = page.locator('#shaper').getByLabel(label, { exact: true });
  await field.fill(text);
  await field.press('Enter');
}

t.test(
  'switching algorithm gives a table at one price, which can be saved after the daemon has stopped',
  async (t) => {
    const { admin, call, get, gateway, page, sees } = await visit(
      t,
      gatewayWith({ name: '=1+1', aqm: 'droptail' }),
    );
    const link = `/v1/links/${encodeURIComponent('=1+1')}`;
    gateway.run(4);
    await call('PUT', `${link}/aqm`, { type: 'codel', target: '3ms' });
    gateway.run(6);
    await sees('#comparison', 'Give the link a price');
    await enter(page, 'Price', '5');
    await sees('#changes', 'Price none → γ = 5');
    await sees('#comparison tbody tr:nth-child(2)', 'at γ = 5');
    const [first, second] = (await get(`${link}/comparison`)).rows;
    t.match(await page.locator('#comparison tbody tr').allTextContents(), [
      new RegExp(`^codel target=3ms6 s from [\\d:]+7\\.\\d+ Mbit/s.*${second.benefit.toFixed(3)}at γ = 5$`),
      new RegExp(`^droptail 4 s from [\\d:]+7\\.\\d+ Mbit/s.*${first.benefit.toFixed(3)}at γ = 5$`),
    ]);
    const csv = await get(`${link}/comparison?format=csv`);

    await admin.close();
    await sees('#over:visible');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByText('Download CSV').click(),
    ]);
    t.equal(readFileSync(await download.path(), 'utf8'), csv);
    t.match(csv, /^'=1\+1,/m);
  },
);

t.test(
  'the form takes buffers in packets and time, impairments and filters, and shows them as written',
  async (t) => {
    const schedule = [{ at: '0s', rate: '8mbit' }];
    const { get, gateway, page, sees } = await visit(t, gatewayWith({ rate: undefined, schedule }));
    const field = (label) => page.locator('#shaper').getByLabel(label, { exact: true });
    await sees('#shaper');
    t.equal(await field('Rate').inputValue(), 'varies');
    await page.locator('#shaper summary').click();
    const cases = [
      ['Buffer', '100p', '100p', { bufferPackets: 100 }],
      ['Buffer', '50ms', '50 ms', { bufferSeconds: 0.05 }],
      ['Buffer', '30kB', '30 kB', { bufferBytes: 30_000 }],
      ['Loss', '0.07', '7%', { loss: 0.07 }],
      [
        'Except',
        'port=22; protocol=udp,dscp=ef;',
        'port=22; protocol=udp,dscp=46',
        { except: [{ port: 22 }, { dscp: 46 }] },
      ],
      ['Rate', '', '', { rateBitsPerSecond: null }],
    ];
    for (const [label, text, shown, settings] of cases) {
      if (label === 'Rate') gateway.run(5);
      await enter(page, label, text);
      await sees('#shaper .outcome', 'Applied');
      t.equal(await field(label).inputValue(), shown);
      t.has(await get('/v1/links/wan0'), settings);
    }
    await sees('#changes', 'Buffer 100p → 50 ms');
    await t.resolves(drawn(page, 'impairments', '--red'), 'the loss is charted');
    await sees('#throughput .legend', 'around the link');
    await enter(page, 'Except', 'port=ssh');
    await sees('#shaper-except[aria-invalid]');
  },
);

t.test('several queues get their charts, and the flows are listed as text', async (t) => {
  const { call, gateway, page, sees } = await visit(t, gatewayWith({ aqm: 'fq_codel' }));
  gateway.run(5);
  await sees('#flow-queues .legend', /hold packets \d/);
  await call('PUT', '/v1/links/wan0/aqm', { type: 'dualpi2' });
  gateway.run(5);
  await sees('#dual-delay .legend', /classic [\d.]+ ms/);
  await t.resolves(drawn(page, 'dual-signals', '--red'));
  t.notOk(await page.isVisible('#flow-queues'));
  await sees('#flows', '[2001:db8::1]:40000');
  await page.setViewportSize({ width: 340, height: 700 });
  await t.resolves(
    page.waitForFunction(() => document.documentElement.scrollWidth === 340),
    'the tables fit a phone',
  );
});
