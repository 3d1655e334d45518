/** Turns what is to be varied into every combination, each a valid scenario, before anything runs. */
import { type Prices, priceParameters } from '../aqm/benefit/price.js';
import type { AlgorithmDefinition } from '../aqm/contract.js';
import { queueDifferences } from '../config/differences.js';
import { InputError } from '../config/input-error.js';
import { readPrice } from '../config/price.js';
import type { Notice } from '../config/queue.js';
import {
  readScenario,
  type Scenario,
  type ScenarioDocument,
  type ScenarioOverrides,
  varyScenario,
} from '../config/scenario.js';
import { readTrafficValues } from '../config/scenario-traffic.js';
import { type Mapping, readChoice } from '../config/values.js';
import { type Key, readKey } from './keys.js';
import { inFormOf, type Level, readLevels } from './levels.js';

export const MOST_COMBINATIONS = 5000;
export const MOST_RUNS = 50_000;

export interface SweepRequest {
  readonly scenario: Scenario;
  /** Laid over the scenario in every combination, under what is varied. Its `link` has no `aqm`. */
  readonly overrides?: ScenarioOverrides;
  /** By default the scenario's own. */
  readonly algorithms?: readonly string[];
  /** Keys with their values as `readLevels` reads them. */
  readonly vary?: readonly (readonly [key: string, values: string])[];
  /** Fixed parameters, for the algorithms that have them. */
  readonly set?: readonly (readonly [key: string, value: string])[];
  /** How many, counting up from the scenario's seed. */
  readonly seeds: number;
  /** Throws an InputError for a scenario that cannot be run. */
  check?(scenario: Scenario): void;
}

export interface Setting extends Level {
  readonly key: Key;
}

export interface Combination {
  readonly aqm: string;
  /** The varied keys that apply to this algorithm. */
  readonly settings: readonly Setting[];
  readonly document: ScenarioDocument;
  readonly durationSeconds: number;
  /** The price of delay that the algorithm itself is set to, where it has one. */
  readonly gamma?: number;
}

export interface Plan {
  readonly name?: string;
  readonly description?: string;
  readonly directory: string;
  /** One price judges every run. */
  readonly price: Prices;
  readonly seeds: readonly number[];
  /** One for each column of the table. */
  readonly keys: readonly Key[];
  readonly combinations: readonly Combination[];
  /** What would mislead a reader of the table. */
  readonly warnings: readonly string[];
  /** About the links, each once. */
  readonly notices: readonly Notice[];
}

interface Axis {
  readonly key: Key;
  readonly levels: readonly Level[];
}

export function planSweep(request: SweepRequest): Plan {
  const { scenario } = request;
  const algorithms = readAlgorithms(request);
  const read = (flag: '--vary' | '--set', pairs: SweepRequest['vary'] = []): Axis[] =>
    refuseRepeats(
      flag,
      pairs.map(([key, values]) => readAxis(key, values, algorithms, flag)),
    );
  const varied = read('--vary', request.vary);
  const fixed = read('--set', request.set);
  const count = algorithms.reduce(
    (sum, { name }) => sum + axesOf(name, varied).reduce((product, axis) => product * axis.levels.length, 1),
    0,
  );
  if (count > MOST_COMBINATIONS || count * request.seeds > MOST_RUNS) {
    const limits = `the limits are ${MOST_COMBINATIONS} combinations and ${MOST_RUNS} runs`;
    throw new InputError(`the sweep has ${count} combinations and ${count * request.seeds} runs: ${limits}`);
  }

  const combinations: Combination[] = [];
  const prices = new Map<string, Prices>();
  const seen = new Map<string, Combination>();
  const warnings = new Set<string>();
  const notices = new Map<string, Notice>();
  if (varied.some(({ key }) => key.place === 'scenario' && key.name === 'jitter'))
    warnings.add(
      "jitter is the traffic's, on the way back: for the link's, which --jitter sets, vary link.jitter",
    );
  let { seed, price } = scenario;
  for (const { name: aqm } of algorithms) {
    const [constants] = product(axesOf(aqm, fixed));
    for (const settings of product(axesOf(aqm, varied))) {
      const made = explain({ aqm, settings }, () => build(request, aqm, [...constants, ...settings]));
      const own = ownPrice(made);
      const { document, durationSeconds } = made;
      const combination = { aqm, settings, document, durationSeconds, gamma: own?.gamma };
      refuseTwin(combination, seen);
      combinations.push(combination);
      for (const text of overruled(made, settings)) warnings.add(text);
      for (const notice of made.queue.notices) notices.set(notice.message, notice);
      seed = made.seed;
      price = made.queue.price ?? made.price;
      if (own !== undefined) prices.set(JSON.stringify(own), own);
    }
  }
  if (seed > Number.MAX_SAFE_INTEGER - (request.seeds - 1)) {
    throw new InputError(`is too large to count ${request.seeds} seeds up from`, ['seed']);
  }
  price ??= prices.size === 1 ? [...prices.values()][0] : readPrice({}, []);
  for (const aqm of notSetTo(price.gamma, combinations)) {
    const cure = `give it that price too, with --set or --vary ${aqm}.gamma=${price.gamma}`;
    warnings.add(`${aqm} is judged at γ = ${price.gamma}, but none of its runs is set to that: ${cure}`);
  }
  return {
    name: scenario.name,
    description: scenario.description,
    directory: scenario.directory,
    price,
    seeds: Array.from({ length: request.seeds }, (_, index) => seed + index),
    keys: [...new Map(varied.map(({ key }) => [key.column, key])).values()],
    combinations,
    warnings: [...warnings],
    notices: [...notices.values()],
  };
}

/** The algorithms that seek the best benefit at a price of their own, and were never given this one. */
export function notSetTo(gamma: number, combinations: readonly Combination[]): string[] {
  const priced = combinations.filter((combination) => combination.gamma !== undefined);
  return [...new Set(priced.map(({ aqm }) => aqm))].filter((aqm) =>
    priced.every((combination) => combination.aqm !== aqm || combination.gamma !== gamma),
  );
}

export function describeSettings(settings: readonly Setting[]): string {
  return settings.map(({ key, text }) => `${key.label}=${text}`).join(' ');
}

/** `droptail buffer=130kB`. */
export function describeCombination({ aqm, settings }: Pick<Combination, 'aqm' | 'settings'>): string {
  return `${aqm} ${describeSettings(settings)}`.trim();
}

function readAlgorithms({ scenario, algorithms }: SweepRequest): AlgorithmDefinition[] {
  const known = [...scenario.algorithms.keys()];
  const names = (algorithms ?? [scenario.queue.algorithm.name]).map((name) =>
    readChoice(name, known, ['aqm']),
  );
  return [...new Set(names)].map((name) => scenario.algorithms.get(name) as AlgorithmDefinition);
}

function readAxis(
  text: string,
  values: string,
  swept: AlgorithmDefinition[],
  flag: '--vary' | '--set',
): Axis {
  const named = readKey(text, swept, flag);
  let axis: Axis;
  try {
    const key = inFormOf(values, named);
    axis = { key, levels: readLevels(values, key) };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${flag} ${text} ${error.problem}`) : error;
  }
  if (flag === '--set' && axis.levels.length > 1)
    throw new InputError(`--set ${text} has several values: use --vary`);
  return axis;
}

function refuseRepeats(flag: string, axes: Axis[]): Axis[] {
  const ids = axes.map(({ key }) => `${key.only} ${key.label}`);
  const repeat = axes.find((_, index) => ids.indexOf(ids[index]) < index);
  if (repeat) throw new InputError(`${flag} ${repeat.key.label} is given twice: give it once`);
  return axes;
}

/** An axis for one algorithm takes the place of the general one. */
function axesOf(aqm: string, axes: readonly Axis[]): Axis[] {
  const own = axes.filter(({ key }) => key.algorithms.includes(aqm));
  return own.filter(
    ({ key }) => key.only || !own.some((other) => other.key.only && other.key.label === key.label),
  );
}

function product(axes: readonly Axis[]): Setting[][] {
  return axes.reduce<Setting[][]>(
    (rows, { key, levels }) => rows.flatMap((row) => levels.map((level) => [...row, { key, ...level }])),
    [[]],
  );
}

function build(
  { scenario, overrides = {}, check }: SweepRequest,
  aqm: string,
  settings: Setting[],
): Scenario {
  const at = (place: Key['place'], group?: number): Mapping =>
    Object.fromEntries(
      settings
        .filter(({ key }) => key.place === place && key.group === group)
        .map(({ key, text }) => [key.name, text]),
    );
  const link = { ...(overrides.link as Mapping), ...at('link'), aqm: { type: aqm, ...at('aqm') } };
  let made = varyScenario(scenario, { ...overrides, ...at('scenario'), link });

  const groups = new Set(settings.flatMap(({ key }) => key.group ?? []));
  if (groups.size > 0) {
    const traffic = [...made.document.traffic];
    for (const group of groups) {
      const path = ['traffic', group];
      if (group >= traffic.length) {
        throw new InputError(
          `does not exist: groups are numbered from 0, and the last is ${traffic.length - 1}`,
          path,
        );
      }
      const own = readTrafficValues({ type: traffic[group].type, ...at('traffic', group) }, path);
      const kept = { ...traffic[group] };
      // A new round trip ends an earlier range, and a size in one unit replaces a size in the other.
      if (own.rttSeconds !== undefined) delete kept.rttMaxSeconds;
      if (own.packets !== undefined) delete kept.sizeBytes;
      if (own.sizeBytes !== undefined) delete kept.packets;
      traffic[group] = { ...kept, ...own };
    }
    made = readScenario({ ...made.document, traffic }, made.directory, made.algorithms);
  }
  check?.(made);
  return made;
}

function explain(combination: Pick<Combination, 'aqm' | 'settings'>, make: () => Scenario): Scenario {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`with ${describeCombination(combination)}: ${error.message}`);
  }
}

/** Rows that differ in name alone would pass for a finding that the key makes no difference. */
function refuseTwin(combination: Combination, seen: Map<string, Combination>): void {
  const id = JSON.stringify(combination.document);
  const twin = seen.get(id);
  const idle = twin && combination.settings.find(({ text }, index) => text !== twin.settings[index].text);
  if (idle) throw new InputError(`--vary ${idle.key.label} changes nothing in this scenario`);
  seen.set(id, combination);
}

/** A row is named for its settings at the start, which the scenario's own changes may replace. */
function overruled({ queue, changes, durationSeconds }: Scenario, settings: readonly Setting[]): string[] {
  const labels = new Map(
    settings
      .filter(({ key }) => key.place === 'link' || key.place === 'aqm')
      .map(({ key }) => [key.column.replace(/^link\./, ''), key.label]),
  ).set('aqm.type', 'the algorithm');
  return changes
    .filter(({ atSeconds }) => atSeconds < durationSeconds)
    .flatMap((change) => queueDifferences(queue, change.queue).flatMap(({ key }) => labels.get(key) ?? []))
    .map(
      (label) => `the scenario's changes replace ${label} during the run, and rows are named for the start`,
    );
}

function ownPrice({ queue }: Scenario): Prices | undefined {
  const entries = Object.keys(priceParameters).map((key) => [key, queue.settings.aqm.values[key]]);
  return queue.algorithm.benefit && entries.every(([, value]) => value !== undefined)
    ? Object.fromEntries(entries)
    : undefined;
}
