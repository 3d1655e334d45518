import { availableParallelism, constants } from 'node:os';
import type { Command } from 'commander';
import { InputError } from '../config/input-error.js';
import { loadScenario } from '../config/scenario.js';
import { formatQuantity } from '../config/units.js';
import { type Mapping, readNumber } from '../config/values.js';
import { checkOutputFile, refuseSameFile, writeOutputFile } from '../report/output-file.js';
import { ProgressBar } from '../sim/progress-bar.js';
import { checkSimulable } from '../sim/simulate.js';
import { type Plan, planSweep } from '../sweep/plan.js';
import { sweepReport } from '../sweep/report.js';
import type { Results } from '../sweep/results.js';
import { runSweep } from '../sweep/run.js';
import { doubtsOf, planDocument, planText, sweepCsv, sweepDocument, sweepText } from '../sweep/table.js';
import { collect, printNotices, splitAssignment } from './queue-flags.js';
import { addScenarioFlags, overridesFromFlags } from './scenario-flags.js';

interface Flags extends Mapping {
  readonly aqm?: string;
  readonly set?: string[];
  readonly vary?: string[];
  readonly seeds?: string;
  readonly jobs?: string;
  readonly lab?: boolean;
  readonly csv?: string;
  readonly html?: string;
  readonly overwrite?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

const HELP = `
Values:
  2,10,20            a list
  5ms..50ms:10       10 values with equal steps
  10kB..1MB:7:log    7 values with equal ratios

Keys:
  buffer, rate, loss, flows, rtt, ...  as the flag of that name
  link.jitter, link.ecn                the link's, where the traffic has a key of that name too
  gamma, aqm.gamma                     a parameter, for the algorithms that have it
  cdp.probability, droptail.buffer     any key, for one algorithm alone
  traffic[1].rate                      a key of one group of traffic, counted from 0

Examples:
  aqmd sweep --aqm droptail --vary buffer=10kB..1MB:7:log --duration 90s --html buffer.html
  aqmd sweep --aqm odt,codel,pie --vary flows=5,20,100 --duration 90s --csv flows.csv
  aqmd sweep --lab --aqm avq --ecn --vary gamma=0.8,0.9,0.98 --duration 40s`;

export function define(command: Command): void {
  addScenarioFlags(command)
    .option('--vary <key=values>', 'a setting and its values; repeat to run every combination', collect)
    .option(
      '--seeds <count>',
      'runs of each combination, with seeds from --seed up (default: 5, or 1 in the lab)',
    )
    .option('--jobs <count>', 'simulations at once (default: one for each core)')
    .option('--lab', 'use real traffic in the lab, one run at a time')
    .option('--csv <file>', 'write the table as CSV; - is standard output')
    .option('--html <file>', 'write the report')
    .option('--overwrite', 'replace these files if they exist')
    .option('--dry-run', 'check and list the combinations, and run none')
    .option('--json', 'print the results as JSON')
    .addHelpText('after', HELP)
    .action(sweep);
  const reword = (flag: string, edit: (text: string) => string): void => {
    for (const option of command.options)
      if (option.long === flag) option.description = edit(option.description);
  };
  reword('--aqm', (text) => text.replace('the algorithm', 'the algorithms, separated by commas'));
  reword(
    '--set',
    () => 'a parameter of the algorithms that have it, or of one: avq.gamma=0.9; repeat for more',
  );
  reword('--price', () => 'find the optimum of utilization - gamma * delay (default: 10)');
}

async function sweep(file: string | undefined, flags: Flags): Promise<void> {
  if (flags.lab && flags.jobs !== undefined) {
    throw new InputError(
      '--jobs is for simulations: labs run one at a time, so that they do not disturb each other',
    );
  }
  const jobs = flags.lab ? 1 : readCount(flags.jobs ?? Math.min(availableParallelism(), 256), '--jobs', 256);
  const plan = await readPlan(file, flags);
  const outputs = checkOutputs(file, flags);
  console.error(describeWork(plan, flags.lab ? undefined : jobs));
  printNotices(plan.notices);
  for (const warning of plan.warnings) console.error(`aqmd: ${warning}`);
  if (flags.dryRun) {
    process.stdout.write(flags.json ? asJson(planDocument(plan)) : planText(plan));
    return;
  }

  const results = await runWithProgress(plan, flags.lab === true, jobs);
  if (results.points.length === 0) {
    console.error(`aqmd: ${results.stopped}`);
    process.exitCode ??= 1;
    return;
  }
  const table = flags.csv === '-' ? sweepCsv : sweepText;
  process.stdout.write(flags.json ? asJson(sweepDocument(results)) : table(results));
  for (const doubt of doubtsOf(results)) console.error(`aqmd: ${doubt}`);
  // One file that cannot be written must not cost the other.
  const writes = outputs.map(({ name, openFlags, render }) =>
    writeOutputFile(name, openFlags, [render(results)]),
  );
  const faults = (await Promise.allSettled(writes)).flatMap((write) =>
    write.status === 'rejected' ? [write.reason.message] : [],
  );
  for (const fault of [...faults, ...(results.stopped === undefined ? [] : [results.stopped])]) {
    console.error(`aqmd: ${fault}`);
    process.exitCode ??= 1;
  }
}

async function readPlan(file: string | undefined, flags: Flags): Promise<Plan> {
  const seeds = readCount(flags.seeds ?? (flags.lab ? 1 : 5), '--seeds', 1000);
  const { modules, ...overrides } = overridesFromFlags({ ...flags, aqm: undefined, set: undefined });
  const pairs = (flags.vary ?? []).map((text) => splitAssignment(text, '--vary', 'buffer=50kB,100kB'));
  const lists = pairs.filter(([key]) => key === 'aqm').map(([, names]) => names);
  if (flags.aqm !== undefined) lists.push(flags.aqm);
  if (lists.length > 1)
    throw new InputError('the algorithms are listed twice: give one list, like --aqm red,pie');
  return planSweep({
    scenario: await loadScenario(file, { modules }),
    overrides,
    algorithms: lists[0]?.split(','),
    vary: pairs.filter(([key]) => key !== 'aqm'),
    set: flags.set?.map((text) => splitAssignment(text, '--set', 'gamma=10')),
    seeds,
    check: flags.lab ? (await import('../lab/run.js')).checkLabScenario : checkSimulable,
  });
}

function readCount(input: unknown, flag: string, max: number): number {
  return readNumber(input, { min: 1, max, integer: true }, [flag]);
}

interface Output {
  readonly name: string;
  readonly openFlags: number;
  render(results: Results): string;
}

function checkOutputs(
  scenarioFile: string | undefined,
  { csv, html, json, overwrite = false }: Flags,
): Output[] {
  if (csv === '-' && json) throw new InputError('--json takes standard output, so --csv needs a file');
  if (html === '-') throw new InputError('--html needs a file');
  const output = (name: string | undefined, render: Output['render']): Output[] => {
    if (name === undefined || name === '-') return [];
    refuseSameFile(name, scenarioFile, 'the scenario');
    return [{ name, openFlags: checkOutputFile(name, overwrite), render }];
  };
  if (html !== undefined) refuseSameFile(html, csv, 'the CSV file');
  return [...output(csv, sweepCsv), ...output(html, (results) => sweepReport(results, commandLine()))];
}

function describeWork({ combinations, seeds }: Plan, jobs: number | undefined): string {
  const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? '' : 's'}`;
  const runs = combinations.length * seeds.length;
  const size = `${count(runs, 'run')}: ${count(combinations.length, 'combination')}, ${count(seeds.length, 'seed')}`;
  if (jobs !== undefined) return `${size}, ${Math.min(jobs, runs)} at a time`;
  const seconds = seeds.length * combinations.reduce((sum, { durationSeconds }) => sum + durationSeconds, 0);
  const time = seconds < 120 ? formatQuantity(seconds, 'seconds', 3) : `${Math.round(seconds / 60)} minutes`;
  return `${size}, ${time} of traffic in the lab`;
}

/** Ctrl-C ends the runs, and what has finished is still reported. */
async function runWithProgress(plan: Plan, lab: boolean, jobs: number): Promise<Results> {
  const interruption = new AbortController();
  const interrupt = (signal: 'SIGINT' | 'SIGTERM'): void => {
    process.exitCode = 128 + constants.signals[signal];
    interruption.abort();
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  const bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : undefined;
  try {
    const onProgress = (finished: number, runs: number): void => bar?.show(finished / runs);
    return await runSweep(plan, { lab, jobs, signal: interruption.signal, onProgress });
  } finally {
    bar?.clear();
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

function commandLine(): string {
  const quoted = (word: string): string =>
    /^[\w./:=,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ['aqmd', ...process.argv.slice(2)].map(quoted).join(' ');
}

function asJson(document: unknown): string {
  return `${JSON.stringify(document, null, 2)}\n`;
}
