/** Leads from the far side of the emulated path to the host's own network, over IPv4. */
import { once } from 'node:events';
import { accessSync, constants, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkTun } from '../doctor/kernel.js';
import { endProcess, type Namespace, outputOf, spawnMortal } from '../lab/namespace.js';
import { findInterface } from '../linux/interfaces.js';
import { runNft } from '../linux/nftables.js';
import { STATE } from '../surroundings/firewall/chain.js';
import { Firewall } from '../surroundings/firewall/firewall.js';
import { forwardsFrom, listUplinks } from '../surroundings/routing.js';
import { Survey } from '../surroundings/survey.js';
import { UPLINK, type Way } from './plan.js';

export interface Uplink {
  readonly way: Way;
  /** Resolves with the reason if it stops working. */
  readonly broken?: Promise<Error>;
  close(): Promise<void>;
}

/** The far side's network toward pasta or slirp4netns. */
const USER_MODE = { network: '198.19.4.0/24', own: '198.19.4.100', router: '198.19.4.2' };
const READY_SECONDS = 30;

/** The first of these ways that can work. Otherwise it throws, with the reason for each. */
export function chooseWay(ways: readonly Way[], rootless: boolean): Way {
  const obstacles: string[] = [];
  for (const way of ways) {
    const obstacle = way === 'nat' ? obstacleToNat(rootless) : obstacleToUserMode(way);
    if (obstacle === undefined) return way;
    obstacles.push(`\n  ${way}: ${obstacle}`);
  }
  throw new Error(`there is no way to the host's network:${obstacles.join('')}`);
}

/** We change no setting of the host, since it would stay changed if we were killed. */
function obstacleToNat(rootless: boolean): string | undefined {
  if (rootless) return 'it needs root';
  const uplinks = listUplinks();
  if (![...uplinks, 'default'].every((name) => forwardsFrom(name, 4)))
    return 'this machine does not forward: run "sysctl -w net.ipv4.ip_forward=1"';
  const firewall = new Firewall(new Survey(), 4);
  const inside = { name: hostInterface() };
  const [block] = uplinks.flatMap(
    (name) =>
      firewall.blockOf(inside, { name }, STATE.new) ??
      firewall.blockOf({ name }, inside, STATE.established) ??
      [],
  );
  return block && `${block.chain.description} drops what is forwarded: let the interfaces aqmd-* pass`;
}

function obstacleToUserMode(program: string): string | undefined {
  const installed = `${process.env.PATH}`.split(':').some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
  if (!installed) return `it is not installed: apt-get install ${program === 'pasta' ? 'passt' : program}`;
  const { level, message, cure } = checkTun();
  return level === 'ok' ? undefined : `${message}: ${cure?.split(';')[0]}`;
}

export async function openUplink(far: Namespace, way: Way): Promise<Uplink> {
  await far.sysctl({ 'net.ipv4.ip_forward': 1 });
  await far.run('nft', ['-f', '-'], masquerade('ip uplink', '', `oifname "${UPLINK}"`));
  // The way back to the near side stays, as a route to its network.
  await far.ip('route delete default');
  return way === 'nat' ? openNat(far) : openUserMode(far, way);
}

function masquerade(table: string, flags: string, match: string): string {
  return `table ${table} { ${flags} chain out { type nat hook postrouting priority 100; ${match} masquerade; }; }\n`;
}

function hostInterface(): string {
  return `aqmd-${process.pid}`;
}

async function ipOnHost(...commands: string[]): Promise<void> {
  const child = spawnMortal(['ip', '-batch', '-']);
  child.stdin?.on('error', () => {}).end(`${commands.join('\n')}\n`);
  await outputOf(child, ['ip']);
}

/** The reaper deletes the veth pair, and the table goes with our process. */
async function openNat(far: Namespace): Promise<Uplink> {
  const name = hostInterface();
  await ipOnHost(`link add ${name} type veth peer name ${UPLINK} netns ${far.pid}`);
  // No two interfaces share an index, so shells that run side by side get different addresses.
  const offset = (2 * (findInterface(name)?.index ?? 0)) % 2 ** 15;
  const [router, own] = [offset, offset + 1].map((host) => `198.19.${128 + (host >> 8)}.${host & 255}`);
  await ipOnHost(`address add ${router}/31 dev ${name}`, `link set ${name} up`);
  await far.ip(
    `address add ${own}/31 dev ${UPLINK}`,
    `link set ${UPLINK} up`,
    `route add default via ${router}`,
  );
  const table = `ip aqmd${process.pid}`;
  const { ok, error } = runNft(masquerade(table, 'flags owner;', `iifname "${name}"`));
  if (!ok) throw new Error(`cannot set up NAT: ${error}`);
  return {
    way: 'nat',
    async close(): Promise<void> {
      runNft(`delete table ${table}`);
    },
  };
}

/** As root, pasta gives up the capability that it would need to look at the namespace of a process that has any. */
async function openToPasta(far: Namespace): Promise<string> {
  const powerless = far.spawn('setpriv', ['--bounding-set=-all', 'sh', '-c', 'echo; exec cat']);
  await Promise.race([once(powerless.stdout as Readable, 'data'), outputOf(powerless, ['setpriv'])]);
  return `/proc/${powerless.pid}/ns/net`;
}

/** Neither program is let through to the host's loopback, which NAT does not reach either. */
async function openUserMode(far: Namespace, way: Way): Promise<Uplink> {
  const { network, own, router } = USER_MODE;
  const pid = String(far.pid);
  const noPorts = ['-t', '-u', '-T', '-U'].flatMap((flag) => [flag, 'none']);
  const args =
    way === 'pasta'
      ? [
          ...[
            '--foreground',
            '--quiet',
            '--stderr',
            '--config-net',
            '--ipv4-only',
            '--no-map-gw',
            ...noPorts,
          ],
          ...[
            '--ns-ifname',
            UPLINK,
            '--mtu',
            '1500',
            '--address',
            own,
            '--netmask',
            '24',
            '--gateway',
            router,
          ],
          ...(far.rootless ? [pid] : ['--runas', '0', '--netns', await openToPasta(far), '--no-netns-quit']),
        ]
      : [
          '--configure',
          '--disable-host-loopback',
          '--disable-dns',
          '--exit-fd=0',
          `--cidr=${network}`,
          pid,
          UPLINK,
        ];
  const child = spawnMortal([way, ...args]);
  let failure: Error | undefined;
  const broken = outputOf(child, [way]).then(
    () => (failure = new Error(`${way} ended`)),
    (error: Error) => (failure = error),
  );
  const close = (): Promise<void> => endProcess(child, 'SIGKILL');
  const deadline = performance.now() + 1000 * READY_SECONDS;
  while (!readFileSync(`/proc/${pid}/net/route`, 'utf8').includes(`${UPLINK}\t00000000\t`)) {
    if (failure !== undefined || performance.now() > deadline) {
      await close();
      throw failure ?? new Error(`${way} did not set up its interface`);
    }
    await sleep(10);
  }
  return { way, broken, close };
}
