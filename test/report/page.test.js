import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readScenario } from '../../dist/config/scenario.js';
import { lineChart } from '../../dist/report/chart.js';
import { planSweep } from '../../dist/sweep/plan.js';
import { sweepReport } from '../../dist/sweep/report.js';
import { runSweep } from '../../dist/sweep/run.js';
import { Export } from '../../dist/telemetry/recording/export/export.js';
import { launchBrowser } from '../admin/web/browser.js';
import { scratch } from '../support/testbed.js';
import { ENTRIES, recordingOf, start } from '../telemetry/recording/specimens.js';

const ODD = `</svg></title><img src="x"> & 'γ'`;
const folder = scratch(t);
const browser = await launchBrowser();
t.teardown(() => browser.close());
const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
const requests = [];
page.on('request', (request) => requests.push(request.url()));

async function open(name, text) {
  writeFileSync(join(folder, name), text);
  requests.length = 0;
  await page.goto(`file://${join(folder, name)}`);
}

async function checkPage(t) {
  t.equal(requests.length, 1, 'nothing is fetched');
  t.equal(await page.locator('img, script').count(), 0);
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375, 'it fits a narrow screen');
}

t.test("a sweep's report shows the curve, its optimum and its intervals", async (t) => {
  const scenario = readScenario({
    name: ODD,
    duration: '6s',
    link: { rate: '2mbit', aqm: 'droptail' },
    traffic: [{ flows: 4 }],
  });
  const vary = [['droptail.buffer', '1kB..100kB:3:log']];
  const results = await runSweep(planSweep({ scenario, algorithms: ['droptail', 'codel'], vary, seeds: 2 }), {
    jobs: 1,
  });
  await open('sweep.html', sweepReport(results, ODD));
  await checkPage(t);
  t.equal(await page.locator('h1').textContent(), ODD);
  t.equal(await page.locator('table').last().locator('tbody tr').count(), 4);
  t.match(await page.locator('dd').first().textContent(), /^0\.\d{4} ±\d\.\d{4}$/);

  const curve = page.getByRole('img', { name: 'Delay against utilization' });
  const { x, width } = await curve.boundingBox();
  t.ok(x >= 0 && x + width <= 375, 'the whole chart is on the screen');
  t.ok(width > 0.9 * (await curve.getAttribute('width')), 'its text is not shrunk');
  const best = (await page.locator('.verdict strong').textContent()).trim();
  const [ring, symbol] = await Promise.all([
    curve.locator('circle').boundingBox(),
    curve.locator('path', { hasText: `${best}: benefit` }).boundingBox(),
  ]);
  const apart = (side, size) => Math.abs(ring[side] + ring[size] / 2 - symbol[side] - symbol[size] / 2);
  t.ok(apart('x', 'width') < 1.5 && apart('y', 'height') < 1.5, 'the ring is around the best point');
});

t.test("a recording's report shows its changes, its gaps and its cut", async (t) => {
  const file = join(folder, 'run.aqmd');
  writeFileSync(
    file,
    recordingOf(
      ENTRIES.slice(0, -1).map((entry) => ({ ...entry, link: ODD })),
      start(ODD),
    ),
  );
  let html = '';
  for await (const piece of new Export(file, { format: 'html' }).text()) html += piece;
  await open('recording.html', html);
  await checkPage(t);
  t.equal(await page.locator('h2').first().textContent(), `Link ${ODD}`);
  t.match(await page.getByRole('note').allTextContents(), [/has 1 gap/, /is cut short after 5s/]);
  t.match(await page.locator('main').textContent(), 'aqm.type: cdp → odt');
  const marks = await page.getByRole('img', { name: 'Queue delay (ms)' }).locator('title').allTextContents();
  t.strictSame(marks, ['odt', 'gap']);
});

t.test('a chart is sound XML by itself, and follows the theme', async (t) => {
  const name = `${ODD}\u0001`;
  await open(
    'chart.svg',
    lineChart({ title: name, series: [{ name, points: [{ x: 1, y: 1, label: name }] }] }),
  );
  t.equal(await page.locator('text').first().textContent(), `${ODD}\ufffd`);
  const brightness = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return page.evaluate(() =>
      ['rect', 'text'].map(
        (tag) => Number(/\d+/.exec(getComputedStyle(document.querySelector(tag)).fill)[0]) > 128,
      ),
    );
  };
  t.strictSame(
    [await brightness('light'), await brightness('dark')],
    [
      [true, false],
      [false, true],
    ],
  );
});
