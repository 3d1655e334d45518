import t from 'tap';
import { gatewayWith, MemoryGateway } from '../memory-gateway.js';
import { drawn, inkOf, visit } from './visit.js';

t.test('the page says that figures describe the machine, also once the trouble is over', async (t) => {
  const { gateway, page, sees } = await visit(t, gatewayWith({ aqm: 'odt' }));
  const link = gateway.links.get('wan0');
  gateway.run(5);
  await drawn(page, 'utilization', '--green');
  t.equal(await inkOf(page, 'utilization', '--notice'), 0);
  link.faults = { fallingBehind: true };
  gateway.events.emit('sample', { ...link.runSecond(1.2), fallingBehind: true });
  await sees('#warnings', /is falling behind.*describe this machine/);
  link.faults = {};
  gateway.run(5);
  await sees('#warnings', /last fell behind at \d\d:\d\d.*describe this machine/);
  await t.resolves(drawn(page, 'utilization', '--notice'), 'that second is shaded');
  await sees('#comparison', '1 s behind');
});

t.test('on a read-only address the page says so, and its forms are disabled until that ends', async (t) => {
  const { gateway, page, sees } = await visit(t, new MemoryGateway({ readOnly: true }));
  await sees('#read-only:visible', 'read-only');
  t.equal(await page.locator('#controls :is(input, select, button):enabled').count(), 0);
  t.equal(await page.getByLabel('Rate', { exact: true }).inputValue(), '8 Mbit/s');
  gateway.initial = { ...gateway.initial, readOnly: false };
  await sees('#shaper button:enabled', 'Apply');
  t.notOk(await page.isVisible('#read-only'));
});

t.test('tabs follow links that come and go, down to none', async (t) => {
  const { gateway, page, sees } = await visit(t, new MemoryGateway());
  gateway.run(3);
  await sees('#tiles', 'of 8 Mbit/s');
  await gateway.removeLink('wan0', 'reload');
  await sees('#no-link:visible', 'has no link');
  t.equal(await page.locator('#links a').count(), 0);

  await gateway.addLink({ name: 'wan0', interface: 'lan0', delay: '20ms' }, 'reload');
  await sees('#shaper', 'goes out by lan0');
  await sees('#tiles', 'no sample yet');
  gateway.events.emit('sample', gateway.links.get('wan0').runSecond(0, 100));
  await sees('#tiles', 'the link has no rate');
  t.strictSame(await page.locator('.chart:visible h2').allTextContents(), ['Throughput', 'Marks and drops']);
  t.notOk(await page.isVisible('#lost'));
});
