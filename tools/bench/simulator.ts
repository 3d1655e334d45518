/** The simulator against ns-2, on the papers' dumbbell. Each is one process, timed from its start to its exit. */
import { execFileSync } from 'node:child_process';
import { CLI } from '../../dist/lab/daemon-process.js';
import { loadCase, ROOT } from '../studies/papers/cases.js';
import { runNs2 } from '../studies/papers/ns2.js';
import { alternate, type BenchOptions, type Row, row } from './row.js';

const SCENARIO = 'simulation-a';

export async function simulator({ rounds }: BenchOptions): Promise<Row[]> {
  const scenario = await loadCase({ scenario: SCENARIO });
  const speedOf = (run: () => unknown): number => {
    const start = performance.now();
    run();
    return (1000 * scenario.durationSeconds) / (performance.now() - start);
  };
  const sides = await alternate(rounds, {
    aqmd: () =>
      speedOf(() => execFileSync(process.execPath, [CLI, 'sim', `${ROOT}config/scenarios/${SCENARIO}.yaml`])),
    'ns-2': () => speedOf(() => runNs2(scenario)),
  });
  return [row('The simulator', 'times real time', sides, { least: 10 })];
}
