import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { scratch, until } from '../support/testbed.js';
import { MemoryGateway, serve } from './memory-gateway.js';

const LAN = { interface: 'lan0', rate: '1mbit' };
const socketIn = (t) => join(scratch(t), 'aqmd.sock');

async function ask(socketPath, method, path, body, headers = {}) {
  const [response] = await once(
    request({ socketPath, method, path, headers, agent: false }).end(JSON.stringify(body)),
    'response',
  );
  return { status: response.statusCode, body: JSON.parse((await text(response)) || 'null') };
}

t.test('the socket needs no token, names the user behind a change, and goes with the daemon', async (t) => {
  const socket = join(scratch(t), 'run', 'aqmd.sock');
  const tokenFile = join(scratch(t), 'token');
  writeFileSync(tokenFile, 'sesame');
  const { admin, call, gateway } = await serve(t, new MemoryGateway({ socket, tokenFile }));
  const changed = once(gateway.events, 'change');
  t.equal((await ask(socket, 'PATCH', '/v1/links/wan0', { rate: '1mbit' })).status, 200);
  t.has(await changed, [{ origin: `api uid ${process.getuid()}` }]);
  t.equal((await call('GET', '/v1/links')).status, 401, 'TCP still needs the token');
  t.strictSame(readdirSync(dirname(socket)), ['aqmd.sock']);
  await admin.close();
  t.strictSame(readdirSync(dirname(socket)), []);
});

t.test('its mode follows the group, and never the umask', async (t) => {
  const before = process.umask();
  t.teardown(() => process.umask(before));
  for (const umask of [0, 0o077]) {
    process.umask(umask);
    for (const [socketGroup, mode] of [
      [undefined, 0o600],
      [String(process.getgid()), 0o660],
    ]) {
      const socket = join(scratch(t), 'run', 'aqmd.sock');
      await serve(t, new MemoryGateway({ socket, socketGroup }));
      t.strictSame(
        [socket, dirname(socket)].map((path) => statSync(path).mode & 0o777),
        [mode, 0o755],
      );
    }
  }
});

t.test('each way in has its rights, and /v1/access tells them', async (t) => {
  const tokenFile = join(scratch(t), 'token');
  writeFileSync(tokenFile, 'sesame');
  const cases = [
    [{}, { mayChange: true, mayAddLinks: false }],
    [{ tokenFile }, { mayChange: true, mayAddLinks: true }],
    [{ readOnly: true }, { mayChange: false, mayAddLinks: false }],
    [
      { readOnly: true, tokenFile },
      { mayChange: false, mayAddLinks: false },
    ],
  ];
  for (const [document, rights] of cases) {
    const socket = socketIn(t);
    const { call, gateway } = await serve(t, new MemoryGateway({ socket, ...document }));
    const overTcp = (method, path, body) => call(method, path, body, { authorization: 'Bearer sesame' });
    const overSocket = (...words) => ask(socket, ...words);
    for (const [send, { mayChange, mayAddLinks }] of [
      [overTcp, rights],
      [overSocket, cases[1][1]],
    ]) {
      t.strictSame((await send('GET', '/v1/access')).body, { mayChange, mayAddLinks });
      const before = JSON.stringify(gateway.config.links);
      const replies = [
        await send('PATCH', '/v1/links/wan0', { rate: '1mbit' }),
        await send('PATCH', '/v1/links/wan0/aqm', {}),
        await send('PUT', '/v1/links/wan0/aqm', { type: 'pie' }),
        await send('POST', '/v1/links/', LAN),
        await send('DELETE', '/v1/links/lan0'),
      ];
      t.strictSame(
        replies.map(({ status }) => status),
        [...(mayChange ? [200, 200, 200] : [403, 403, 403]), ...(mayAddLinks ? [201, 204] : [403, 403])],
      );
      for (const { body } of replies.filter(({ status }) => status === 403)) t.match(body.message, socket);
      if (!mayChange) t.equal(JSON.stringify(gateway.config.links), before);
    }
  }
});

t.test('a browser that reaches the socket through ssh cannot be used by a foreign site', async (t) => {
  const socket = socketIn(t);
  await serve(t, new MemoryGateway({ socket }));
  const statusWith = async (headers) => (await ask(socket, 'PATCH', '/v1/links/wan0', {}, headers)).status;
  t.equal(await statusWith({ host: 'other.example:9465' }), 403);
  t.equal(await statusWith({ origin: 'http://other.example' }), 403);
  t.equal(await statusWith({ host: '127.0.0.1:9465', origin: 'http://127.0.0.1:9465' }), 200);
  t.equal(await statusWith({ host: 'aqmd' }), 200);
});

t.test('a dead socket is replaced, and no other file is', async (t) => {
  const dead = socketIn(t);
  const script = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
  spawnSync(process.execPath, ['-e', script, dead]);
  t.ok(statSync(dead).isSocket());
  const [file, folder, link, live] = Array.from({ length: 4 }, () => socketIn(t));
  writeFileSync(file, 'precious');
  mkdirSync(folder);
  symlinkSync(dead, link);
  const other = createServer((client) => client.destroy()).listen(live);
  t.teardown(() => other.close());
  const { ino } = statSync(live);

  for (const socket of [file, folder, link, live]) {
    const message = socket === live ? /^socket .* is in use/ : /^socket .* is not a socket/;
    await t.rejects(serve(t, new MemoryGateway({ socket })), { name: 'InputError', message });
    t.strictSame(readdirSync(dirname(socket)), ['aqmd.sock']);
  }
  t.strictSame([readFileSync(file, 'utf8'), statSync(live).ino, existsSync(link)], ['precious', ino, true]);

  const { admin } = await serve(t, new MemoryGateway({ socket: dead }));
  t.equal((await ask(dead, 'GET', '/healthz')).status, 200);
  rmSync(dead);
  writeFileSync(dead, 'precious');
  await admin.close();
  t.equal(readFileSync(dead, 'utf8'), 'precious', 'not even at the end');
});

t.test('a socket that cannot be opened is bad input that names the cure', async (t) => {
  const open = scratch(t);
  chmodSync(open, 0o777);
  const cases = [
    [{ socket: join(open, 'aqmd.sock') }, /any user could replace it/],
    [{ socket: join(scratch(t), 'x'.repeat(108)) }, /too long/],
    [{ socket: join(scratch(t), 'a', 'b', 'aqmd.sock') }, /folder that does not exist/],
    [{ socket: socketIn(t), socketGroup: 'no such group' }, /^socketGroup .* groupadd/],
  ];
  for (const [document, message] of cases)
    await t.rejects(serve(t, new MemoryGateway(document)), { name: 'InputError', message });
});

t.test('a service waits for its socket', async (t) => {
  const socket = socketIn(t);
  const first = await serve(t, new MemoryGateway({ socket }));
  const second = await serve(t, new MemoryGateway({ socket, links: [LAN] }), { waitForPort: true });
  t.match(second.logged, [/shaping without the Unix socket.*is in use/]);
  await first.admin.close();
  await until('the socket is back', () => existsSync(socket));
  t.equal((await ask(socket, 'GET', '/v1/links/lan0')).status, 200);
});
