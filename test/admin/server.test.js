import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { LIMITS } from '../../dist/admin/limits.js';
import { until } from '../support/until.js';
import { MemoryGateway, serve } from './memory-gateway.js';

async function open(t, admin) {
  const socket = connect(new URL(admin.url).port, '127.0.0.1').on('error', () => {});
  t.teardown(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

t.test('a port in use is bad input that names the cure', async (t) => {
  const { admin } = await serve(t);
  const second = new MemoryGateway({ listen: new URL(admin.url).host });
  await t.rejects(serve(t, second), { name: 'InputError', message: /^listen 127.0.0.1:\d+ is in use/ });
  t.equal(second.events.listenerCount('sample') + second.events.listenerCount('change'), 0);
});

t.test('a server that waits for its port can be closed, and then leaves the port alone', async (t) => {
  const { admin } = await serve(t);
  const second = await serve(t, new MemoryGateway({ listen: new URL(admin.url).host }), {
    waitForPort: true,
  });
  t.equal(second.admin.url, admin.url);
  await second.admin.close();
  await admin.close();
  await sleep(700);
  await t.rejects(fetch(`${admin.url}/healthz`));
  t.match(second.logged, { length: 1, 0: /shaping without the API.*is in use/ });
});

t.test('a body at the limit is read, and one past it is refused before it is sent', async (t) => {
  const { admin, call } = await serve(t);
  t.equal((await call('PATCH', '/v1/links/wan0', '{}'.padEnd(LIMITS.bodyBytes))).status, 200);
  const socket = await open(t, admin);
  socket.write(
    `PATCH /v1/links/wan0 HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${LIMITS.bodyBytes + 1}\r\n\r\n`,
  );
  t.match(String(await once(socket, 'data')), /^HTTP\/1.1 413.*limit of 1000000 bytes/s);
  const huge = Buffer.alloc(20 * LIMITS.bodyBytes);
  for (const body of [huge, new Blob([huge]).stream()]) {
    const { status } = await fetch(`${admin.url}/v1/links/wan0`, { method: 'PATCH', body, duplex: 'half' });
    t.equal(status, 413, 'a client that sends it anyway still gets the reply');
  }
});

t.test('a client past the limit is turned away at once, and gets in when another leaves', async (t) => {
  const { admin, call } = await serve(t);
  const sockets = [];
  while (sockets.length < LIMITS.connections) sockets.push(await open(t, admin));
  await once((await open(t, admin)).resume(), 'close');
  await once(sockets[0].end().resume(), 'close');
  const reply = await until('it is let in', () => call('GET', '/healthz').catch(() => false));
  t.equal(reply.status, 200);
});

t.test('closing does not wait for clients', async (t) => {
  const { admin } = await serve(t);
  const halfway = await open(t, admin);
  halfway.write('PATCH /v1/links/wan0 HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n\r\n{');
  const stream = await fetch(`${admin.url}/v1/samples`);
  const closed = new Promise((resolve) => halfway.resume().on('close', resolve));
  await admin.close();
  await closed;
  t.match(await stream.text(), /^{"start".*\n{"end":{}}\n$/, 'a stream ends in good order');
  await t.rejects(fetch(`${admin.url}/healthz`));
});
