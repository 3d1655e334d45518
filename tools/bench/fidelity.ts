/** How closely real packets follow what was configured, and what the daemon and the simulator say of them. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readScenario } from '../../dist/config/scenario.js';
import type { Mapping } from '../../dist/config/values.js';
import type { LinkStatus, ProbeStatus } from '../../dist/daemon/gateway.js';
import { runLab } from '../../dist/lab/run.js';
import { ADDRESSES, WAN_INTERFACE } from '../../dist/lab/topology.js';
import { simulate } from '../../dist/sim/simulate.js';
import type { Summary } from '../../dist/sim/summary.js';
import { DROPTAIL, Rig } from './rig.js';
import { alternate, type BenchOptions, type Row, row, series, type Target } from './row.js';
import { againstTbf } from './throughput.js';

const within = (share: number): Target => ({ least: 1 - share, most: 1 + share });

export async function delay({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const milliseconds = 20;
  await using rig = await Rig.aqmd({ bitsPerSecond: 80e6 }, [
    ...DROPTAIL,
    '--delay',
    `${milliseconds}ms`,
    ...daemonFlags,
  ]);
  const [pings] = await alternate(rounds, { aqmd: async () => (await rig.roundTrip(seconds, 20)) / 1000 });
  return [
    row('Round trip through a delay', 'ms', [pings, series('configured', [milliseconds])], within(0.02)),
  ];
}

/** The buffer lasts through the silences, so that TCP keeps the link full. Both patterns repeat within a second. */
export async function varyingRate(options: BenchOptions): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), 'aqmd-bench-'));
  try {
    const trace = join(folder, 'gaps.trace');
    writeFileSync(trace, [...Array.from({ length: 100 }, (_, line) => line + 1), 250, ''].join('\n'));
    const rows: Row[] = [];
    for (const [name, bitsPerSecond, rateFlags] of [
      ['TCP on a schedule of 2mbit and 8mbit', 5e6, ['--schedule', '0s=2mbit,250ms=8mbit,repeat=500ms']],
      ['TCP on a trace with silences', (101 * 1500 * 8) / 0.25, ['--trace', trace]],
    ] as const) {
      const shape = { bitsPerSecond, bufferBytes: 1e6, rateFlags };
      const sides = await againstTbf(options, shape, DROPTAIL, (rig) => rig.goodput(options.seconds));
      rows.push(row(name, 'Mbit/s', sides, within(0.05)));
    }
    return rows;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Each pause is shorter than `--catch-up`, so the link should make all of it up. */
export async function pauses({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  await using rig = await Rig.aqmd({ bitsPerSecond: 10e6, bufferBytes: 1e6 }, [...DROPTAIL, ...daemonFlags]);
  const paused = (): Promise<number> => rig.whileFreezing(rig.goodput(seconds), 15, 30);
  const sides = await alternate(rounds, { aqmd: paused, 'left alone': () => rig.goodput(seconds) });
  return [row('TCP at 10mbit, the daemon stopped for 15 ms in every 30', 'Mbit/s', sides, within(0.05))];
}

export async function probe({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const flags = [...DROPTAIL, '--probe', ADDRESSES.receiver.v4, ...daemonFlags];
  await using rig = await Rig.aqmd({ bitsPerSecond: 10e6, bufferBytes: 62_500 }, flags);
  const read = (): Promise<LinkStatus & { probe: ProbeStatus }> => rig.daemon.stats(WAN_INTERFACE);
  const [probed, counted]: number[][] = [[], []];
  // The probe sends five requests a second, and needs some dozens to average TCP's sawtooth.
  const length = 3 * seconds;
  for (let round = 0; round < rounds; round++) {
    const loading = rig.goodput(length + 1);
    const [before, after] = await Promise.all([
      sleep(1000).then(read),
      sleep(1000 * (length + 1)).then(read),
      loading,
    ]);
    const replies = after.probe.received - before.probe.received;
    const served = after.totals.servedPackets - before.totals.servedPackets;
    probed.push((1000 * (after.probe.rttSumSeconds - before.probe.rttSumSeconds)) / replies);
    counted.push((1000 * (after.totals.waitedSeconds - before.totals.waitedSeconds)) / served);
  }
  const sides = [series('aqmd', probed), series('queue delay', counted)];
  return [row("The probe's round trip under TCP", 'ms', sides, within(0.1))];
}

interface Comparison {
  readonly name: string;
  readonly unit: string;
  readonly group: Mapping;
  figure(summary: Summary): number;
}

const megabits = ({ goodputBitsPerSecond }: Summary): number => goodputBitsPerSecond / 1e6;

const COMPARISONS: readonly Comparison[] = [
  {
    name: 'Lab: three long flows',
    unit: 'Mbit/s',
    group: { flows: 3, rtt: '20ms..60ms', stagger: '0s' },
    figure: megabits,
  },
  {
    name: 'Lab: a flow with an access rate of 4mbit',
    unit: 'Mbit/s',
    group: { rtt: '10ms', stagger: '0s', accessRate: '4mbit' },
    figure: megabits,
  },
  {
    name: 'Lab: short flows, mean completion time',
    unit: 'ms',
    group: { type: 'short', flowsPerSecond: 10, packets: 6, rtt: '100ms' },
    figure: ({ completion }) => 1000 * (completion?.meanSeconds ?? Number.NaN),
  },
];

export async function lab({ rounds, seconds }: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const { name, unit, group, figure } of COMPARISONS) {
    const link = { rate: '10mbit', buffer: '100kB', aqm: 'droptail' };
    const scenario = readScenario({ link, traffic: [group], warmupSeconds: 2, durationSeconds: 2 + seconds });
    const sides = await alternate(rounds, {
      aqmd: async () => figure(await runLab(scenario)),
      simulator: () => figure(simulate(scenario)),
    });
    rows.push(row(name, unit, sides, within(0.1)));
  }
  return rows;
}
