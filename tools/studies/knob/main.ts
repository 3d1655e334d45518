/** `npm run study:knob`: measures the one-knob algorithms, and fills docs/results/one-knob.md. */
import { runProgram } from '../../../dist/cli/program.js';
import { readChoice } from '../../../dist/config/values.js';
import { studyCommand } from '../command.js';
import { ResultsPage } from '../page.js';
import { Runner, type RunnerOptions } from '../runner.js';
import { boundTables } from './bounds.js';
import { fillCells, gridTables } from './cell-tables.js';
import { measureCells } from './cells.js';
import { measureConvergence } from './convergence.js';
import { fillConvergence } from './convergence-tables.js';
import { developmentGrid } from './grid.js';
import { REPORTED, SLOW_REPORTED } from './reported.js';

const PARTS = ['bounds', 'grid', 'searches'] as const;

interface Flags {
  readonly half: string;
  readonly only?: string[];
}

async function study(flags: Flags, options: RunnerOptions): Promise<void> {
  const runner = new Runner(options);
  const parts = flags.only?.map((part) => readChoice(part, PARTS, ['--only'])) ?? PARTS;
  if (readChoice(flags.half, ['development', 'report'], ['--half']) === 'development') {
    console.log(Object.values(gridTables(await measureCells(runner, await developmentGrid()))).join('\n\n'));
    return;
  }
  const page = new ResultsPage('one-knob');
  if (parts.includes('bounds')) {
    const tables = await boundTables(runner, [...SLOW_REPORTED, ...REPORTED]);
    for (const [mark, markdown] of Object.entries(tables)) page.fill(mark, markdown);
  }
  if (parts.includes('grid')) fillCells(page, await measureCells(runner, REPORTED));
  if (parts.includes('searches')) fillConvergence(page, await measureConvergence(runner));
  page.write();
  console.error('Wrote docs/results/one-knob.md');
}

await runProgram(() =>
  studyCommand('study:knob', study)
    .description('Compare fq_ovq, ovq, odt and ob with hand tuning, and fill docs/results/one-knob.md')
    .option('--half <name>', 'report, or development, which only prints its tables', 'report')
    .option('--only <parts...>', `fill only these parts of the page: ${PARTS.join(', ')}`)
    .parseAsync(),
);
