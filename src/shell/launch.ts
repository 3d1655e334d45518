/** Starts a user's program in a namespace, as that user and with exactly that environment. */
import type { ChildProcess, SpawnOptions } from 'node:child_process';
import type { Namespace } from '../lab/namespace.js';
import type { User } from './user.js';

export interface Surroundings extends User {
  /** The text that the program sees as /etc/resolv.conf. */
  readonly resolverFile?: string;
}

/** The file lives on a tmpfs that only this mount namespace has, so nothing is written to a disk. */
const MOUNT_RESOLVER_FILE = `
  mount -n -t tmpfs aqmd /tmp
  printf %s "$1" >/tmp/resolv.conf
  chmod 644 /tmp/resolv.conf
  mount -n --bind /tmp/resolv.conf /etc/resolv.conf
  umount -n -l /tmp
  shift
  exec "$@"`;

/** Each step replaces the one before it, so the child's process id is the program's own. */
export function launch(
  namespace: Namespace,
  command: readonly string[],
  { account, environment, resolverFile }: Surroundings,
  options: Pick<SpawnOptions, 'stdio' | 'detached'>,
): ChildProcess {
  // The variables travel under names of ours. So none acts on a step that runs as root, and `ps` shows no value.
  const carried = Object.entries(environment).map(([key, value], index) => [
    `AQMD_${index}`,
    `${key}=${value}`,
  ]);
  const steps = [
    resolverFile !== undefined && [
      ...['unshare', '--mount', '--propagation', 'slave'],
      ...['sh', '-ec', MOUNT_RESOLVER_FILE, 'sh', resolverFile],
    ],
    namespace.rootless && [
      'unshare',
      `--map-user=${process.getuid?.()}`,
      `--map-group=${process.getgid?.()}`,
    ],
    account !== undefined && [
      ...['setpriv', `--reuid=${account.uid}`, `--regid=${account.gid}`, '--pdeathsig=keep'],
      account.listed ? '--init-groups' : '--clear-groups',
    ],
    ['env', '-i', '-S', `-- ${carried.map(([name]) => `\${${name}}`).join(' ')}`, ...command],
  ];
  const [first, ...rest] = steps.flatMap((step) => step || []);
  return namespace.spawn(first, rest, {
    ...options,
    env: { PATH: process.env.PATH, ...Object.fromEntries(carried) },
  });
}
