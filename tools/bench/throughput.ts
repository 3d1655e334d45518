/** How much gets through, against tbf and against ourselves. */
import { setTimeout as sleep } from 'node:timers/promises';
import { formatQuantity } from '../../dist/config/units.js';
import { WAN_INTERFACE } from '../../dist/lab/topology.js';
import { DROPTAIL, Rig, type Shape } from './rig.js';
import { alternate, type BenchOptions, type Row, row, type Series } from './row.js';

/** More than any machine forwards, so that the processor is the limit. */
const UNLIMITED = { bitsPerSecond: 100e9, bufferBytes: 12.5e6 };

export async function againstTbf(
  options: BenchOptions,
  shape: Shape,
  flags: string[],
  measure: (rig: Rig) => Promise<number>,
): Promise<Series[]> {
  await using ours = await Rig.aqmd(shape, [...flags, ...options.daemonFlags]);
  await using kernel = await Rig.tbf(shape);
  return await alternate(options.rounds, { aqmd: () => measure(ours), tbf: () => measure(kernel) });
}

export async function goodput(options: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const bitsPerSecond of [1e6, 10e6, 80e6, 100e6, 1e9]) {
    // At 1 Mbit/s a single recovery holds back 2% of three seconds' data.
    const seconds = options.seconds * (bitsPerSecond === 1e6 ? 3 : 1);
    const sides = await againstTbf(options, { bitsPerSecond }, DROPTAIL, (rig) => rig.goodput(seconds));
    rows.push(
      row(`TCP at ${formatQuantity(bitsPerSecond, 'bitsPerSecond')}`, 'Mbit/s', sides, {
        least: 0.98,
        most: 1.02,
      }),
    );
  }
  return rows;
}

export async function marking(options: BenchOptions): Promise<Row[]> {
  const avq = ['--aqm', 'avq', '--set', 'gamma=1'];
  const sides = await againstTbf(options, { bitsPerSecond: 5e9, ecn: true }, avq, (rig) =>
    rig.goodput(options.seconds),
  );
  return [row('TCP at 5gbit, avq marking at γ = 1', 'Mbit/s', sides, { least: 0.9 })];
}

interface Trial {
  readonly name: string;
  readonly least: number;
  readonly shape?: Partial<Shape>;
  readonly flags?: string[];
  readonly flows?: number;
}

function atTenGigabit({
  name,
  least,
  shape,
  flags = DROPTAIL,
  flows,
}: Trial): (options: BenchOptions) => Promise<Row[]> {
  return async (options) => {
    const sides = await againstTbf(options, { bitsPerSecond: 10e9, ...shape }, flags, (rig) =>
      rig.goodput(options.seconds, flows),
    );
    return [row(`TCP at 10gbit${name}`, 'Mbit/s', sides, { least })];
  };
}

export const tenGigabit = atTenGigabit({ name: '', least: 0.95 });
export const ingress = atTenGigabit({ name: ', --direction in', least: 0.95, shape: { incoming: true } });
export const singlePackets = atTenGigabit({
  name: ', from a sender of single packets',
  least: 0.9,
  shape: { singlePackets: true },
});
export const flowQueues = atTenGigabit({
  name: ', 64 flows under fq_ovq',
  least: 0.85,
  flags: ['--aqm', 'fq_ovq'],
  flows: 64,
});

export async function stolenTime({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  const shape = { bitsPerSecond: 1e9, bufferBytes: 2.5e6 };
  await using ours = await Rig.aqmd(shape, [...DROPTAIL, ...daemonFlags]);
  await using kernel = await Rig.tbf(shape);
  const sides = await alternate(rounds, {
    aqmd: () => ours.whileFreezing(ours.goodput(seconds), 10, 30),
    tbf: () => kernel.goodput(seconds),
  });
  return [
    row('TCP at 1gbit with a 20 ms buffer, the daemon stopped for 10 ms in every 30', 'Mbit/s', sides, {
      least: 0.95,
    }),
  ];
}

export async function ceiling({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  await using whole = await Rig.aqmd(UNLIMITED, [...DROPTAIL, ...daemonFlags]);
  await using split = await Rig.aqmd(UNLIMITED, [...DROPTAIL, '--no-offload', ...daemonFlags]);
  const sides = await alternate(rounds, {
    aqmd: () => whole.goodput(seconds),
    '--no-offload': () => split.goodput(seconds),
  });
  return [row('TCP ceiling', 'Mbit/s', sides, { least: 4 })];
}

export async function flood(options: BenchOptions): Promise<Row[]> {
  const sides = await againstTbf(options, { bitsPerSecond: 10e9 }, DROPTAIL, (rig) =>
    rig.flood(options.seconds),
  );
  return [row('64-byte UDP flood', 'kpackets/s', sides, { least: 0.95 })];
}

export async function scraping({ rounds, seconds, daemonFlags }: BenchOptions): Promise<Row[]> {
  await using rig = await Rig.aqmd({ bitsPerSecond: 1e9 }, [...DROPTAIL, ...daemonFlags]);
  async function watched(): Promise<number> {
    let running = true;
    const goodput = rig.goodput(seconds).finally(() => {
      running = false;
    });
    for (let scrape = 0; running; scrape++) {
      const change =
        scrape % 10 === 0 &&
        rig.daemon.request('PATCH', `/v1/links/${WAN_INTERFACE}`, { ecn: scrape % 20 === 0 });
      await Promise.all([
        fetch(`${rig.daemon.url}/metrics`).then((reply) => reply.text()),
        change,
        sleep(100),
      ]);
    }
    return goodput;
  }
  const sides = await alternate(rounds, { aqmd: watched, 'left alone': () => rig.goodput(seconds) });
  return [row('TCP at 1gbit, 10 scrapes and a PATCH a second', 'Mbit/s', sides, { least: 0.99 })];
}
