/** `npm run study:queues`: compares the algorithms with several queues with the kernel's, and fills docs/results/queues.md. */
import { Command } from 'commander';
import { runProgram } from '../../../dist/cli/program.js';
import { requireKernel } from '../../guest/guest.js';
import { DEFAULT_CACHE } from '../cache.js';
import { KERNEL, measureRuns } from '../exact/measure.js';
import { ResultsPage } from '../page.js';
import { fillAgreement } from './agreement.js';
import { fillContest } from './contest.js';
import { figuresOf, stored } from './figures.js';
import { guestRuns } from './runs.js';

async function measure(part: string, cacheFolder: string): Promise<void> {
  const chosen = [...guestRuns()].filter(([name]) => name.includes(part));
  if (chosen.length === 0)
    throw new Error(`no run has "${part}" in its name: see tools/studies/queues/guest.json`);
  const names = new Map(chosen.map(([name, run]) => [run, name]));
  await measureRuns([...names.keys()], { kernel: requireKernel(KERNEL), cacheFolder }, (run, measurement) =>
    stored.set(names.get(run) as string, figuresOf(run, measurement)),
  );
}

async function study({
  guest,
  cache,
}: {
  readonly guest?: string | true;
  readonly cache: string;
}): Promise<void> {
  if (guest !== undefined) await measure(guest === true ? '' : guest, cache);
  const page = new ResultsPage('queues');
  fillContest(page);
  fillAgreement(page);
  page.write();
  console.error('Wrote docs/results/queues.md');
}

await runProgram(() =>
  new Command('study:queues')
    .description(
      "Compare the algorithms with several queues with the kernel's, and fill docs/results/queues.md",
    )
    .option('--guest [text]', 'measure in the guest first: all runs, or those with this text in their names')
    .option('--cache <folder>', 'where finished runs are kept', DEFAULT_CACHE)
    .exitOverride()
    .action(study)
    .parseAsync(),
);
