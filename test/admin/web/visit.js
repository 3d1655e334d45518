/** The live page of a gateway in memory, in a browser that lasts as long as the file of tests. */
import t from 'tap';
import { PATIENCE_SECONDS, until } from '../../support/testbed.js';
import { serve } from '../memory-gateway.js';
import { launchBrowser } from './browser.js';

const browser = await launchBrowser();
t.teardown(() => browser.close());

/** A page on which any script error, and any request to another site, fails the test. */
export async function visit(t, gateway, path = '/') {
  const served = await serve(t, gateway);
  const origin = served.admin.url;
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  t.teardown(() => page.close());
  page.setDefaultTimeout(1000 * PATIENCE_SECONDS);
  // The page gives up on a request after 4 s, which a busy machine can take.
  await page.addInitScript(() => {
    AbortSignal.timeout = () => new AbortController().signal;
  });
  page.on('pageerror', (error) => t.error(error));
  await page.route(
    (url) => url.origin !== origin,
    (route) => t.fail(`the page asked for ${route.request().url()}`) || route.abort(),
  );
  await page.goto(origin + path);
  const sees = async (selector, hasText) => {
    await page.locator(selector, { hasText }).first().waitFor();
    t.pass(`${selector} shows ${hasText ?? 'up'}`);
  };
  return { ...served, page, sees };
}

/** How many pixels of a chart have about the colour of that custom property. */
export function inkOf(page, chart, property) {
  return page.locator(`#${chart} canvas`).evaluate((canvas, name) => {
    const hex = getComputedStyle(canvas).getPropertyValue(name).trim();
    const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] > 80 && wanted.every((part, index) => Math.abs(data[at + index] - part) < 6)) count++;
    }
    return count;
  }, property);
}

export const drawn = (page, chart, property) =>
  until(`${chart} has ink of ${property}`, async () => (await inkOf(page, chart, property)) > 30);
