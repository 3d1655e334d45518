/** The cost of a packet's whole way through a link, algorithm and counters included, with no system call. */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { readQueue } from '../../dist/config/queue.js';
import { Load } from './load.js';
import { alternate, type BenchOptions, type Row, row, series } from './row.js';

const ALLOCATOR = fileURLToPath(new URL('./allocator.js', import.meta.url));
const ROUNDS_PER_ROUND = 7;
const WARM_UP_ROUNDS = 4;
const ALLOCATION_RUNS = 10;
const FLOWS = { usual: 50, few: 10, many: 10_000 };

function hasFlowQueues(aqm: string): boolean {
  const { algorithm, settings } = readQueue({ rate: '1gbit', aqm });
  return algorithm.layout?.(settings.aqm.values).kind === 'flows';
}

/** One link swaps through all algorithms before any is timed, so that no call to them can be inlined. Each then
 * takes turns with `droptail`, since the machine's speed changes from one second to the next. */
export async function algorithms({ rounds }: BenchOptions): Promise<Row[]> {
  const load = new Load({ aqm: 'droptail' }, FLOWS.usual);
  const trials = [...builtInAlgorithms.keys()].flatMap((aqm) =>
    hasFlowQueues(aqm)
      ? [FLOWS.few, FLOWS.many].map((flows) => ({
          aqm,
          flows,
          label: `${aqm} with ${flows} flows`,
          most: 2.5,
        }))
      : [{ aqm, flows: FLOWS.usual, label: aqm, most: 1.6 }],
  );
  const costOf = (aqm: string, flows: number): number => {
    load.setFlows(flows);
    load.swap(aqm, 1);
    return load.nanosecondsPerPacket();
  };
  for (let round = 0; round < WARM_UP_ROUNDS; round++)
    for (const { aqm, flows } of trials) costOf(aqm, flows);
  const rows: Row[] = [];
  for (const { aqm, flows, label, most } of trials) {
    const sides = await alternate(rounds * ROUNDS_PER_ROUND, {
      aqmd: () => costOf(aqm, flows),
      droptail: () => costOf('droptail', FLOWS.usual),
    });
    rows.push(row(`In memory: ${label}`, 'ns/packet', [{ ...sides[0], label }, sides[1]], { most }));
  }
  return rows;
}

/** The smallest object takes 16 bytes, so the bound is one object in a hundred packets, in the worst run. */
export async function allocation(): Promise<Row[]> {
  const runs = Array.from(
    { length: ALLOCATION_RUNS },
    (): number => JSON.parse(execFileSync(process.execPath, [ALLOCATOR], { encoding: 'utf8' })).bytes,
  );
  const worst = series('aqmd', [Math.max(...runs)]);
  return [
    row(
      `Heap allocation, worst algorithm in the worst of ${ALLOCATION_RUNS} processes`,
      'bytes/packet',
      [worst],
      { most: 0.16 },
    ),
  ];
}

export async function scaling({ rounds }: BenchOptions): Promise<Row[]> {
  const base = { aqm: 'droptail', buffer: '1MB', delay: '2ms..22ms' };
  const loads = {
    base: new Load(base, 50),
    flows: new Load(base, 500),
    buffer: new Load({ ...base, buffer: '10MB' }, 50),
    delay: new Load({ ...base, delay: '20ms..220ms' }, 50),
  };
  const sides = Object.fromEntries(
    Object.entries(loads).map(([name, load]) => [name, () => load.nanosecondsPerPacket()]),
  );
  await alternate(ROUNDS_PER_ROUND, sides);
  const [reference, ...scaled] = await alternate(rounds * ROUNDS_PER_ROUND, sides);
  return scaled.map((cost) =>
    row(`In memory: 10 times the ${cost.label}`, 'ns/packet', [cost, reference], { most: 1.1 }),
  );
}
