import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { CLI, until } from '../../support/testbed.js';

/** Starts these words in a process group of their own, as a shell would. */
export function start(t, [command, ...args], options = {}) {
  const child = spawn(command, args, { detached: true, ...options });
  t.teardown(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (output[stream] += chunk));
  const closed = once(child, 'close');
  return {
    child,
    printed: (pattern) =>
      until(`it prints ${pattern}`, () => {
        const found = pattern.exec(output.stdout);
        if (!found && child.stdout.readableEnded)
          throw new Error(`it ended: ${output.stdout}${output.stderr}`);
        return found;
      }),
    async result() {
      const [code, signal] = await closed;
      return { code, signal, ...output };
    },
  };
}

/** `aqmd shell` with a script for sh. `flags` is a list, or one string. `on` is a machine of user.js. */
export function shell(t, flags, script, { on, before = [], ...options } = {}) {
  const aqmd = on ? [...on.prefix, 'env', `PATH=${on.env.PATH}`, 'aqmd'] : [process.execPath, CLI];
  const words = Array.isArray(flags) ? flags : flags.split(' ').filter(Boolean);
  const command = Array.isArray(script) ? script : ['sh', '-c', script];
  return start(t, [...before, ...aqmd, 'shell', '--listen', '0', ...words, '--', ...command], {
    cwd: on?.home,
    ...options,
  });
}

function tolerant(read) {
  try {
    return read();
  } catch {
    return '';
  }
}

export const commandLineOf = (pid) => tolerant(() => readFileSync(`/proc/${pid}/cmdline`, 'utf8'));
const networkOf = (pid) => tolerant(() => readlinkSync(`/proc/${pid}/ns/net`));

export function childrenOf(pid) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ').map(Number);
}

/** The children of a running shell, and every other process in their namespaces. */
export function processesOf(pid) {
  const children = childrenOf(pid);
  const networks = children.map(networkOf).filter((network) => network && network !== networkOf(pid));
  const all = readdirSync('/proc').map(Number).filter(Boolean);
  return all.filter((each) => children.includes(each) || networks.includes(networkOf(each)));
}

/** A zombie has no command line. */
export const stillRunning = (pids) => pids.filter(commandLineOf);
export const allGone = (pids) => until('every process has ended', () => stillRunning(pids).length === 0);

/** The last JSON document of the output. */
export const summaryIn = (stdout) => JSON.parse(stdout.slice(stdout.lastIndexOf('{\n  "source"')));
export const roundTripsIn = (text) => [...text.matchAll(/time=([\d.]+) ms/g)].map(([, time]) => Number(time));
