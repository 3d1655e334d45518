/** A real daemon and real unprivileged users, set up as docs/guides/access.md says. */
import { execFile } from 'node:child_process';
import { chmodSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import {
  ADDRESSES,
  requireNamespaces,
  roundTrips,
  scratch,
  startDaemon,
  topology,
  until,
  writeConfig,
} from '../support/testbed.js';
import { itemsOf } from '../telemetry/recording/specimens.js';

await requireNamespaces(t);

const GROUP = 54_321;
const MEMBER = ['--reuid=54001', '--regid=54001', `--groups=${GROUP}`];
const OUTSIDER = ['--reuid=54002', '--regid=54002', '--clear-groups'];

/** The HTTP status, which is 0 if the user could not connect. */
function curlAs(user, ...words) {
  const curl = ['curl', '-q', '-s', '--noproxy', '*', '-o', '/dev/null', '-w', '%{http_code}', ...words];
  return new Promise((resolve) =>
    execFile('setpriv', [...user, ...curl], (_error, stdout) => resolve(Number.parseInt(stdout, 10))),
  );
}

t.test("only the socket's group changes the gateway, also after kill -9", async (t) => {
  const { sender, gateway } = await topology(t);
  const folder = scratch(t);
  chmodSync(folder, 0o755);
  const [socket, record] = ['aqmd.sock', 'run.aqmd'].map((name) => join(folder, name));
  const links = [{ interface: 'wan0', rate: '8mbit' }];
  const settings = {
    socket,
    socketGroup: GROUP,
    readOnly: true,
    record,
    recordOverwrite: true,
    sampleInterval: '0.1s',
    links,
  };
  const flags = ['--config', writeConfig(folder, settings)];
  const killed = await startDaemon(gateway, flags);
  killed.child.kill('SIGKILL');
  await killed.ended;
  t.ok(statSync(socket).isSocket(), 'the dead daemon left its socket');

  const daemon = await startDaemon(gateway, flags);
  const overSocket = (user, method, path, body = {}) =>
    curlAs(
      user,
      '--unix-socket',
      socket,
      '-X',
      method,
      `http://localhost${path}`,
      '-d',
      JSON.stringify(body),
    );
  t.equal(await overSocket(OUTSIDER, 'PATCH', '/v1/links/wan0', { rate: '1kbit' }), 0);
  for (const user of [OUTSIDER, MEMBER]) {
    t.equal(await curlAs(user, `${daemon.url}/v1/links/wan0/flows`), 200);
    t.equal(await curlAs(user, '-X', 'PATCH', `${daemon.url}/v1/links/wan0`, '-d', '{"rate": "1kbit"}'), 403);
  }
  t.equal(await overSocket(MEMBER, 'PATCH', '/v1/links/wan0', { rate: '4mbit' }), 200);
  t.equal(await overSocket(MEMBER, 'POST', '/v1/links', { interface: 'lan0', delay: '30ms' }), 201);

  // Five echo requests of 1000 bytes, and neighbour discovery at most besides.
  t.ok(Math.min(...(await roundTrips(sender, ADDRESSES.receiver.v4, 5, '-s 1000'))) >= 0.03);
  const row = await until('the comparison has the pings', async () => {
    const last = (await daemon.request('GET', '/v1/links/wan0/comparison')).rows.at(-1);
    return (last.goodputBitsPerSecond * last.durationSeconds) / 8 >= 5000 && last;
  });
  t.ok(
    row.settings === 'rate=4mbit' && row.goodputBitsPerSecond < row.throughputBitsPerSecond,
    'as goodput',
    { row },
  );
  t.equal(await overSocket(MEMBER, 'DELETE', '/v1/links/lan0'), 204);

  await daemon.stop();
  await daemon.ended;
  t.notOk(existsSync(socket));
  const events = (await itemsOf(record)).filter((item) => item.origin);
  t.strictSame(
    events.map(({ type, link, origin }) => `${type} ${link} by ${origin}`),
    ['change wan0', 'added lan0', 'removed lan0'].map((event) => `${event} by api uid 54001`),
  );
});
