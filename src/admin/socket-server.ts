/** The HTTP server behind the Unix socket, and which user is at the other end of each connection. */
import { createServer, type RequestListener, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { libc } from '../linux/libc.js';
import { LIMITS, SERVER_TIMEOUTS } from './limits.js';

const SOL_SOCKET = 1;
const SO_PEERCRED = 17;

const users = new WeakMap<Socket, number>();

/** It has connections of its own to give, so the clients of the TCP listener cannot crowd the operator out. */
export function createSocketServer(serve: RequestListener): Server {
  const server = createServer(SERVER_TIMEOUTS, serve);
  server.maxConnections = LIMITS.connections;
  return server.prependListener('connection', (connection: Socket) => {
    const credentials = new Uint32Array(3);
    // Node has no public way to a connection's descriptor.
    const { fd } = (connection as unknown as { _handle: { fd: number } })._handle;
    const failed = libc.getsockopt(fd, SOL_SOCKET, SO_PEERCRED, credentials, Int32Array.of(12)) !== 0;
    const [_process, user] = credentials;
    if (failed) connection.destroy();
    else users.set(connection, user);
  });
}

/** The client's user ID, if it came in by the Unix socket. */
export function socketUserOf(connection: Socket): number | undefined {
  return users.get(connection);
}
