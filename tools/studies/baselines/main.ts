/** Runs codel, pie, red and ared beside the kernel's own, and fills docs/results/baselines.md. */
import { Command } from 'commander';
import { runProgram } from '../../../dist/cli/program.js';
import { readNumber } from '../../../dist/config/values.js';
import { requireKernel } from '../../guest/guest.js';
import { DEFAULT_CACHE } from '../cache.js';
import { KERNEL, measureRuns } from '../exact/measure.js';
import type { Period, Run } from '../exact/run.js';
import { ResultsPage } from '../page.js';
import { ALGORITHMS, contests } from './cases.js';
import { isExplained, verdictOf } from './comparison.js';
import { cellName, comparisonTable } from './table.js';

const UNFINISHED = 3;

async function study(flags: { readonly cache: string; readonly stopAfter?: string }): Promise<void> {
  const stopAfterSeconds =
    flags.stopAfter === undefined
      ? undefined
      : readNumber(flags.stopAfter, { unit: 'seconds', min: 1, max: 1e6 }, ['--stop-after']);
  const [kernel, all] = [requireKernel(KERNEL), contests()];
  const runs = all.flatMap(({ kernel, ours }) => [kernel, ...ours.map(({ run }) => run)]);
  const results = new Map<Run, readonly Period[]>();
  await measureRuns(runs, { kernel, cacheFolder: flags.cache, stopAfterSeconds }, (run, { periods }) =>
    // In a single queue the ping samples the delay evenly in time.
    results.set(
      run,
      periods.map((period) => ({ ...period, queueDelaySeconds: period.pingDelaySeconds })),
    ),
  );

  const page = new ResultsPage('baselines');
  const left = runs.length - results.size;
  page.fill('kernel', kernel.release);
  page.fill(
    'left',
    left === 0 ? '' : ` The tables are incomplete: ${left} of ${runs.length} runs are yet to be made.`,
  );
  for (const name of ALGORITHMS)
    page.fill(
      name,
      comparisonTable(
        all.filter(({ algorithm }) => algorithm === name),
        results,
      ),
    );
  page.write();
  console.error('Wrote docs/results/baselines.md');
  if (left > 0) {
    console.error(`${left} runs are left. Run the same command again to go on.`);
    process.exitCode = UNFINISHED;
    return;
  }

  const periodsOf = (run: Run) => results.get(run) ?? [];
  const unexplained = all.filter(
    ({ kernel, ours }) => !isExplained(ours.map(({ run }) => verdictOf(periodsOf(run), periodsOf(kernel)))),
  );
  for (const { algorithm, cell } of unexplained)
    console.error(
      `${algorithm} at ${cellName(cell)} differs from the kernel's, and no setting removes the difference`,
    );
  if (unexplained.length > 0) process.exitCode = 1;
}

await runProgram(() =>
  new Command('study:baselines')
    .description("Compare codel, pie, red and ared with the kernel's own, and fill docs/results/baselines.md")
    .option('--stop-after <time>', `stop after this long, with exit code ${UNFINISHED} if work is left`)
    .option('--cache <folder>', 'where finished runs are kept', DEFAULT_CACHE)
    .exitOverride()
    .action(study)
    .parseAsync(),
);
