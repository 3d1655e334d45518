/** `npm run check:kernels`: real traffic through the daemon on Debian's kernels, in QEMU. */
import { availableParallelism } from 'node:os';
import { Command, Option } from 'commander';
import { runProgram } from '../../dist/cli/program.js';
import { readNumber } from '../../dist/config/values.js';
import { parseObject } from '../../dist/lab/program.js';
import { table } from '../../dist/report/markdown-table.js';
import { type Kernel, requireKernel, resolveKernel, runInGuest } from '../guest/guest.js';
import { ResultsPage } from '../studies/page.js';
import { cableOptions } from './cables.js';
import { CASES, type Case, type Outcome } from './cases.js';

const SERIES = ['6.1', '6.12'];
/** Later releases of 6.12 hide the fault of super-packets on a VLAN. */
const OLD_RELEASE = '6.12.100';
/**
 * While the guest computes, its clock counts instructions, so a busy host trips none of its deadlines. Unlike exact
 * time, the clock does not leap while the guest waits for a file or for an emulated card.
 */
const STEADY_TIME = ['-icount', 'shift=0,sleep=on'];
const LIMIT_SECONDS = 3600;

interface Flags {
  readonly kernel?: string[];
  readonly case?: string[];
  readonly jobs?: string;
  readonly verbose?: boolean;
  readonly ring: boolean;
}

function defaultKernels(): Kernel[] {
  const [older, newer] = SERIES.map(requireKernel);
  const oldRelease = resolveKernel(OLD_RELEASE);
  if (oldRelease === undefined) console.log(`Linux ${OLD_RELEASE} is left out: apt no longer offers it.`);
  return oldRelease === undefined ? [older, newer] : [older, oldRelease, newer];
}

function verdict({ failure, singlePackets }: Outcome): string {
  if (failure !== undefined) return '**fails**';
  return singlePackets ? 'works, in single packets' : 'works';
}

/** One outcome for each case, in their order. */
async function tryKernel(
  kernel: Kernel,
  cases: readonly Case[],
  { verbose, ring }: Flags,
): Promise<Outcome[]> {
  console.log(`Booting Linux ${kernel.release}`);
  const outcomes: Outcome[] = [];
  const note = (outcome: Outcome): void => {
    outcomes.push(outcome);
    console.log(
      `  ${kernel.version} ${outcome.name}: ${outcome.failure === undefined ? verdict(outcome) : `FAILS: ${outcome.failure}`}`,
    );
  };
  const guest = await runInGuest({
    kernel,
    script: `node build/kernels/in-guest.js ${cases.map(({ name }) => name).join(' ')}${ring ? '' : ' --no-ring'}`,
    qemuOptions: [...STEADY_TIME, ...cableOptions()],
    limitSeconds: LIMIT_SECONDS,
    onLine(line) {
      const outcome = parseObject(line) as Outcome | undefined;
      if (outcome?.name !== undefined) note(outcome);
      else if (verbose) console.error(line);
    },
  });
  if (outcomes.length < cases.length && !verbose) console.error(guest.console);
  const failure = guest.timedOut ? `the guest was ended after ${LIMIT_SECONDS} s` : 'the guest stopped early';
  for (const { name } of cases.slice(outcomes.length)) note({ name, failure });
  return outcomes;
}

function writePage(kernels: readonly Kernel[], columns: readonly Outcome[][]): void {
  const page = new ResultsPage('kernels');
  const header = [
    'Mode',
    'Interface',
    'Case',
    ...kernels.map(({ release }) => release.replace('-amd64', '')),
  ];
  const rows = CASES.map(({ mode, title, name }, row) => [
    mode === 'ingress' ? '`egress`, direction `in`' : `\`${mode}\``,
    title,
    `\`${name}\``,
    ...columns.map((outcomes) => verdict(outcomes[row])),
  ]);
  page.fill('table', table(header, rows));
  page.write();
}

async function check(flags: Flags): Promise<void> {
  const jobs = readNumber(flags.jobs ?? availableParallelism(), { min: 1, max: 1024, integer: true }, [
    '--jobs',
  ]);
  const kernels = flags.kernel?.map(requireKernel) ?? defaultKernels();
  const cases = CASES.filter(({ name }) => flags.case?.includes(name) ?? true);
  const columns: Outcome[][] = [];
  const waiting = kernels.entries();
  const work = async (): Promise<void> => {
    for (const [column, kernel] of waiting) columns[column] = await tryKernel(kernel, cases, flags);
  };
  await Promise.all(Array.from({ length: jobs }, work));
  if (flags.kernel === undefined && flags.case === undefined && flags.ring) writePage(kernels, columns);
  const failed = columns.flat().filter(({ failure }) => failure !== undefined).length;
  console.log(`${columns.flat().length - failed} passed, ${failed} failed`);
  if (failed > 0) process.exitCode = 1;
}

const command = new Command('check:kernels')
  .description(
    'With none of --kernel, --case and --no-ring, it also rewrites the table in docs/results/kernels.md.',
  )
  .option('--kernel <versions...>', `series or releases (default: ${[...SERIES, OLD_RELEASE].join(' ')})`)
  .addOption(new Option('--case <names...>', 'only these cases').choices(CASES.map(({ name }) => name)))
  .option('--jobs <count>', 'guests at once (default: one for each core)')
  .option('--no-ring', 'have the daemon read with system calls')
  .option('--verbose', "show the guest's console, with the daemon's log of each failed case")
  .exitOverride()
  .action(check);

await runProgram(async () => void (await command.parseAsync()));
