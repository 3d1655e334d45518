/**
 * Ends whatever still runs in some namespaces once we are done or dead. A user's program can leave processes that
 * are nobody's children, and each would keep its namespace in being.
 */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import type { Namespace } from '../lab/namespace.js';
import { UPLINK } from './plan.js';

/**
 * It waits for the end of its input. Its arguments name the descriptors by which it holds the namespaces, so that no
 * other can take their identity. It goes round again because a process may fork just before it is killed.
 * A connection that was closing keeps its namespace for minutes, so any interface toward the host is deleted by name.
 */
const SCRIPT = `
  read -r _
  for _ in $(seq 100); do
    found=
    for process in /proc/[0-9]*; do
      for held; do
        [ "$process/ns/net" -ef "/proc/self/fd/$held" ] && kill -KILL "\${process#/proc/}" && found=1
      done
    done
    [ "$found" ] || break
    sleep 0.02
  done
  for held; do nsenter --net="/proc/self/fd/$held" ip link delete ${UPLINK}; done`;
const FIRST_HELD = 3;

export class Reaper {
  private readonly held: number[];
  private child: ChildProcess;

  constructor(namespaces: readonly Namespace[]) {
    this.held = namespaces.map(({ pid }) => openSync(`/proc/${pid}/ns/net`, 'r'));
    this.child = this.start();
  }

  async reap(): Promise<void> {
    const exit = once(this.child.removeAllListeners('exit'), 'exit');
    this.child.stdin?.end();
    await exit;
    for (const fd of this.held) closeSync(fd);
  }

  /** In a session of its own, so that it outlives a signal to our whole group. If it is killed, another takes over. */
  private start(): ChildProcess {
    const numbers = this.held.map((_, index) => String(FIRST_HELD + index));
    const child = spawn('/bin/sh', ['-c', SCRIPT, 'aqmd-reaper', ...numbers], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore', ...this.held],
      env: { PATH: `/usr/bin:/bin:/usr/sbin:/sbin:${process.env.PATH}` },
    });
    return child.once('exit', () => {
      this.child = this.start();
    });
  }
}
