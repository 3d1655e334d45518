/** Who the shell's programs run as, and the environment that they get. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { InputError, quote } from '../config/input-error.js';

export interface User {
  /** Present when root has to become someone else. */
  readonly account?: Account;
  readonly environment: NodeJS.ProcessEnv;
}

interface Account {
  readonly uid: number;
  readonly gid: number;
  /** False for a number that the user database does not have. */
  readonly listed: boolean;
}

/** Ourselves, or under sudo the user who called it. `name` chooses another, which only root may do. */
export function findUser(name?: string): User {
  const { env } = process;
  const ownUid = process.getuid?.();
  const wanted = name ?? (ownUid === 0 ? env.SUDO_UID : undefined);
  if (!wanted) return { environment: env };
  const entry = lookUp(wanted);
  if (entry === undefined && !/^\d+$/.test(wanted))
    throw new InputError(`${quote(wanted)} is no user here`, ['user']);
  const [login, , uid = wanted, ownGid = wanted, , home, shell] = entry ?? [];
  if (Number(uid) === ownUid) return { environment: env };
  if (ownUid !== 0) throw new InputError('can be chosen only by root: leave it out', ['user']);
  const isCaller = uid === env.SUDO_UID;
  const gid = (isCaller && env.SUDO_GID) || ownGid;
  const account = { uid: Number(uid), gid: Number(gid), listed: entry !== undefined };
  const own = Object.fromEntries(Object.entries(env).filter(([key]) => !key.startsWith('SUDO_')));
  const personal = entry && { HOME: home, USER: login, LOGNAME: login, SHELL: shell };
  return { account, environment: { ...own, ...personal, ...(isCaller && environmentBeforeSudo()) } };
}

/** The fields of passwd(5). */
function lookUp(name: string): string[] | undefined {
  try {
    return execFileSync('getent', ['passwd', '--', name], { encoding: 'utf8' }).trim().split(':');
  } catch {
    return undefined;
  }
}

/** sudo clears the environment, but its own process, which is our parent, still has the caller's. */
function environmentBeforeSudo(): Record<string, string> {
  try {
    if (readFileSync(`/proc/${process.ppid}/comm`, 'utf8') !== 'sudo\n') return {};
    const entries = readFileSync(`/proc/${process.ppid}/environ`, 'utf8').matchAll(/([^=\0]+)=([^\0]*)\0/g);
    return Object.fromEntries([...entries].map(([, key, value]) => [key, value]));
  } catch {
    return {};
  }
}
