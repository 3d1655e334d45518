/** Whether ovq and fq_ovq, at their defaults, stay near codel in loss and goodput. */
import { table } from '../../../dist/report/markdown-table.js';
import { fixed, percent } from '../format.js';
import type { Runner } from '../runner.js';
import type { GridScenario } from './grid.js';
import { atDefaults, judge } from './hand-tuning.js';
import { excessLoss } from './outcome.js';

const TYPES = ['fq_ovq', 'ovq'];
const GAMMA = 10;
const LEAST_GOODPUT = 0.9;

/** By their marks in the page. */
export async function boundTables(
  runner: Runner,
  grid: readonly GridScenario[],
): Promise<Record<string, string>> {
  const runs = await Promise.all(
    TYPES.flatMap((type) =>
      grid.map(async ({ name, scenario }) => {
        const settings = [atDefaults(type, GAMMA), atDefaults('codel')];
        const [own, codel] = await Promise.all(settings.map((setting) => judge(runner, scenario, setting)));
        const share = own.goodputShare / codel.goodputShare;
        return {
          type,
          name,
          own,
          codel,
          share,
          keeps: [excessLoss(own, codel) === 0, share >= LEAST_GOODPUT],
        };
      }),
    ),
  );
  const counts = TYPES.map((type) => {
    const kept = runs.filter((run) => run.type === type).map((run) => run.keeps);
    const passing = [
      kept.filter(([loss]) => loss),
      kept.filter(([, goodput]) => goodput),
      kept.filter(([loss, goodput]) => loss && goodput),
    ];
    return [`\`${type}\``, ...passing.map(({ length }) => `${length} of ${grid.length}`)];
  });
  const breaches = runs
    .filter(({ keeps }) => keeps.includes(false))
    .map(({ type, name, own, codel, share }) => [
      `\`${type}\``,
      name,
      percent(own.bulkLossRate),
      percent(codel.bulkLossRate),
      fixed(share, 2),
    ]);
  return {
    bounds: table(['Algorithm', 'Within the bound on loss', 'On goodput', 'On both'], counts),
    breaches: table(
      ['Algorithm', 'Scenario', 'Loss', "`codel`'s loss", "Share of `codel`'s goodput"],
      breaches,
    ),
  };
}
