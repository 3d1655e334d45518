/** How punctual packets are. */

import { formatQuantity } from '../../dist/config/units.js';
import { WAN_INTERFACE } from '../../dist/lab/topology.js';
import { quantile } from '../../dist/link/histogram.js';
import { RELEASE, releaseCommand } from './release.js';
import { DROPTAIL, Rig } from './rig.js';
import { alternate, type BenchOptions, type Row, row, series } from './row.js';

const SHAPE = { bitsPerSecond: 80e6 };

/** The longer a core has been idle, the slower it wakes, so the pace of the pings matters. */
export async function roundTrip({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  await using kernel = await Rig.tbf(SHAPE);
  await using bare = await Rig.relay(SHAPE);
  for (const [pace, flags] of [
    [100, []],
    [500, []],
    [100, ['--busy-poll', '20ms']],
  ] as const) {
    await using ours = await Rig.aqmd(SHAPE, [...DROPTAIL, ...flags, ...daemonFlags]);
    const [tbf, ...sides] = await alternate(rounds, {
      tbf: () => kernel.roundTrip(seconds, pace),
      aqmd: () => ours.roundTrip(seconds, pace),
      'bare relay': () => bare.roundTrip(seconds, pace),
    });
    const added = sides.map((side) =>
      series(
        side.label,
        side.rounds.map((value, round) => value - tbf.rounds[round]),
      ),
    );
    rows.push(
      row(`Round trip added, ${pace} pings a second ${flags.join(' ')}`.trim(), 'µs', added, { most: 1.3 }),
    );
  }
  return rows;
}

export async function lateness({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const bitsPerSecond of [10e6, 80e6, 100e6]) {
    await using ours = await Rig.aqmd({ bitsPerSecond }, [...DROPTAIL, ...daemonFlags]);
    await using released = await Rig.aqmd({ bitsPerSecond }, DROPTAIL, releaseCommand());
    const tails = new Map<Rig, number[]>([
      [ours, []],
      [released, []],
    ]);
    const medianOf = async (rig: Rig): Promise<number> => {
      const before = await histogramOf(rig);
      await rig.goodput(seconds);
      const histogram = (await histogramOf(rig)).map((count, bucket) => count - before[bucket]);
      tails.get(rig)?.push(1e6 * quantile(histogram, 0.99));
      return 1e6 * quantile(histogram, 0.5);
    };
    const medians = await alternate(rounds, {
      aqmd: () => medianOf(ours),
      [RELEASE]: () => medianOf(released),
    });
    const p99 = [...tails.values()].map((values, side) => series(medians[side].label, values));
    const name = `Departure lateness at ${formatQuantity(bitsPerSecond, 'bitsPerSecond')}`;
    const target = bitsPerSecond === 100e6 ? { most: 1 } : undefined;
    rows.push(row(`${name}, median`, 'µs', medians, target), row(`${name}, p99`, 'µs', p99, target));
  }
  return rows;
}

async function histogramOf(rig: Rig): Promise<number[]> {
  return (await rig.daemon.stats<{ worker: { latenessHistogram: number[] } }>(WAN_INTERFACE)).worker
    .latenessHistogram;
}
