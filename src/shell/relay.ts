/** Carries connections and queries from an address inside a namespace to one that our own process can reach. */
import { createSocket, type RemoteInfo, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, isIPv6, type Server, type Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import type { ListenAddress } from '../config/daemon.js';
import { type Namespace, outputOf } from '../lab/namespace.js';

export interface Relay {
  close(): void;
}

const LISTEN_INSIDE = fileURLToPath(new URL('./listen-inside.js', import.meta.url));
const ANSWER_MILLISECONDS = 30_000;
const MOST_OPEN_QUERIES = 500;

/** A socket keeps the namespace that it was made in, whoever holds it. */
async function listenInside<Handle>(
  namespace: Namespace,
  protocol: string,
  at: ListenAddress,
): Promise<Handle> {
  const child = namespace.spawn(process.execPath, [LISTEN_INSIDE, protocol, at.host, String(at.port)], {
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const [[, handle]] = await Promise.all([once(child, 'message'), outputOf(child, ['opening a port'])]);
  return handle;
}

export async function relayTcp(
  namespace: Namespace,
  inside: ListenAddress,
  outside: ListenAddress,
): Promise<Relay> {
  const server = await listenInside<Server & { allowHalfOpen: boolean }>(namespace, 'tcp', inside);
  const open = new Set<Socket>();
  server.allowHalfOpen = true;
  server.on('connection', (client) => {
    const ends = [client, connect({ ...outside, allowHalfOpen: true })];
    for (const [index, end] of ends.entries()) {
      const other = ends[1 - index];
      open.add(end.setNoDelay());
      end.on('error', () => other.destroy()).on('close', () => open.delete(end));
      end.pipe(other);
    }
  });
  return {
    close(): void {
      server.close();
      for (const socket of open) socket.destroy();
    },
  };
}

/** For a protocol with one answer to each datagram. */
export async function relayUdp(
  namespace: Namespace,
  inside: ListenAddress,
  outside: ListenAddress,
): Promise<Relay> {
  const server = await listenInside<UdpSocket>(namespace, 'udp', inside);
  const open = new Set<UdpSocket>();
  const forget = (socket: UdpSocket): void => void (open.delete(socket) && socket.close());
  server.on('error', () => {});
  server.on('message', (query: Buffer, asker: RemoteInfo) => {
    if (open.size >= MOST_OPEN_QUERIES) return;
    const socket = createSocket(isIPv6(outside.host) ? 'udp6' : 'udp4');
    open.add(socket);
    setTimeout(() => forget(socket), ANSWER_MILLISECONDS).unref();
    socket.on('error', () => forget(socket));
    socket.once('connect', () => socket.send(query)).connect(outside.port, outside.host);
    socket.once('message', (answer) => {
      server.send(answer, asker.port, asker.address);
      forget(socket);
    });
  });
  return {
    close(): void {
      server.close();
      for (const socket of open) forget(socket);
    },
  };
}
