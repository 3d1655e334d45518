/** Runs aqmd as an ordinary user would, on a machine that is set up for the test in a mount namespace of its own. */
import { chmodSync, chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratch } from './testbed.js';

export const NOBODY = 65534;
const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** The checkout and Node may lie in folders that the user cannot enter, so they are mounted where it can. */
const SET_UP = `
  folder=$1 tun_mode=$2
  mount -n --bind "$3" "$folder/checkout"
  mount -n --bind "$4" "$folder/bin/node"
  mount -n -t tmpfs dev "$folder/dev"
  mknod -m "$tun_mode" "$folder/dev/tun" c 10 200
  mount -n --bind "$folder/dev/tun" /dev/net/tun
  for file in $(ls "$folder/etc"); do mount -n --bind "$folder/etc/$file" "/etc/$file"; done
  shift 4
  exec "$@"`;

/**
 * `prefix` is the words to put before a command. `aqmd` is on the PATH of `env`, and `home` is the user's folder.
 * `tunMode` is that of /dev/net/tun, and `etc` holds the text of files that replace those in /etc.
 */
export function machine(t, { uid = NOBODY, tunMode = '666', etc = {} } = {}) {
  const folder = scratch(t);
  chmodSync(folder, 0o755);
  for (const name of ['checkout', 'bin', 'dev', 'etc', 'home']) mkdirSync(join(folder, name));
  const [home, bin] = [join(folder, 'home'), join(folder, 'bin')];
  chownSync(home, NOBODY, NOBODY);
  writeFileSync(join(bin, 'node'), '');
  const start = `#!/bin/sh\nexec ${bin}/node ${folder}/checkout/dist/cli/main.js "$@"\n`;
  writeFileSync(join(bin, 'aqmd'), start, { mode: 0o755 });
  for (const [name, text] of Object.entries(etc))
    writeFileSync(join(folder, 'etc', name), text, { mode: 0o444 });
  const prefix = [
    ...['unshare', '--mount', 'sh', '-ec', SET_UP, 'sh', folder, tunMode, CHECKOUT, process.execPath],
    ...['setpriv', `--reuid=${uid}`, `--regid=${uid}`, '--clear-groups', '--pdeathsig=keep'],
  ];
  return { prefix, home, bin, env: { PATH: `${bin}:/usr/bin:/bin:/usr/sbin`, HOME: home } };
}
