/** What a key of `--vary` or `--set` names: a setting of the scenario, the link, a group of traffic or an algorithm. */
import type { AlgorithmDefinition } from '../aqm/contract.js';
import { InputError, quote } from '../config/input-error.js';
import { nearMiss } from '../config/near-miss.js';
import { scenarioParameters } from '../config/scenario.js';
import { tcpParameters, trafficParameters } from '../config/scenario-traffic.js';
import { flagOf, shortNames } from '../config/unknown-key.js';
import { VARYING } from '../config/varying.js';
import { linkParameters } from '../link/parameters.js';
import { type Parameter, type ParameterSet, shortName } from '../schema/parameters.js';

export interface Key {
  readonly place: 'scenario' | 'link' | 'traffic' | 'aqm';
  /** With `traffic`: the group's index. */
  readonly group?: number;
  /** As its place reads it, with a unit in the value: `buffer`. */
  readonly name: string;
  /** For people: `buffer`, `traffic[1].rate`. */
  readonly label: string;
  /** For CSV and JSON, with the unit in the key: `bufferBytes`, `aqm.targetSeconds`. */
  readonly column: string;
  /** Undefined for a file name. */
  readonly parameter: Parameter | undefined;
  /** The user wrote the key with its unit, so the values are bare numbers. */
  readonly bare: boolean;
  /** The one algorithm that it is for, if the user named one. */
  readonly only?: string;
  /** The algorithms that it applies to. */
  readonly algorithms: readonly string[];
}

const { seed: _seed, ...runParameters } = scenarioParameters;
const { delaySeconds: _near, delayMaxSeconds: _far, ...queueParameters } = linkParameters;
const { flows, ecn } = trafficParameters.long;
const SCENARIO: ParameterSet = { flows, ...tcpParameters, ecn, ...runParameters };
/** What `--vary` takes by a bare name, beside the algorithms' parameters. */
export const VARIED_PARAMETERS: ParameterSet = { ...queueParameters, ...SCENARIO };
const TRAFFIC: ParameterSet = {
  ...Object.assign({}, ...Object.values(trafficParameters)),
  packets: { kind: 'number', min: 1, max: 1e6, default: 1, description: 'The size of a short flow' },
};
const TRACES: readonly string[] = Object.values(VARYING).map(({ trace }) => trace);
const NOT_VARIED: Readonly<Record<string, string>> = {
  seed: 'is not varied like this: give --seeds, like --seeds 10',
  price: "judges the runs and does not change them: give --price once, or vary an algorithm's gamma",
  delay: "has no place in a scenario: vary the traffic's rtt",
};

type Found = Pick<Key, 'name' | 'parameter' | 'bare'> & { readonly full: string };

/** A bare key means what the flag of that name means, and failing that a parameter of the algorithms. */
export function readKey(text: string, swept: readonly AlgorithmDefinition[], flag: '--vary' | '--set'): Key {
  const [, head = '', tail] = /^([^.]*)\.(.*)$/s.exec(text) ?? [];
  const only = swept.find(({ name }) => name === head.toLowerCase());
  const key = only ? tail : text;
  const scope = only ? [only] : swept;
  const everywhere = { only: only?.name, algorithms: scope.map(({ name }) => name) };

  const ofAlgorithm = (): Key | undefined => {
    const written = key.replace(/^aqm\./, '');
    const owners = scope.filter(({ parameters }) => find(parameters, written));
    const found = owners[0] && find(owners[0].parameters, written);
    if (!found) return undefined;
    const label =
      find(SCENARIO, found.name) || find(queueParameters, found.name) ? `aqm.${found.name}` : found.name;
    const algorithms = owners.map(({ name }) => name);
    return { ...found, place: 'aqm', label, column: `aqm.${found.full}`, only: only?.name, algorithms };
  };
  const elsewhere = (): Key | undefined => {
    const found = readOtherKey(key);
    return found && { ...found, ...everywhere };
  };
  const result =
    flag === '--set' ? ofAlgorithm() : only ? (ofAlgorithm() ?? elsewhere()) : (elsewhere() ?? ofAlgorithm());
  if (result !== undefined) return result;

  const fail = (problem: string): never => {
    throw new InputError(`${flag} ${quote(text)} ${problem}`);
  };
  if (flag === '--vary' && Object.hasOwn(NOT_VARIED, key)) fail(NOT_VARIED[key]);
  const names = (parameters: ParameterSet): string => shortNames(parameters).join(', ') || 'no parameters';
  if (/^traffic\b/.test(key))
    fail(`is unknown: write it like traffic[1].rate, with a key from ${names(TRAFFIC)}`);
  if (!only && head !== '' && head !== 'aqm' && head !== 'link') {
    fail(`names an algorithm that is not in the sweep: list it, like --aqm ${swept[0].name},${head}`);
  }
  const own = scope.flatMap(({ parameters }) => shortNames(parameters));
  const near = nearMiss(key, [...own, ...shortNames(VARIED_PARAMETERS)]);
  if (near !== undefined && near !== key && (flag === '--vary' || own.includes(near)))
    fail(`is unknown: write ${near}${near === 'buffer' ? ', with values like 100p for packets' : ''}`);
  if (near !== undefined && flag === '--set' && !own.includes(near))
    fail(
      `is no parameter of an algorithm here: write ${flagOf(near)}${near === 'buffer' ? ', like --buffer 100p' : ''}`,
    );
  const lists = scope.map(({ name, parameters }) => `\n  ${name}: ${names(parameters)}`);
  const others = `\n  the link: ${TRACES.join(', ')}, ${names(queueParameters)}\n  the traffic and the run: ${names(SCENARIO)}`;
  return fail(`is unknown. The keys are those of${lists.join('')}${flag === '--vary' ? others : ''}`);
}

function readOtherKey(key: string): Omit<Key, 'only' | 'algorithms'> | undefined {
  const [, dotted, bracketed, groupKey] = /^traffic(?:\.(\d+)|\[(\d+)\])\.(.*)$/.exec(key) ?? [];
  const inGroup = groupKey !== undefined && find(TRAFFIC, groupKey);
  if (inGroup) {
    const group = Number(dotted ?? bracketed);
    const [label, column] = [inGroup.name, inGroup.full].map((name) => `traffic[${group}].${name}`);
    return { ...inGroup, place: 'traffic', group, label, column };
  }
  const inScenario = find(SCENARIO, key);
  if (inScenario)
    return { ...inScenario, place: 'scenario', label: inScenario.name, column: inScenario.full };
  const linkKey = key.replace(/^link\./, '');
  const trace = { name: linkKey, full: linkKey, parameter: undefined, bare: false };
  const inLink = TRACES.includes(linkKey) ? trace : find(queueParameters, linkKey);
  if (!inLink) return undefined;
  const prefix = find(SCENARIO, inLink.name) ? 'link.' : '';
  return { ...inLink, place: 'link', label: prefix + inLink.name, column: prefix + inLink.full };
}

/** `packet-size` is `packetSize`, as in the flags. */
function find(parameters: ParameterSet, written: string): Found | undefined {
  const wanted = written.replace(/[-_]/g, '').toLowerCase();
  for (const [full, parameter] of Object.entries(parameters)) {
    const name = shortName(full, parameter);
    if (wanted === name.toLowerCase()) return { name, full, parameter, bare: false };
    if (wanted === full.toLowerCase()) return { name, full, parameter, bare: true };
  }
  return undefined;
}

/** An operator chooses a tuning. Anything else is a condition, and only runs under equal conditions compete. */
export function isTuning(key: Key): boolean {
  const ofQueue = key.place === 'link' && ['buffer', 'ecn', 'meanPacket'].includes(key.name);
  return key.place === 'aqm' || key.only !== undefined || ofQueue;
}
