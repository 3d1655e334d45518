/** The simulator's memory. */
import { execFileSync } from 'node:child_process';
import { fixed } from '../format.js';
import { Measured } from '../measured.js';
import { ROOT } from './cases.js';
import type { Study } from './study.js';

const SCENARIO = 'simulation-a';
const FILE = 'papers/memory.json';

interface Memory {
  /** The peak resident memory of the run, and of one ten times as long. */
  readonly peakBytes: number;
  readonly longPeakBytes: number;
}

export function measureMemory(): void {
  const report =
    'data:text/javascript,process.on("exit",()=>console.log(1024*process.resourceUsage().maxRSS))';
  const command = [
    '--import',
    report,
    `${ROOT}dist/cli/main.js`,
    'sim',
    `${ROOT}config/scenarios/${SCENARIO}.yaml`,
  ];
  const peakOf = (duration: string): number =>
    Number(
      execFileSync(process.execPath, [...command, '--duration', duration], { encoding: 'utf8' })
        .trim()
        .split('\n')
        .at(-1),
    );
  new Measured<Memory>(FILE).set(SCENARIO, { peakBytes: peakOf('330s'), longPeakBytes: peakOf('3300s') });
}

export function fillMemory({ page }: Study): void {
  const memory = new Measured<Memory>(FILE).get(SCENARIO);
  if (memory === undefined) throw new Error('the memory has not been measured: add --memory');
  page.fill('memory', `${fixed(memory.peakBytes / 1e6, 0)} MB`);
  page.fill('long-memory', `${fixed(memory.longPeakBytes / 1e6, 0)} MB`);
}
