import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import t from 'tap';
import { Client, readAddress } from '../../dist/control/client.js';
import { formatStatus, readStatus } from '../../dist/control/status.js';
import { gatewayWith, MemoryGateway, serve } from '../admin/memory-gateway.js';
import { aqmd, startAqmd } from '../support/command.js';

const statusAt = async (url, more) =>
  formatStatus(await readStatus(new Client({ url, timeoutSeconds: 600, ...more })));

t.test("a link's row has the figures of its last period, and none before the first", async (t) => {
  const { admin, gateway } = await serve(t, gatewayWith({ aqm: 'droptail', buffer: '10kB' }));
  const row = async () => (await statusAt(admin.url)).split('\n')[2].split(/ +/);
  t.same(await row(), ['wan0', 'droptail', '8mbit', ...'-------']);
  gateway.run(3, 2);
  const [, , , sent, use, delay, , dropped] = await row();
  t.same([sent, use, dropped], ['8mbit', '100.0%', '50%']);
  t.match(delay, /^(9|9\.\d+|10)ms$/, 'a buffer of 10 kB drains in 10 ms');
});

t.test('impairments and faults are said below the table, with no control character', async (t) => {
  const { admin, gateway } = await serve(t, gatewayWith({ delay: '20ms', loss: '1%' }));
  gateway.links.get('wan0').faults = { attached: false, problem: 'it is \x1b[2Jdown', fallingBehind: true };
  const text = await statusAt(admin.url);
  t.match(
    text,
    /\n\nwan0: NOT ATTACHED: it is {2}\[2Jdown\nwan0: FALLING BEHIND.*\nwan0: delay=20ms loss=1%\n$/,
  );
});

t.test('an address is read in each of its forms', async (t) => {
  for (const [text, wanted] of [
    ['9000', { url: 'http://127.0.0.1:9000' }],
    ['gateway', { url: 'http://gateway:9464' }],
    ['gateway:80', { url: 'http://gateway' }],
    ['[::1]', { url: 'http://[::1]:9464' }],
    ['https://gateway/aqmd/', { url: 'https://gateway/aqmd' }],
    ['unix:///run/a.sock', { socket: '/run/a.sock' }],
    ['./a.sock', { socket: './a.sock' }],
  ])
    t.same(readAddress(text), wanted, text);
  for (const text of ['', 'ftp://gateway', 'a b', 'http://user:secret@gateway'])
    t.throws(() => readAddress(text), /is unusable/);
});

t.test('a server that is absent, silent or something else is told apart', async (t) => {
  const other = createServer((request, reply) => request.url.startsWith('/silent') || reply.end('<html>'));
  await once(other.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => other.close().closeAllConnections());
  const url = `http://127.0.0.1:${other.address().port}`;
  await t.rejects(statusAt(url), /is not an aqmd/);
  const silent = new Client({ url: `${url}/silent`, timeoutSeconds: 0.05 });
  await t.rejects(silent.request('PATCH', '/', {}), /no reply within 0.05s. The change may have been made/);
  await t.rejects(statusAt(undefined, { socket: join(t.testdir(), 'absent') }), /there is no such socket/);
});

t.test('the token comes from a file or the environment', async (t) => {
  const folder = t.testdir({ token: 'secret\n' });
  const tokenFile = join(folder, 'token');
  const { admin } = await serve(t, new MemoryGateway({ tokenFile }));
  const status = (flags, env) => aqmd(['status', ...flags], { env: { AQMD_ADDRESS: admin.url, ...env } });
  t.match(await status([]), { status: 1, stderr: 'needs a token' });
  t.match(await status([], { AQMD_TOKEN: 'wrong' }), { status: 1, stderr: 'has another token' });
  const { stdout } = await status(['--token-file', tokenFile, '--json'], { AQMD_TOKEN: 'wrong' });
  t.match(JSON.parse(stdout), {
    url: admin.url,
    links: [{ name: 'wan0', attached: true, settings: { rateBitsPerSecond: 8e6 } }],
  });
});

t.test('watching follows the link, and ends when its reader has gone', async (t) => {
  const { admin, gateway } = await serve(t);
  const child = startAqmd(`status --address ${admin.url} --watch --interval 0.1s --json`);
  const times = new Set();
  for await (const line of createInterface(child.stdout)) {
    times.add(JSON.parse(line).links[0].totals.timeSeconds);
    if (times.size === 2) break;
    gateway.run(1);
  }
  child.stdout.destroy();
  t.same(await once(child, 'exit'), [0, null]);
});
