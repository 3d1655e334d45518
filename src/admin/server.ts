/** Puts the admin API on its TCP address, and on its Unix socket if it has one. */
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { formatListen, type ListenAddress } from '../config/daemon.js';
import { InputError } from '../config/input-error.js';
import type { Gateway } from '../daemon/gateway.js';
import type { ReadRecording } from '../telemetry/metrics/recording-families.js';
import { checkAccess } from './access.js';
import { buildApp } from './app.js';
import { createSocketServer } from './socket-server.js';
import { listenOnSocket } from './unix-socket.js';

export interface AdminOptions {
  /** An inherited listening socket, which takes the place of the configured address. */
  readonly fd?: number;
  readonly recording?: ReadRecording;
  /**
   * Waits for a port that is in use, and for a Unix socket that cannot be opened. Otherwise those are refused,
   * since clients would reach another program or none.
   */
  readonly waitForPort?: boolean;
}

export interface Admin {
  /** Without a trailing slash. Until the server listens, it is the address that it waits for. */
  readonly url: string;
  close(): Promise<void>;
}

const RETRY_MILLISECONDS = 500;
const LOOPBACK_OF_WILDCARD: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };
const PROBLEMS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'is in use: stop what listens there, or choose another port',
  EADDRNOTAVAIL: 'is not an address of this machine yet: bring it up, or correct it',
  EAFNOSUPPORT: 'needs IPv6, which this kernel has not loaded',
  ENODEV: 'names an interface that does not exist yet',
  EINVAL: 'cannot be used: a link-local address needs an interface that exists, as in [fe80::1%lan0]:9464',
  EACCES: 'needs CAP_NET_BIND_SERVICE: choose a port from 1024 up',
};

/** Resolves at once if the address may still come, as at boot, and then keeps trying in the background. */
export async function startAdmin(
  gateway: Gateway,
  log: Logger,
  { fd, recording, waitForPort = false }: AdminOptions = {},
): Promise<Admin> {
  const { listen, socket, socketGroup } = gateway.config;
  const token = checkAccess(gateway.config);
  const app = buildApp(gateway, log, token, recording);
  const { server } = app;
  const socketServer = createSocketServer((request, response) => app.routing(request, response));
  for (const each of [server, socketServer]) {
    // Fastify cuts clients off only on a server that it opened itself, and it cannot open an inherited socket.
    app.addHook('preClose', async () => each.close().closeAllConnections());
    // Failing to accept one client, for want of descriptors say, must not end the daemon.
    each.once('listening', () =>
      each.on('error', (error) => log.warn({ err: error }, 'the admin API could not accept a client')),
    );
  }
  let url = urlOf(server, listen);
  server.once('listening', () => {
    url = urlOf(server, listen);
  });

  const closing = new AbortController();
  const waiting: Promise<void>[] = [];
  let removeSocket: (() => void) | undefined;
  const close = async (): Promise<void> => {
    closing.abort();
    await Promise.all(waiting);
    removeSocket?.();
    removeSocket = undefined;
    await app.close();
  };

  async function openAddress(): Promise<void> {
    const failure = await tryListening(server, fd === undefined ? listen : { fd });
    if (failure === undefined) {
      if (token === undefined) checkAccess({ listen: addressOf(server, listen) });
      return;
    }
    if (fd !== undefined || !mayPass(failure, listen, waitForPort)) throw explain(failure, listen);
    const attempt = async (): Promise<Error | undefined> => {
      const again = await tryListening(server, listen);
      if (again === undefined) log.info({ url }, 'listening');
      return again && explain(again, listen);
    };
    waiting.push(keepTrying('the API', explain(failure, listen), attempt, log, closing.signal));
  }

  async function openSocket(path: string): Promise<void> {
    const attempt = async (): Promise<Error | undefined> => {
      try {
        removeSocket = await listenOnSocket(socketServer, { socket: path, socketGroup });
      } catch (error) {
        return error as Error;
      }
      log.info({ socket: path }, 'listening');
      return undefined;
    };
    const failure = await attempt();
    if (failure === undefined) return;
    if (!waitForPort) throw failure;
    waiting.push(keepTrying('the Unix socket', failure, attempt, log, closing.signal));
  }

  try {
    await app.ready();
    await openAddress();
    if (socket !== undefined) await openSocket(socket);
  } catch (error) {
    await close();
    throw error;
  }
  return {
    get url() {
      return url;
    },
    close,
  };
}

/** Resolves with the error, if there is one. */
function tryListening(
  server: Server,
  where: ListenAddress | { fd: number },
): Promise<NodeJS.ErrnoException | undefined> {
  return once(server.listen(where), 'listening').then(
    () => undefined,
    (error) => error,
  );
}

function mayPass({ code }: NodeJS.ErrnoException, { host }: ListenAddress, waitForPort: boolean): boolean {
  if (code === 'EADDRINUSE') return waitForPort;
  if (code === 'EINVAL') return host.includes('%');
  return code === 'EADDRNOTAVAIL' || code === 'EAFNOSUPPORT' || code === 'ENODEV';
}

/** `attempt` resolves with its error, if there is one. Each new reason is logged once. */
async function keepTrying(
  lacking: string,
  first: Error,
  attempt: () => Promise<Error | undefined>,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  let logged: string | undefined;
  for (let failure: Error | undefined = first; failure; failure = await attempt()) {
    const { message } = failure;
    if (message !== logged) log.warn(`shaping without ${lacking}, and trying again: ${message}`);
    logged = message;
    await sleep(RETRY_MILLISECONDS, undefined, { signal }).catch(() => {});
    if (signal.aborted) return;
  }
}

function addressOf(server: Server, configured: ListenAddress): ListenAddress {
  const bound = server.address() as AddressInfo | null;
  return bound === null ? configured : { host: bound.address, port: bound.port };
}

function urlOf(server: Server, configured: ListenAddress): string {
  const { host, port } = addressOf(server, configured);
  return `http://${formatListen({ host: LOOPBACK_OF_WILDCARD[host] ?? host, port })}`;
}

function explain(error: NodeJS.ErrnoException, listen: ListenAddress): Error {
  const problem = PROBLEMS[error.code ?? ''];
  return problem === undefined ? error : new InputError(`${formatListen(listen)} ${problem}`, ['listen']);
}
