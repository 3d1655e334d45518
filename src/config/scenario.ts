/** A scenario: one link, the traffic that crosses it and the changes made on the way. `sim` and `lab` both run it. */
import { dirname, resolve } from 'node:path';
import type { Prices } from '../aqm/benefit/price.js';
import type { Registry } from '../aqm/contract.js';
import { builtInAlgorithms } from '../aqm/registry.js';
import { type ParameterSet, type Values, type ValuesOf, withDefaults } from '../schema/parameters.js';
import { BUFFER_KEYS } from './buffer.js';
import { readModules } from './daemon.js';
import { InputError, quote } from './input-error.js';
import { loadAlgorithms } from './modules.js';
import { requireScenario } from './packaged-scenarios.js';
import { readPrice } from './price.js';
import type { QueueConfig } from './queue.js';
import { linkDocument, readChanges, readLink, type ScenarioChange } from './scenario-link.js';
import {
  completeTraffic,
  packetSizeBytes,
  readTrafficValues,
  readWithRtt,
  type Traffic,
  tcpParameters,
  time,
  trafficParameters,
} from './scenario-traffic.js';
import { formatQuantity } from './units.js';
import { type Mapping, readList, readMapping, readText, readValues } from './values.js';
import { YamlFile } from './yaml-file.js';

export type { ScenarioChange };

export const SCENARIO_VERSION = 1;
const MOST_GROUPS = 1000;
const MOST_FLOWS = 100_000;
const OTHER_KEYS = ['version', 'name', 'description', 'price', 'modules', 'link', 'traffic', 'changes'];

export const scenarioParameters = {
  durationSeconds: {
    ...time,
    min: 0.01,
    default: 330,
    description: 'The length of the run, warm-up included',
  },
  warmupSeconds: {
    ...time,
    description: 'The start of the run that the summary leaves out',
    default: {
      rule: '30s, or a third of the duration if that is less',
      value: (_, earlier) => Math.min(30, Number(earlier.durationSeconds) / 3),
    },
  },
  seed: {
    kind: 'number',
    integer: true,
    min: 0,
    max: Number.MAX_SAFE_INTEGER,
    default: 1,
    description: 'The seed of every random choice',
  },
  sampleIntervalSeconds: { ...time, min: 0.001, default: 1, description: 'The period of the time series' },
  packetSizeBytes,
} as const satisfies ParameterSet;

/** The setting of Stanojević and Shorten, "How expensive is link utilization?". */
export const DEFAULT_SCENARIO: Mapping = {
  link: { rate: '80mbit', aqm: 'odt' },
  traffic: [{ flows: 50, rtt: '20ms..220ms' }],
};

/** What the user set, under full keys. It is plain data that `readScenario` reads, so it can cross to a worker. */
export interface ScenarioDocument extends Mapping {
  readonly link: Mapping;
  readonly traffic: readonly Readonly<Values>[];
}

export interface Scenario extends ValuesOf<typeof scenarioParameters> {
  readonly name?: string;
  readonly description?: string;
  /** Judges any algorithm by a benefit. Without it, only an algorithm that has a price of its own is judged. */
  readonly price?: Prices;
  /** Absolute paths. */
  readonly modules: readonly string[];
  readonly algorithms: Registry;
  /** The link at the start. It has no delay of its own: round trips belong to the traffic. */
  readonly queue: QueueConfig;
  readonly traffic: readonly Traffic[];
  /** In order of time. Some may lie past the end of the run. */
  readonly changes: readonly ScenarioChange[];
  readonly document: ScenarioDocument;
  /** The link's `buffer` as the user wrote it, which the document does not keep. A bare number earns a warning. */
  readonly writtenBuffer?: unknown;
  /** Where the document's relative file names start. */
  readonly directory: string;
}

/**
 * What flags lay over a scenario, written as users write values:
 * - `duration`, `warmup`, `seed`, `sampleInterval` and `price` replace the scenario's;
 * - `packetSize`, `ecn`, and `rtt`, `tcp`, `delayedAcks` and TCP's other keys replace those of every group;
 * - `flowsPerSecond` replaces that of every group of short flows;
 * - `flows` sets the size of the first group of long flows;
 * - `link` is a change for `readQueue`, such as `{aqm: {gamma: 20}}`;
 * - `traffic` and `modules` are lists to add.
 */
export type ScenarioOverrides = Mapping;

/** Reads a file, a packaged scenario or the default one, and lays `overrides` over it. Errors in a file name their line. */
export async function loadScenario(file?: string, overrides: ScenarioOverrides = {}): Promise<Scenario> {
  const yaml = file === undefined ? undefined : new YamlFile(requireScenario(file));
  const read = <Result>(reader: (data: unknown) => Result): Result =>
    yaml ? yaml.read(reader) : reader(DEFAULT_SCENARIO);
  const directory = yaml === undefined ? process.cwd() : dirname(resolve(yaml.file));
  const own = read((data) => readModules(readMapping(data, []), directory));
  const modules = [...new Set([...own, ...readModules(overrides, process.cwd())])];
  const algorithms = await loadAlgorithms(modules).catch((error: InputError) => {
    if (Number(error.path?.[1]) >= own.length) throw error;
    return read((): never => {
      throw error;
    });
  });
  const scenario = read((data) => readScenario({ ...readMapping(data, []), modules }, directory, algorithms));
  return varyScenario(scenario, overrides);
}

/** Like `readScenario`, but loads the document's modules first. */
export async function openScenario(document: unknown, directory = process.cwd()): Promise<Scenario> {
  const algorithms = await loadAlgorithms(readModules(readMapping(document, []), directory));
  return readScenario(document, directory, algorithms);
}

/** `algorithms` must already hold the document's modules. */
export function readScenario(
  input: unknown,
  directory = process.cwd(),
  algorithms = builtInAlgorithms,
): Scenario {
  const mapping = readMapping(input, []);
  if (mapping.links !== undefined) {
    throw new InputError('belongs in a configuration for aqmd run: a scenario has one link, under link', [
      'links',
    ]);
  }
  if (mapping.version !== undefined && String(mapping.version) !== String(SCENARIO_VERSION)) {
    const problem = `${quote(mapping.version)} is unknown: this aqmd reads version ${SCENARIO_VERSION}`;
    throw new InputError(problem, ['version']);
  }
  const given = readValues(scenarioParameters, mapping, [], { otherKeys: OTHER_KEYS });
  const values = withDefaults(scenarioParameters, given);
  checkWarmup(values);
  const text = (key: string): string | undefined =>
    mapping[key] == null
      ? undefined
      : readText(typeof mapping[key] === 'number' ? `${mapping[key]}` : mapping[key], [key]);
  const about = {
    name: text('name'),
    description: text('description'),
    price: mapping.price == null ? undefined : readPrice(mapping.price, ['price']),
    modules: readModules(mapping, directory),
  };

  const context = { algorithms, directory };
  const link = readMapping(mapping.link, ['link']);
  const sized = (link.meanPacket ?? link.meanPacketBytes) != null;
  const start = sized ? link : { ...link, meanPacket: undefined, meanPacketBytes: values.packetSizeBytes };
  const queue = readLink(start, { ...context, path: ['link'] });
  const groups = readGroups(mapping.traffic);
  const facts = { ...values, rateBytesPerSecond: queue.settings.rateBytesPerSecond };
  const traffic = groups.map((group, index) => completeTraffic(group, facts, ['traffic', index]));
  checkFlowCount(traffic);
  const changes = readChanges(mapping.changes ?? [], queue, context);
  const document = {
    version: SCENARIO_VERSION,
    ...about,
    ...given,
    link: linkDocument(queue, sized),
    traffic: groups,
    changes: changes.map((change) => ({ atSeconds: change.atSeconds, ...change.document })),
  };
  return {
    ...values,
    ...about,
    algorithms,
    queue,
    traffic,
    changes,
    document,
    directory,
    writtenBuffer: link.buffer,
  };
}

const overridable = {
  ...scenarioParameters,
  ...tcpParameters,
  flows: trafficParameters.long.flows,
  ecn: trafficParameters.long.ecn,
  flowsPerSecond: trafficParameters.short.flowsPerSecond,
};

/** The scenario with `overrides` laid over it. It loads no modules. File names start at the working directory. */
export function varyScenario(scenario: Scenario, overrides: ScenarioOverrides): Scenario {
  const { document, algorithms } = scenario;
  const { flows, ...given } = readWithRtt(
    overridable,
    overrides,
    [],
    ['link', 'price', 'traffic', 'modules'],
  );
  if (given.rttSeconds !== undefined) given.rttMaxSeconds ??= given.rttSeconds;
  const within = (parameters: ParameterSet): Values =>
    Object.fromEntries(Object.entries(given).filter(([key]) => key in parameters));
  const overlay = (group: Readonly<Values>): Values => ({
    ...group,
    ...within(trafficParameters[group.type as Traffic['type']]),
  });

  const traffic = document.traffic.map(overlay);
  const firstLong = traffic.find((group) => group.type === 'long');
  if (flows !== undefined && firstLong !== undefined) firstLong.flows = flows;
  else if (flows !== undefined) traffic.push(overlay({ type: 'long', flows }));
  for (const [index, entry] of readList(overrides.traffic ?? [], ['traffic'], MOST_GROUPS).entries()) {
    const own = readTrafficValues(entry, ['traffic', index]);
    const rtt = own.rttSeconds === undefined ? {} : { rttMaxSeconds: own.rttSeconds };
    traffic.push({ ...overlay(own), ...rtt, ...own } as Values);
  }

  // A link's own price would take precedence over the one that is given here.
  const change: Mapping = {
    ...(overrides.price !== undefined && { price: null }),
    ...readMapping(overrides.link ?? {}, ['link']),
  };
  const buffer = BUFFER_KEYS.some((key) => key in change) ? change.buffer : scenario.writtenBuffer;
  const asWritten =
    buffer == null ? {} : { ...Object.fromEntries(BUFFER_KEYS.map((key) => [key, undefined])), buffer };
  const queue = readLink(change, { algorithms, directory: process.cwd() }, scenario.queue);
  const sized = (change.meanPacket ?? change.meanPacketBytes ?? document.link.meanPacketBytes) != null;
  const varied = {
    ...document,
    ...within(scenarioParameters),
    ...(overrides.price !== undefined && { price: overrides.price }),
    link: { ...linkDocument(queue, sized), ...asWritten },
    traffic,
  };
  return readScenario(varied, scenario.directory, algorithms);
}

function checkWarmup({ warmupSeconds, durationSeconds }: ValuesOf<typeof scenarioParameters>): void {
  if (warmupSeconds < durationSeconds) return;
  const [warmup, duration] = [warmupSeconds, durationSeconds].map((time) => formatQuantity(time, 'seconds'));
  const cure = `shorten it, as with --warmup ${formatQuantity(durationSeconds / 4, 'seconds', 2)}, or lengthen the duration`;
  throw new InputError(
    `(${warmup}) must be shorter than the duration (${duration}), which includes it: ${cure}`,
    ['warmup'],
  );
}

function readGroups(input: unknown): Values[] {
  const groups = readList(input ?? [], ['traffic'], MOST_GROUPS);
  if (groups.length > 0) return groups.map((entry, index) => readTrafficValues(entry, ['traffic', index]));
  throw new InputError('is missing: list at least one group, like {flows: 10, rtt: 50ms}', ['traffic']);
}

function checkFlowCount(traffic: readonly Traffic[]): void {
  const flows = traffic.reduce((sum, group) => sum + (group.type === 'short' ? 0 : group.flows), 0);
  if (flows > MOST_FLOWS) throw new InputError(`has ${flows} flows: the limit is ${MOST_FLOWS}`, ['traffic']);
}
