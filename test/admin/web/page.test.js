import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { scratch, until } from '../../support/testbed.js';
import { gatewayWith, MemoryGateway, serve } from '../memory-gateway.js';
import { drawn, inkOf, visit } from './visit.js';

function setHidden(page, hidden) {
  return page.evaluate((value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  }, hidden);
}

t.test('the page draws a link, takes changes by keyboard, and keeps them through a reload', async (t) => {
  const { page, sees, gateway, get } = await visit(t, gatewayWith({ aqm: 'odt' }));
  await sees('#connection', 'Live');
  gateway.run(40);
  await sees('#tiles', '8 Mbit/s');
  await sees('#trade-off .legend', 'visited settings');
  const inks = {
    delay: '--blue',
    utilization: '--green',
    signals: '--red',
    knob: '--violet',
    benefit: '--blue',
    'trade-off': '--amber',
  };
  for (const [chart, property] of Object.entries(inks)) await t.resolves(drawn(page, chart, property), chart);
  t.equal(await inkOf(page, 'utilization', '--edge'), 0, 'no marker yet');

  await page.getByLabel('Algorithm', { exact: true }).focus();
  await page.keyboard.press('Tab');
  await page.keyboard.type('20\n');
  await sees('#changes', 'γ 10 → 20');
  t.strictSame((await get('/v1/config')).links[0].aqm, { type: 'odt', gamma: 20 }, 'only the edit is sent');
  gateway.run(5);
  await page.reload();
  await sees('#changes', 'γ 10 → 20');
  await t.resolves(drawn(page, 'utilization', '--edge'), 'the marker is drawn');
  await page.locator('#delay .plot').press('ArrowLeft');
  await sees('#delay .legend', /at \d+:\d\d/);

  await page.setViewportSize({ width: 340, height: 700 });
  await page.emulateMedia({ colorScheme: 'dark' });
  await t.resolves(
    page.waitForFunction(() => document.documentElement.scrollWidth === 340),
    'nothing overflows a phone',
  );
  await t.resolves(drawn(page, 'delay', '--blue'), 'the charts follow the theme');
});

t.test('the forms swap the algorithm, show refusals, and follow changes made elsewhere', async (t) => {
  const { page, sees, call, get, gateway } = await visit(t, gatewayWith({ aqm: { type: 'odt', gamma: 4 } }));
  const [algorithm, gamma, rate] = ['Algorithm', 'γ (gamma)', 'Rate'].map((label) =>
    page.getByLabel(label, { exact: true }),
  );
  await algorithm.selectOption('ob');
  await gamma.press('Enter');
  await sees('#changes', 'Algorithm odt → ob');
  await sees('#aqm .outcome', 'Applied');
  t.has(await get('/v1/links/wan0/aqm'), { type: 'ob', gamma: 4 }, 'the price carries over');
  await algorithm.selectOption('avq');
  t.equal(await gamma.inputValue(), '', 'but not to where gamma means something else');
  await gamma.fill('10');
  await gamma.press('Enter');
  await sees('#aqm .failed', 'target utilization');
  t.equal(await gamma.getAttribute('aria-invalid'), 'true');
  await gamma.fill('0.9');
  await gamma.press('Enter');
  await sees('#aqm .outcome', 'Applied');
  await sees('#benefit', 'avq puts no price on delay');

  await rate.fill('50mbit');
  await call('PATCH', '/v1/links/wan0', { buffer: '30kB' });
  await sees('#changes', 'Buffer 100 kB → 30 kB');
  t.equal(await rate.inputValue(), '50mbit', 'typing is left alone');
  await rate.press('Enter');
  await sees('#changes', 'Rate 8 Mbit/s → 50 Mbit/s');
  await sees('#shaper .outcome', 'Applied');
  t.strictSame(
    gateway.config.links[0].queue.given,
    { rateBitsPerSecond: 50e6, bufferBytes: 30e3 },
    'no checkbox is sent unasked',
  );
  const values = () =>
    Promise.all([rate, page.getByLabel('Buffer', { exact: true })].map((input) => input.inputValue()));
  await t.resolves(until('the form follows', async () => (await values()).join() === '50 Mbit/s,30 kB'));
});

t.test('the page tells a lost connection from a run that is over, and finds the next daemon', async (t) => {
  const { page, sees, admin } = await visit(t, new MemoryGateway());
  await sees('#connection', 'Live');
  await page.route('**/v1/**', (route) => route.abort());
  await sees('#lost', 'These figures are old');
  await page.unroute('**/v1/**');
  await sees('#connection', 'Live');

  // A tab that is not in front learns of the end too.
  await setHidden(page, true);
  const listen = new URL(admin.url).host;
  await admin.close();
  await sees('#over:visible', 'The run is over');
  await page.waitForEvent('requestfailed');
  t.strictSame(
    [await page.isVisible('#lost'), await page.getByLabel('Rate', { exact: true }).isDisabled()],
    [false, true],
  );

  const name = '<img src=x> & #"?';
  const links = [
    { interface: 'lan0', rate: '1mbit', aqm: 'droptail' },
    { name, interface: 'wan0', rate: '3mbit', aqm: 'cdp' },
  ];
  const { gateway } = await serve(t, new MemoryGateway({ listen, links }));
  gateway.links.get(name).faults = { attached: false, problem: '<b>wan0</b> is down' };
  gateway.run(2);
  await sees('#connection', 'Live');
  await page.getByRole('link', { name }).press('Enter');
  await sees('#tiles', 'of 3 Mbit/s');
  await sees('#warnings', '<b>wan0</b> is down');
  t.notOk(await page.isVisible('#over'));
});

t.test('a hidden tab gives its stream up when another is shown, and catches up on return', async (t) => {
  const { page, sees, get, gateway } = await visit(t, new MemoryGateway());
  await sees('#connection', 'Live');
  await setHidden(page, true);
  await page.evaluate(() => new BroadcastChannel('aqmd').postMessage('shown'));
  await until('the stream is closed', async () => /^aqmd_stream_clients 0$/m.test(await get('/metrics')));
  gateway.run(3);
  await setHidden(page, false);
  await sees('#tiles', 'of 8 Mbit/s');
});

t.test('with a token the page asks for it once', async (t) => {
  const directory = scratch(t);
  writeFileSync(join(directory, 'token'), 'sesame');
  const { page, sees } = await visit(t, new MemoryGateway({ tokenFile: join(directory, 'token') }));
  await sees('#token:focus');
  await page.keyboard.type('wrong\n');
  await sees('#login-problem', 'refused');
  await page.locator('#token').fill('sesame');
  await page.keyboard.press('Enter');
  await sees('#connection', 'Live');
  await page.reload();
  await page.getByLabel('Probability', { exact: true }).fill('0.5');
  await page.keyboard.press('Enter');
  await sees('#changes', 'Probability 0.005 → 0.5');
});

t.test('/docs works offline', async (t) => {
  const { sees } = await visit(t, new MemoryGateway(), '/docs');
  await sees('.opblock-put', '/v1/links/{name}/aqm');
});
