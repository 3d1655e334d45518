/**
 * Anonymous network namespaces. Each is held by a process, and that process and everything started inside die
 * with ours, so the kernel removes it all however we end. Nothing has a name that two labs could collide on.
 */
import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';

/** Debian leaves these off the PATH of `su` and of cron. */
const SYSTEM_PATH = '/usr/sbin:/sbin';
const PACKAGES: Readonly<Record<string, string>> = {
  ip: 'iproute2',
  ss: 'iproute2',
  tc: 'iproute2',
  ping: 'iputils-ping',
  nft: 'nftables',
  setpriv: 'util-linux',
  nsenter: 'util-linux',
  unshare: 'util-linux',
  pasta: 'passt',
};
/** How util-linux reports a command that it could not find. */
const NOT_FOUND = 127;

const REFUSED = /not permitted|permission denied|no space left/i;

class NotPermitted extends Error {
  constructor() {
    super(
      'cannot create a network namespace: run as root (in a container, with --privileged), or allow user namespaces ' +
        '(see the sysctls user.max_user_namespaces and kernel.apparmor_restrict_unprivileged_userns)',
    );
  }
}

export class Namespace {
  private readonly children = new Set<ChildProcess>();

  /** A `rootless` one belongs to a user namespace, in which our own user is root. */
  private constructor(
    private readonly holder: ChildProcess,
    readonly rootless: boolean,
  ) {}

  /** A namespace with nothing but its loopback interface, which is up. It needs root. */
  static create(): Promise<Namespace> {
    return Namespace.hold(['unshare', '--net'], false);
  }

  /** Namespaces that can be wired to each other. Without root they share a user namespace. */
  static async createSeveral(count: number): Promise<Namespace[]> {
    const first = await Namespace.create().catch((error) => {
      if (!(error instanceof NotPermitted)) throw error;
      return Namespace.hold(['unshare', '--user', '--map-root-user', '--net'], true);
    });
    const others = await Promise.allSettled(
      Array.from({ length: count - 1 }, () =>
        Namespace.hold([...first.entrance, 'unshare', '--net'], first.rootless),
      ),
    );
    const all = [first, ...others.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []))];
    const failure = others.find((result) => result.status === 'rejected');
    if (failure === undefined) return all;
    await Promise.all(all.map((namespace) => namespace.close()));
    throw failure.reason;
  }

  private static async hold(maker: readonly string[], rootless: boolean): Promise<Namespace> {
    const holder = spawnMortal([...maker, 'sh', '-c', 'echo; exec cat']);
    const failure = outputOf(holder, ['unshare']).then(
      () => new Error('its holder ended'),
      (error: Error) => error,
    );
    const ready = new Promise<undefined>((resolve) => holder.stdout?.once('data', () => resolve(undefined)));
    const error = await Promise.race([ready, failure]);
    if (error !== undefined) {
      throw REFUSED.test(error.message)
        ? new NotPermitted()
        : new Error(`cannot create a network namespace: ${error.message}`);
    }
    const namespace = new Namespace(holder, rootless);
    try {
      await namespace.ip('link set lo up');
    } catch (cause) {
      await namespace.close();
      throw cause;
    }
    return namespace;
  }

  /** The holder's process id, by which `ip ... netns PID` and `nsenter --target PID --net` name the namespace. */
  get pid(): number {
    return this.holder.pid as number;
  }

  /** The words that run a command inside, when they are put before it. */
  get entrance(): string[] {
    const user = this.rootless ? ['-U', '--preserve-credentials'] : [];
    return ['nsenter', '-t', String(this.pid), ...user, '-n'];
  }

  /**
   * Starts a command inside. The child's pid is the command's own. It has its own process group, so that
   * Ctrl-C reaches only us, and we can still read its counters before we end it.
   */
  spawn(command: string, args: readonly string[] = [], options: SpawnOptions = {}): ChildProcess {
    if (hasEnded(this.holder)) throw new Error(`cannot start ${command}: its namespace is closed`);
    const child = spawnMortal([...this.entrance, command, ...args], options);
    this.children.add(child);
    child.once('exit', () => this.children.delete(child));
    return child;
  }

  /** Resolves with the command's standard output, or rejects with its standard error. */
  async run(command: string, args: readonly string[] = [], input = ''): Promise<string> {
    const child = this.spawn(command, args);
    // A command that ends without reading is judged by its exit code.
    child.stdin?.on('error', () => {}).end(input);
    return outputOf(child, [command, ...args]);
  }

  /** Runs commands of ip(8), such as `link set eth0 up`, in one process. */
  async ip(...commands: string[]): Promise<void> {
    await this.run('ip', ['-batch', '-'], `${commands.join('\n')}\n`);
  }

  /** Sets kernel parameters, such as `{'net.ipv4.tcp_ecn': 1}`. Only those under `net.` belong to a namespace. */
  async sysctl(settings: Readonly<Record<string, string | number>>): Promise<void> {
    const pairs = Object.entries(settings).flatMap(([key, value]) => {
      if (!key.startsWith('net.')) throw new Error(`${key} would change the whole machine`);
      return [`/proc/sys/${key.replaceAll('.', '/')}`, String(value)];
    });
    await this.run('sh', ['-ec', 'while [ $# -gt 0 ]; do echo "$2" > "$1"; shift 2; done', 'sh', ...pairs]);
  }

  /** Joins two namespaces with a veth pair, and brings both ends up. */
  async veth(name: string, peer: Namespace, peerName: string, mtu = 1500): Promise<void> {
    await this.ip(
      `link add ${name} mtu ${mtu} up type veth peer name ${peerName} mtu ${mtu} netns ${peer.pid}`,
    );
    await peer.ip(`link set ${peerName} up`);
  }

  /** Kills whatever was started inside, and waits for it to end. Closing twice is harmless. */
  async close(): Promise<void> {
    await Promise.all([...this.children, this.holder].map((child) => endProcess(child, 'SIGKILL')));
  }
}

/** Signals a child, if it still runs, and waits for its end. */
export async function endProcess(child: ChildProcess, signal: NodeJS.Signals): Promise<void> {
  if (hasEnded(child)) return;
  const exit = once(child, 'exit');
  child.kill(signal);
  await exit;
}

export function hasEnded(child: ChildProcess): boolean {
  return child.pid === undefined || child.exitCode !== null || child.signalCode !== null;
}

/** Starts a command in our own namespaces, which dies with our process. */
export function spawnMortal(command: readonly string[], options: SpawnOptions = {}): ChildProcess {
  const env = options.env ?? process.env;
  return spawn('setpriv', ['--pdeathsig', 'KILL', ...command], {
    detached: true,
    ...options,
    env: { ...env, PATH: `${env.PATH ?? '/usr/bin:/bin'}:${SYSTEM_PATH}`, LC_ALL: 'C' },
  });
}

/** Resolves with a child's standard output, or rejects with its standard error. */
export function outputOf(child: ChildProcess, command: readonly string[]): Promise<string> {
  const text = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (chunk: string) => {
      text[stream] += chunk;
    });
  }
  return new Promise((resolve, reject) => {
    child.once('error', (error: NodeJS.ErrnoException) =>
      reject(error.code === 'ENOENT' ? missing('setpriv') : error),
    );
    child.once('close', (code, signal) => {
      if (code === 0) resolve(text.stdout);
      else if (code === NOT_FOUND && command[0] !== 'sh') reject(missing(command[0]));
      else {
        const said = (text.stderr || text.stdout).trim();
        reject(new Error(`${command.join(' ')} failed (${signal ?? `exit code ${code}`}): ${said}`));
      }
    });
  });
}

function missing(command: string): Error {
  return new Error(`${command} is not installed: apt-get install ${PACKAGES[command] ?? command}`);
}
