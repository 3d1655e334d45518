/** A command that runs on the far side for as long as the shell does. */
import type { ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../config/input-error.js';
import { formatQuantity } from '../config/units.js';
import { hasEnded, type Namespace } from '../lab/namespace.js';
import { launch, type Surroundings } from './launch.js';

const POLL_MILLISECONDS = 20;
/** What a server gets to write its results, between SIGTERM and SIGKILL. */
const STOP_SECONDS = 3;
/** The state in /proc/net of a socket that waits for anyone: LISTEN for TCP, and CLOSE for UDP. */
const WAITING = { tcp: '0A', tcp6: '0A', udp: '07', udp6: '07' };
/** 127.0.0.0/8, also inside an IPv6 address, and ::1, in the byte order of /proc/net. */
const LOOPBACK = /^((0{16}FFFF0000)?\w{6}7F|0{24}01000000):/;

export class Server {
  private readonly child: ChildProcess;
  private readonly socketsBefore: ReadonlySet<string>;

  /** What it prints goes to our standard error, so that standard output is the command's alone. */
  constructor(
    private readonly namespace: Namespace,
    private readonly command: string,
    surroundings: Surroundings,
  ) {
    this.socketsBefore = new Set(waitingSockets(namespace));
    this.child = launch(namespace, ['/bin/sh', '-c', command], surroundings, { stdio: ['ignore', 2, 2] });
  }

  /** How it failed, if it has. A command that succeeds may have left a daemon. */
  get failure(): string | undefined {
    const { exitCode, signalCode } = this.child;
    const cause = signalCode ?? (exitCode ? `exit code ${exitCode}` : undefined);
    return cause && `server ${quote(this.command)} ended with ${cause}`;
  }

  /** Waits until it listens. Resolves with a warning if it does not in time, and rejects if it fails. */
  async listening(seconds: number): Promise<string | undefined> {
    if (seconds === 0) return undefined;
    const deadline = performance.now() + 1000 * seconds;
    let opened: string[] = [];
    while (performance.now() < deadline) {
      await sleep(POLL_MILLISECONDS);
      if (this.failure) throw new Error(`the ${this.failure}`);
      opened = waitingSockets(this.namespace).filter((socket) => !this.socketsBefore.has(socket));
      if (opened.some((socket) => !LOOPBACK.test(socket))) return undefined;
    }
    const problem =
      opened.length > 0
        ? 'listens on loopback alone, which the command cannot reach: have it listen on 0.0.0.0 or $AQMD_SERVER'
        : `does not listen after ${formatQuantity(seconds, 'seconds')}: raise --server-wait, or set it to 0s`;
    return `The server ${quote(this.command)} ${problem}.`;
  }

  /** Asks its process group to end, and gives it a moment. */
  async stop(): Promise<void> {
    const deadline = performance.now() + 1000 * STOP_SECONDS;
    // Once the leader is gone its number may be anyone's, so only the reaper ends what it left.
    if (hasEnded(this.child)) return;
    const group = -(this.child.pid as number);
    try {
      process.kill(group, 'SIGTERM');
      while (performance.now() < deadline && process.kill(group, 0)) await sleep(POLL_MILLISECONDS);
    } catch {
      // The group is empty.
    }
  }
}

/** Each as its local address and port, and its table. */
function waitingSockets({ pid }: Namespace): string[] {
  return Object.entries(WAITING).flatMap(([table, waiting]) => {
    let text = '';
    try {
      text = readFileSync(`/proc/${pid}/net/${table}`, 'utf8');
    } catch {
      // A kernel without IPv6 has no tables for it.
    }
    const rows = text.split('\n').map((line) => line.trim().split(/\s+/));
    return rows.filter(([, , , state]) => state === waiting).map(([, local]) => `${local} ${table}`);
  });
}
