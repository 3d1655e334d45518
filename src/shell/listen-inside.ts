/** Run in a namespace by relay.ts: opens a listening socket there, hands it to its parent, and ends. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

const [protocol, host, port] = process.argv.slice(2);
const socket =
  protocol === 'udp'
    ? createSocket('udp4').bind(Number(port), host)
    : createServer().listen(Number(port), host);
await once(socket, 'listening');
process.send?.('listening', socket as Server, {}, () => process.exit());
