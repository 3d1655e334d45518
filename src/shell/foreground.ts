/**
 * Makes our process stand for the user's command. The command stays in our process group, so the terminal's keys and
 * job control reach it by themselves. What is left to do is to pass on the signals that reach only us.
 */
import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import koffi from 'koffi';
import { hasEnded, spawnMortal } from '../lab/namespace.js';
import { libc } from '../linux/libc.js';

const PASSED_ON = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'] as const;
/** Prints the name of each signal that it gets, and answers each line with an empty one. */
const WITNESS = `
  for name; do trap "echo $name; interrupted=1" "\${name#SIG}"; done
  echo
  while interrupted=; read -r _ && echo || [ "$interrupted" ]; do :; done`;
/** timeout and npm send one signal both to us and to our group. */
const SAME_SIGNAL_MILLISECONDS = 200;
const TIOCSPGRP = 0x5410;
const PR_SET_DUMPABLE = 4;

/** Node does not tell who a signal was for. Another member of our group does: it gets those for the whole group. */
export class SignalRelay {
  private readonly witness = spawnMortal(['sh', '-c', WITNESS, 'aqmd-witness', ...PASSED_ON], {
    detached: false,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  private readonly lines = createInterface(this.witness.stdout as Readable)[Symbol.asyncIterator]();
  private readonly witnessedAt = new Map<string, number>();
  /** Resolves once the witness has answered all that it was asked. */
  ready = this.readAnswer();

  /** From now on these signals never end our process. */
  passTo(command: ChildProcess): void {
    this.witness.stdin?.on('error', () => {});
    for (const signal of PASSED_ON) {
      process.on(signal, () => {
        this.ready = this.ready.then(() => this.pass(signal, command));
      });
    }
    followSuspension(command);
  }

  close(): void {
    this.witness.kill('SIGKILL');
  }

  private async pass(signal: NodeJS.Signals, command: ChildProcess): Promise<void> {
    const askedAt = performance.now();
    this.witness.stdin?.write('\n');
    await this.readAnswer();
    const wasForGroup = askedAt - (this.witnessedAt.get(signal) ?? -Infinity) < SAME_SIGNAL_MILLISECONDS;
    if (!wasForGroup || jobOf(command)?.group !== jobOf(process)?.group) command.kill(signal);
  }

  private async readAnswer(): Promise<void> {
    for (let line = await this.lines.next(); line.value; line = await this.lines.next())
      this.witnessedAt.set(line.value, performance.now());
  }
}

/** An interactive shell takes the terminal for a group of its own. When it suspends itself, we have to stop too. */
function followSuspension(command: ChildProcess): void {
  let suspended = false;
  process.on('SIGCHLD', () => {
    const job = hasEnded(command) ? undefined : jobOf(command);
    if (suspended || !job?.stopped || job.foregroundGroup !== command.pid) return;
    suspended = true;
    process.kill(0, 'SIGSTOP');
  });
  process.on('SIGCONT', () => {
    const job = jobOf(process);
    if (!suspended || hasEnded(command)) return;
    // After `bg` the terminal is not ours to give, and the shell could do nothing without it.
    if (job?.foregroundGroup !== job?.group) return void process.kill(0, 'SIGSTOP');
    suspended = false;
    const terminal = openSync('/dev/tty', 'r');
    libc.ioctl(terminal, TIOCSPGRP, Int32Array.of(command.pid as number));
    closeSync(terminal);
    command.kill('SIGCONT');
  });
}

function jobOf({
  pid,
}: {
  pid?: number;
}): { stopped: boolean; group: number; foregroundGroup: number } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { stopped: state === 'T', group: Number(group), foregroundGroup: Number(foregroundGroup) };
  } catch {
    return undefined;
  }
}

/** Has our process end by the signal that ended the command. A shell's loop stops at Ctrl-C only if it sees that. */
export function endBySignal(signal: NodeJS.Signals): void {
  const number = constants.signals[signal];
  process.exitCode = 128 + number;
  process.once('exit', () => {
    // Our core would overwrite the command's.
    libc.prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
    koffi.load(null).func('void *signal(int, void *)')(number, null);
    process.kill(process.pid, signal);
  });
}
