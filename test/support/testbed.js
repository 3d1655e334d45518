/** Namespaces and a real daemon, for the tests in test/wire. */
import './plain-children.js';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DaemonProcess } from '../../dist/lab/daemon-process.js';
import { Namespace } from '../../dist/lab/namespace.js';
import { createTopology } from '../../dist/lab/topology.js';
import { PATIENCE_SECONDS, until } from './until.js';

export { CLI } from '../../dist/lab/daemon-process.js';
export { ADDRESSES } from '../../dist/lab/topology.js';
export { PATIENCE_SECONDS, sleep, until };

/** As in .taprc, which does not apply to a file that is run by itself. */
const FILE_SECONDS = 1200;

/** Await it first in every file. Without root the file is skipped, but with CI=true it fails. */
export async function requireNamespaces(t) {
  t.setTimeout(1000 * FILE_SECONDS);
  try {
    await (await Namespace.create()).close();
  } catch (error) {
    if (process.env.CI === 'true') throw error;
    t.plan(0, error.message);
    process.exit(0);
  }
}

/** sender eth0 ── lan0 gateway wan0 ── eth0 receiver, removed when the test ends. */
export async function topology(t, options) {
  const hosts = await createTopology(options);
  t.teardown(() => hosts.close());
  return hosts;
}

export async function namespace(t) {
  const made = await Namespace.create();
  t.teardown(() => made.close());
  return made;
}

export function scratch(t) {
  const directory = mkdtempSync(join(tmpdir(), 'aqmd-test-'));
  t.teardown(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Writes aqmd.yaml in a directory, or in a new one of a test, and returns the file's name. JSON is YAML. */
export function writeConfig(place, document) {
  const file = join(typeof place === 'string' ? place : scratch(place), 'aqmd.yaml');
  writeFileSync(file, JSON.stringify(document));
  return file;
}

/** `aqmd run` with these flags, as one string or a list. It ends with its namespace. */
export function startDaemon(host, flags, options) {
  return DaemonProcess.start(host, Array.isArray(flags) ? flags : flags.split(' '), options);
}

/** Sends SIGSTOP, and resolves once every thread of the process has stopped. */
export function freeze(pid) {
  process.kill(pid, 'SIGSTOP');
  const stopped = (task) => /\) T /.test(readFileSync(`/proc/${pid}/task/${task}/stat`, 'utf8'));
  return until(`process ${pid} has stopped`, () => readdirSync(`/proc/${pid}/task`).every(stopped));
}

/** The round trips in seconds, and how many requests went unanswered. A late reply counts as lost: see `roundTrips`. */
export async function ping(host, address, flags = '-c 5 -i 0.01') {
  const script = 'ping -n -W 2 "$@"; [ $? -le 1 ]';
  const output = await host.run('sh', ['-c', script, 'sh', ...flags.split(' '), address]);
  const [, sent, received] = /(\d+) packets transmitted, (\d+) received/.exec(output).map(Number);
  return { times: secondsIn(output), sent, lost: sent - received, output };
}

/** Pings one at a time, and gives each reply as long as it needs. Resolves with seconds, or rejects if one is lost. */
export async function roundTrips(host, address, count = 1, flags = '') {
  const script = `for _ in $(seq ${count}); do ping -n -c 1 -W ${PATIENCE_SECONDS} ${flags} "$1" || exit; done`;
  return secondsIn(await host.run('sh', ['-c', script, 'sh', address]));
}

/** Resolves once the path carries a ping, and so has found its neighbours. */
export function reachable(host, address) {
  return until(`${address} answers`, async () => (await ping(host, address, '-c 1')).lost === 0);
}

function secondsIn(pingOutput) {
  return [...pingOutput.matchAll(/time=([\d.]+) ms/g)].map((match) => Number(match[1]) / 1000);
}

/** arrived + duplicated - (sent + dropped + held), which must always be 0. */
export function imbalance(totals) {
  const dropped = Object.keys(totals).filter((key) => key.startsWith('dropped'));
  const gone = dropped.reduce((sum, key) => sum + totals[key], totals.sentPackets);
  return (
    totals.arrivedPackets + totals.duplicatedPackets - gone - totals.backlogPackets - totals.delayedPackets
  );
}
