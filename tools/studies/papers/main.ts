/** `npm run study:papers`: repeats the papers' experiments, and fills docs/results/papers.md. */
import { runProgram } from '../../../dist/cli/program.js';
import { readChoice } from '../../../dist/config/values.js';
import { studyCommand } from '../command.js';
import { ResultsPage } from '../page.js';
import { Runner, type RunnerOptions } from '../runner.js';
import { fillFirstExperiment } from './avq-alone.js';
import { fillLongFlows, fillShortFlows } from './avq-rivals.js';
import type { Case } from './cases.js';
import { fillMemory, measureMemory } from './memory.js';
import { fillMimd } from './mimd.js';
import { fillFixedQueues } from './odt-fixed.js';
import { fillSearches } from './odt-online.js';
import { fillTable3 } from './odt-table.js';
import { fillOracle, measureNs2 } from './oracle.js';
import { fillOred } from './ored.js';
import { measureReal } from './real.js';
import { REAL_CASES as REAL } from './real-cases.js';
import { Study } from './study.js';
import { fillSurvey } from './survey.js';

interface Part {
  fill(study: Study): Promise<void> | void;
  /** What it shows with real TCP. */
  readonly real?: readonly Case[];
}

const PARTS: Readonly<Record<string, Part>> = {
  'fixed-queues': { fill: fillFixedQueues },
  'table-3': { fill: fillTable3 },
  searches: { fill: fillSearches },
  'avq-1': { fill: fillFirstExperiment, real: REAL.avq1 },
  'avq-2': { fill: fillLongFlows, real: REAL.avq3 },
  'avq-4': { fill: fillShortFlows, real: [...REAL.avq4, ...REAL.avq5] },
  survey: { fill: fillSurvey, real: [...REAL.surveyLong, ...REAL.surveyDem, ...REAL.surveyWeb] },
  mimd: { fill: fillMimd },
  ored: { fill: fillOred, real: REAL.ored },
  ns2: { fill: fillOracle },
  memory: { fill: fillMemory },
};
const NAMES = Object.keys(PARTS);

interface Flags {
  readonly only?: string[];
  readonly lab?: true | string[];
  readonly ns?: true | string;
  readonly memory?: true;
}

async function main({ only = NAMES, lab, ns, memory }: Flags, options: RunnerOptions): Promise<void> {
  const names = only.map((name) => readChoice(name, NAMES, ['--only']));
  const study = new Study(new Runner(options), new ResultsPage('papers'));
  const realCases = names.flatMap((name) => PARTS[name].real ?? []);
  await measureReal(realCases, study.realRuns, lab, options.signal);
  if (ns !== undefined) await measureNs2(ns === true ? '' : ns);
  if (memory) measureMemory();
  for (const name of names) {
    console.error(`Filling ${name}`);
    await PARTS[name].fill(study);
  }
  study.page.write();
  console.error('Wrote docs/results/papers.md');
}

await runProgram(() =>
  studyCommand('study:papers', main)
    .description("Repeat the papers' experiments, and fill docs/results/papers.md")
    .option('--only <parts...>', `fill only these parts of the page: ${NAMES.join(', ')}`)
    .option('--lab [algorithms...]', 'measure those parts with real TCP again, as root on a quiet machine')
    .option('--ns [text]', 'run ns-2 again: every setting, or those that hold this text, like cdp')
    .option('--memory', "measure the simulator's memory again")
    .parseAsync(),
);
