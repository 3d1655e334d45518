/** Who is behind a local socket, by the kernel's word, and whether they may be shown a token. */
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { checked, libc } from '../linux/libc.js';

const SOL_SOCKET = 1;
const SO_PEERCRED = 17;
const CAP_NET_RAW = 1n << 13n;
const TCP_LISTEN = '0A';

export interface Owner {
  readonly pid: number;
  readonly uid: number;
}

/** The process that listens at the other end of a Unix socket. */
export function listenerOf(socket: Socket): Owner {
  const { fd } = (socket as unknown as { _handle: { fd: number } })._handle;
  const ucred = new Uint32Array(3);
  const length = Int32Array.of(ucred.byteLength);
  checked(libc.getsockopt(fd, SOL_SOCKET, SO_PEERCRED, ucred, length), "read a socket's owner");
  return { pid: ucred[0], uid: ucred[1] };
}

/**
 * We ourselves, root, or a service that root has given CAP_NET_RAW, which could read a token off the loopback anyway.
 * Only an ambient capability in our own user namespace counts: anyone has all of them in a namespace of their own.
 */
export function isTrusted({ pid, uid }: Owner): boolean {
  if (uid === 0 || uid === process.geteuid?.()) return true;
  const status = readProc(`${pid}/status`);
  const [, realUid, ambient = '0'] = /^Uid:\t(\d+).*^CapAmb:\t(\w+)/ms.exec(status) ?? [];
  const sameNamespace = readProc(`${pid}/uid_map`) === readProc('self/uid_map');
  return Number(realUid) === uid && sameNamespace && (BigInt(`0x${ambient}`) & CAP_NET_RAW) !== 0n;
}

/** Whether this user listens on the TCP port, and nobody else does. */
export function holdsPort({ uid }: Owner, port: number): boolean {
  const listeners = ['tcp', 'tcp6']
    .flatMap((table) => readProc(`self/net/${table}`).split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter(
      ([, local, , state]) => state === TCP_LISTEN && Number.parseInt(local.split(':')[1], 16) === port,
    );
  return listeners.length > 0 && listeners.every((fields) => Number(fields[7]) === uid);
}

/** Empty if the file is missing or hidden. */
export function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}
