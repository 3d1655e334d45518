/** `npm run study:heuristics`: measures what each heuristic and constant of odt, ob and ovq is worth. */
import { runProgram } from '../../../dist/cli/program.js';
import { readChoice } from '../../../dist/config/values.js';
import { studyCommand } from '../command.js';
import { ResultsPage } from '../page.js';
import type { RunnerOptions } from '../runner.js';
import { findConstants } from './constants.js';
import { doesHarm, type Effect, EffectMeter } from './effect.js';
import { HEURISTICS, type Heuristic } from './heuristics.js';
import { applyPatches } from './patched-build.js';
import { effectTable, fillRemovals, fillSensitivities, type Removal, type Sensitivity } from './tables.js';
import { TRIALS, TYPES } from './trials.js';

interface Flags {
  readonly without?: readonly string[];
}

/** Stops at the first trial that shows the heuristic to pay. */
async function measureRemoval(meter: EffectMeter, heuristic: Heuristic): Promise<Removal> {
  const effects: Effect[] = [];
  for (const trial of heuristic.trials) {
    for (const type of heuristic.types) {
      effects.push(await meter.measure(heuristic.patches, trial, type));
      if (effects.some((effect) => doesHarm(effect))) return { heuristic, effects };
    }
  }
  return { heuristic, effects };
}

async function writePage(meter: EffectMeter): Promise<void> {
  // Whatever is out of date fails here, before the first run.
  const page = new ResultsPage('heuristics');
  const constants = findConstants();
  for (const { patches } of HEURISTICS) applyPatches(patches);

  const removals: Removal[] = [];
  for (const heuristic of HEURISTICS) removals.push(await measureRemoval(meter, heuristic));
  const sensitivities: Sensitivity[] = [];
  for (const constant of constants) {
    const effects: Effect[] = [];
    for (const { patch } of constant.alternatives)
      effects.push(await meter.measure([patch], constant.trial, constant.type));
    sensitivities.push({ constant, effects });
  }
  fillRemovals(page, removals);
  fillSensitivities(page, sensitivities);
  page.write();
  console.log('Wrote docs/results/heuristics.md and its CSV files.');
}

/** Heuristics can stand in for each other, so two that do not pay alone may not both be spared. */
async function printJointRemoval(meter: EffectMeter, given: readonly string[]): Promise<void> {
  const known = HEURISTICS.map(({ name }) => name);
  const names = given.map((name) => readChoice(name, known, ['--without']));
  const patches = HEURISTICS.filter(({ name }) => names.includes(name)).flatMap((one) => one.patches);
  applyPatches(patches);
  const effects: Effect[] = [];
  for (const trial of Object.values(TRIALS))
    for (const type of TYPES) effects.push(await meter.measure(patches, trial, type));
  console.log(effectTable(effects));
}

async function study({ without }: Flags, options: RunnerOptions): Promise<void> {
  const meter = new EffectMeter(options);
  try {
    await (without === undefined ? writePage(meter) : printJointRemoval(meter, without));
  } finally {
    meter.close();
  }
}

await runProgram(() =>
  studyCommand('study:heuristics', study)
    .description(
      'Take out each heuristic of odt, ob and ovq, vary each constant, and write docs/results/heuristics.md',
    )
    .option(
      '--without <heuristics...>',
      'take these out together, run every trial, and only print the result',
    )
    .parseAsync(),
);
