/** `npm run study:netem`: fills docs/results/impairments.md, and fails if an impairment differs from netem's. */
import { runProgram } from '../../../dist/cli/program.js';
import { table } from '../../../dist/report/markdown-table.js';
import { requireKernel, runInGuest } from '../../guest/guest.js';
import { ResultsPage } from '../page.js';
import { CASES, type Replies } from './cases.js';
import { compare } from './comparison.js';

await runProgram(async () => {
  const kernel = requireKernel('6.12');
  const guest = await runInGuest({
    kernel,
    script: 'node build/studies/netem/in-guest.js',
    exactTime: true,
    limitSeconds: 3600,
  });
  const file = guest.files.get('replies.json');
  if (file === undefined) throw new Error(`the guest stopped early:\n${guest.console}`);
  const { ours, netem }: Record<string, Replies[]> = JSON.parse(file.toString());
  const results = CASES.flatMap((tried, index) =>
    compare(tried, ours[index], netem[index]).map((result) => ({ tried, result })),
  );
  const rows = results.map(({ tried, result }) => [
    tried.title,
    `\`${tried.netem}\``,
    result.figure,
    result.ours,
    result.netem,
    `${result.difference.toFixed(2)}${result.difference < 1 ? '' : ' **differs**'}`,
  ]);
  const page = new ResultsPage('impairments');
  page.fill('kernel', kernel.release);
  page.fill('table', table(['Impairment', "netem's setting", 'Figure', 'aqmd', 'netem', 'Difference'], rows));
  page.write();
  if (!results.every(({ result }) => result.difference < 1))
    throw new Error('an impairment differs: see docs/results/impairments.md');
});
