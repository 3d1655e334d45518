/** What the daemon costs in processor time and in memory. */

import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI } from '../../dist/lab/daemon-process.js';
import { endProcess } from '../../dist/lab/namespace.js';
import { percentOfACore } from './processor-time.js';
import { RELEASE, releaseCommand } from './release.js';
import { DROPTAIL, Rig } from './rig.js';
import { alternate, type BenchOptions, type Row, row, series } from './row.js';

/** Some 8 s after a process starts, V8 collects what the start left behind, once. */
const SETTLING_SECONDS = 12;
const MEMORY_READINGS = 60;

export async function cpu({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  await using ours = await Rig.aqmd({ bitsPerSecond: 100e6 }, [...DROPTAIL, ...daemonFlags]);
  await using released = await Rig.aqmd({ bitsPerSecond: 100e6 }, DROPTAIL, releaseCommand());
  await sleep(1000 * SETTLING_SECONDS);
  for (const [name, bitsPerSecond, target] of [
    ['when idle', undefined, undefined],
    ['at 100mbit', 100e6, { most: 0.6 }],
    ['at 1gbit', 1e9, undefined],
  ] as const) {
    const percent = async (rig: Rig): Promise<number> => {
      const working = bitsPerSecond && rig.reshape({ bitsPerSecond }).then(() => rig.goodput(seconds));
      await sleep(700);
      return (await Promise.all([percentOfACore(rig.daemon.child.pid as number, seconds), working]))[0];
    };
    const sides = await alternate(rounds, { aqmd: () => percent(ours), [RELEASE]: () => percent(released) });
    rows.push(row(`CPU ${name}`, '% of a core', sides, target));
  }
  return rows;
}

/** `aqmd lab` with no flags: the daemon and the traffic together. */
export async function labCpu({ rounds, seconds }: BenchOptions): Promise<Row[]> {
  const percent = async (command: string): Promise<number> => {
    const flags = ['lab', '--listen', '127.0.0.1:0', '--duration', `${SETTLING_SECONDS + 2 * seconds + 60}s`];
    const lab = spawn(process.execPath, [command, ...flags], { stdio: 'ignore' });
    try {
      await sleep(1000 * SETTLING_SECONDS);
      return await percentOfACore(lab.pid as number, 2 * seconds);
    } finally {
      await endProcess(lab, 'SIGINT');
    }
  };
  const released = releaseCommand();
  const sides = await alternate(rounds, { aqmd: () => percent(CLI), [RELEASE]: () => percent(released) });
  return [row('CPU of the default lab', '% of a core', sides, { most: 0.5 })];
}

/** The smallest packets, far above the rate, keep the buffer and the delay line full at the worst overhead per byte. */
export async function memory({ floodSeconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const shape = { bitsPerSecond: 50e6, bufferBytes: 10e6 };
  const delaySeconds = 0.2;
  await using rig = await Rig.aqmd(shape, [...DROPTAIL, '--delay', `${delaySeconds}s`, ...daemonFlags]);
  const flooding = rig.flood(floodSeconds + 1);
  const readings: number[] = [];
  while (readings.length < MEMORY_READINGS) {
    await sleep((1000 * floodSeconds) / MEMORY_READINGS);
    await (await fetch(`${rig.daemon.url}/metrics`)).text();
    readings.push(rig.residentMegabytes());
  }
  await flooding;
  const heldMegabytes = (shape.bufferBytes + (delaySeconds * shape.bitsPerSecond) / 8) / 1e6;
  const quarter = MEMORY_READINGS / 4;
  const quarters = [
    series('aqmd', readings.slice(3 * quarter)),
    series('second quarter', readings.slice(quarter, 2 * quarter)),
  ];
  return [
    row(`Peak memory, holding ${heldMegabytes} MB`, 'MB', [series('aqmd', [Math.max(...readings)])], {
      most: 150 + 3 * heldMegabytes,
    }),
    row(`Memory in the last quarter of a ${floodSeconds} s flood`, 'MB', quarters, { most: 1.02 }),
  ];
}
