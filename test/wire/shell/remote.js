/** `node remote.js web` answers with the client's address. `node remote.js dns ADDRESS` gives every name that address. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer as createWebServer } from 'node:http';
import { createServer } from 'node:net';

const [role, address] = process.argv.slice(2);
const STUB = '127.0.0.53';

function answer(query) {
  const end = query.indexOf(0, 12) + 5;
  const wantsIpv4 = query.readUInt16BE(end - 4) === 1;
  const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, Number(wantsIpv4), 0, 0, 0, 0];
  const record = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, ...address.split('.').map(Number)];
  return Buffer.from([...header, ...query.subarray(12, end), ...(wantsIpv4 ? record : [])]);
}

if (role === 'web') {
  const server = createWebServer((request, response) =>
    response.end(`from ${request.socket.remoteAddress}\n`),
  );
  await once(server.listen(80, '0.0.0.0'), 'listening');
} else {
  const udp = createSocket('udp4', (query, asker) => udp.send(answer(query), asker.port, asker.address));
  const tcp = createServer((client) => {
    client.on('error', () => {});
    client.on('data', (query) => {
      const reply = answer(query.subarray(2));
      client.write(Buffer.from([0, reply.length, ...reply]));
    });
  });
  await Promise.all([once(udp.bind(53, STUB), 'listening'), once(tcp.listen(53, STUB), 'listening')]);
}
console.log('listening');
