/** The file of the API's Unix socket: who may open it, and how it comes and goes. */
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  linkSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  type Stats,
  statSync,
} from 'node:fs';
import { connect, type Server } from 'node:net';
import { dirname, join } from 'node:path';
import { InputError, quote } from '../config/input-error.js';

export interface SocketSettings {
  readonly socket?: string;
  readonly socketGroup?: string;
}

/** Of `sockaddr_un`. Node would cut a longer path short without a word. */
const MOST_PATH_BYTES = 107;
const PRIVATE_FOLDER = '.aqmd';
const PRIVATE_NAME = 's';
const LOOKUP_MILLISECONDS = 5000;
const STICKY = 0o1000;
const WRITABLE_BY_ALL = 0o002;

/** Rejects with an InputError for what would keep the socket from opening, short of another daemon that has it. */
export async function checkSocket({ socket, socketGroup }: SocketSettings): Promise<void> {
  if (socket !== undefined) checkPath(socket);
  if (socketGroup !== undefined) await groupId(socketGroup);
}

function checkPath(socket: string): void {
  const folder = dirname(socket);
  const paths = [socket, join(folder, `${PRIVATE_FOLDER}XXXXXX`, PRIVATE_NAME)];
  const excess = Math.max(...paths.map((path) => Buffer.byteLength(path))) - MOST_PATH_BYTES;
  if (excess > 0) throw fault(socket, `is too long for a Unix socket: shorten its folder by ${excess} bytes`);
  explaining(socket, () => {
    if (find(socket)?.isSocket() === false)
      throw fault(socket, 'exists and is not a socket: choose another name');
    const mode = statSync(folder, { throwIfNoEntry: false })?.mode ?? 0;
    if (mode & WRITABLE_BY_ALL && !(mode & STICKY)) {
      throw fault(socket, 'is in a folder where any user could replace it: choose one like /run/aqmd');
    }
  });
}

/**
 * Listens in a folder that nobody else can enter, and links the socket to its name once it has its group and mode.
 * A link replaces no file. Resolves with a function that removes the name, unless it has become another file's.
 */
export async function listenOnSocket(
  server: Server,
  { socket, socketGroup }: SocketSettings & { readonly socket: string },
): Promise<() => void> {
  checkPath(socket);
  const group = socketGroup === undefined ? undefined : await groupId(socketGroup);
  await removeIfDead(socket);
  const folder = explaining(socket, () => makePrivateFolder(dirname(socket)));
  const hidden = join(folder, PRIVATE_NAME);
  try {
    await once(server.listen(hidden), 'listening');
    if (group !== undefined) giveToGroup(hidden, group, String(socketGroup));
    chmodSync(hidden, group === undefined ? 0o600 : 0o660);
    const ours = lstatSync(hidden);
    explaining(socket, () => linkSync(hidden, socket));
    return () => removeIfStill(socket, ours);
  } catch (error) {
    server.close();
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function makePrivateFolder(parent: string): string {
  if (find(parent) === undefined) {
    mkdirSync(parent);
    // Whatever the umask is, the group must be able to reach the socket.
    chmodSync(parent, 0o755);
  }
  return mkdtempSync(join(parent, PRIVATE_FOLDER));
}

/** A daemon that was killed leaves its socket behind, and only such a socket refuses a connection. */
async function removeIfDead(socket: string): Promise<void> {
  const found = find(socket);
  if (!found?.isSocket()) return;
  const client = connect(socket);
  const code = await once(client, 'connect').then(
    () => undefined,
    (error: NodeJS.ErrnoException) => error.code,
  );
  client.destroy();
  if (code === 'ECONNREFUSED') explaining(socket, () => removeIfStill(socket, found));
}

function removeIfStill(path: string, { dev, ino }: Stats): void {
  const found = find(path);
  if (found?.isSocket() && found.dev === dev && found.ino === ino) rmSync(path, { force: true });
}

function find(path: string): Stats | undefined {
  return lstatSync(path, { throwIfNoEntry: false });
}

/** getent also knows the groups of a directory service, which /etc/group does not. */
async function groupId(group: string): Promise<number> {
  if (/^\d{1,9}$/.test(group)) return Number(group);
  const entry = await new Promise<string>((resolve) =>
    execFile('getent', ['--', 'group', group], { timeout: LOOKUP_MILLISECONDS }, (_error, found) =>
      resolve(found),
    ),
  );
  const id = /^[^:]*:[^:]*:(\d+):/.exec(entry)?.[1];
  if (id !== undefined) return Number(id);
  throw new InputError(
    `${quote(group)} is not a group on this machine: make it with groupadd, or give a number`,
    ['socketGroup'],
  );
}

function giveToGroup(path: string, id: number, name: string): void {
  try {
    chownSync(path, -1, id);
  } catch {
    throw new InputError(
      `${quote(name)} is not a group of the daemon's user: add the user to it. Under systemd, give the unit SupplementaryGroups=${name}`,
      ['socketGroup'],
    );
  }
}

const FORBIDDEN = 'is in a folder that the daemon may not write to. Under systemd, put it in /run/aqmd';
const PROBLEMS: Readonly<Record<string, string>> = {
  EEXIST: 'is in use: stop what listens there, or choose another name',
  ENOENT: 'is in a folder that does not exist: make it first',
  ENOTDIR: 'has a file in the place of a folder',
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EROFS: FORBIDDEN,
};

function explaining<Result>(socket: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const problem = PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''];
    throw problem === undefined ? error : fault(socket, problem);
  }
}

function fault(socket: string, problem: string): InputError {
  return new InputError(`${socket} ${problem}`, ['socket']);
}
