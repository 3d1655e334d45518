/** Finds the daemon, lab or shell that has announced itself in this network namespace. */
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { InputError } from '../config/input-error.js';
import { type Announcement, abstractAddress, NAME_PREFIX } from './announce.js';
import { Client } from './client.js';
import { holdsPort, isTrusted, listenerOf, type Owner, readProc } from './owners.js';

const ANNOUNCED = new RegExp(` 00010000 0001 01 +\\d+ @(${NAME_PREFIX}[\\w-]+)@*$`, 'gm');
const MOST_ANNOUNCEMENT_BYTES = 4096;

export interface Search {
  readonly pid?: number;
  readonly token?: string;
  /** The user has given the token for this very call, so it may go to another user's process too. */
  readonly tokenIsExplicit?: boolean;
  readonly timeoutSeconds: number;
}

interface Announcer extends Owner {
  readonly name: string;
  readonly trusted: boolean;
}

export async function findLocal(search: Search): Promise<Client> {
  const all = await listAnnouncers();
  const candidates = all.filter(({ pid, trusted }) =>
    search.pid === undefined ? trusted : pid === search.pid,
  );
  if (candidates.length === 1) return reach(candidates[0], search);
  if (candidates.length === 0) throw new Error(describeAbsence(all, search.pid));
  const lines = candidates.map(async (announcer) => {
    const { kind, url } = await hear(announcer, 2).catch(() => ({
      kind: 'a process that is silent',
      url: '',
    }));
    return `\n  --pid ${announcer.pid}  ${kind}${url && ` at ${url}`}`;
  });
  throw new InputError(
    `${candidates.length} are running, so choose one:${(await Promise.all(lines)).join('')}`,
  );
}

function describeAbsence(others: readonly Announcer[], pid: number | undefined): string {
  const problem =
    pid === undefined
      ? 'no daemon, lab or shell of yours or of the system is running here'
      : `process ${pid} is no daemon, lab or shell here`;
  const choices = others.slice(0, 10).map((other) => `\n  --pid ${other.pid}  of user ${other.uid}`);
  const cure = 'start one, or name one elsewhere with --address';
  return `${problem}: ${cure}${choices.length > 0 ? `, or choose from${choices.join('')}` : ''}`;
}

/** The kernel names a listener as soon as we connect, so a process that is frozen or hostile cannot hold this up. */
async function listAnnouncers(): Promise<Announcer[]> {
  const found: Announcer[] = [];
  for (const [, name] of readProc('self/net/unix').matchAll(ANNOUNCED)) {
    const owner = await listenerAt(abstractAddress(name));
    if (owner !== undefined) found.push({ ...owner, name, trusted: isTrusted(owner) });
  }
  return found.sort((a, b) => a.pid - b.pid);
}

async function listenerAt(path: string): Promise<Owner | undefined> {
  const socket = connect({ path });
  try {
    await once(socket, 'connect');
    return listenerOf(socket);
  } catch {
    return undefined;
  } finally {
    socket.destroy();
  }
}

async function hear({ name, pid, uid }: Announcer, seconds: number): Promise<Announcement> {
  const socket: Socket = connect({
    path: abstractAddress(name),
    signal: AbortSignal.timeout(1000 * seconds),
  });
  try {
    await once(socket, 'connect');
    // Anyone can take the name once its first owner has gone.
    if (listenerOf(socket).uid !== uid) throw new Error('it has ended');
    let text = '';
    for await (const piece of socket) {
      text += piece;
      if (text.length > MOST_ANNOUNCEMENT_BYTES) break;
    }
    const { kind, url, socket: path } = JSON.parse(text);
    return { kind, url: new URL(url).origin, socket: path && String(path) };
  } catch (cause) {
    throw new Error(`process ${pid} does not say where its API is: it may be frozen, or ending`, { cause });
  } finally {
    socket.destroy();
  }
}

/** An announcement is only a claim, so each address in it is used only while its announcer really holds it. */
async function reach(announcer: Announcer, search: Search): Promise<Client> {
  const { kind, url, socket } = await hear(announcer, search.timeoutSeconds);
  const { pid, trusted } = announcer;
  const common = { kind, pid, url, timeoutSeconds: search.timeoutSeconds };
  if (socket !== undefined && (await listenerAt(socket))?.pid === pid)
    return new Client({ ...common, socket });
  return new Client({
    ...common,
    token: trusted || search.tokenIsExplicit ? search.token : undefined,
    closedSocket: socket,
    check() {
      if (holdsPort(announcer, Number(new URL(url).port || 80))) return;
      throw new Error(
        `${kind} ${pid} does not listen at ${url}: it has ended, or its log says what is in the way`,
      );
    },
  });
}
