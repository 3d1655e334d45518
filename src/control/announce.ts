/**
 * How a running daemon, lab or shell lets `aqmd status` and `aqmd set` find it. It listens on an abstract Unix
 * socket, which needs no folder to write in, goes with the process, and is seen only in its network namespace.
 */
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:net';

export const NAME_PREFIX = 'aqmd-api/';
/** Some versions of Node pad an abstract name to the whole of `sun_path`. If all do, they find each other. */
const SUN_PATH_BYTES = 108;

export interface Announcement {
  readonly kind: 'daemon' | 'lab' | 'shell';
  /** The API's address, as seen from the caller's network namespace. */
  readonly url: string;
  /** The absolute path of the API's Unix socket. */
  readonly socket?: string;
}

export function abstractAddress(name: string): string {
  return `\0${name}`.padEnd(SUN_PATH_BYTES, '\0');
}

/** Never fails, and does not keep the process alive: not being found is no reason to stop shaping. */
export function announce(announcement: Announcement): { close(): Promise<void> } {
  const server = createServer((client) => {
    client.on('error', () => {}).end(JSON.stringify(announcement), () => client.destroy());
  });
  server.on('error', () => {});
  server.listen(abstractAddress(NAME_PREFIX + randomUUID())).unref();
  return { close: async () => void server.close() };
}
