/** The values that a flag or an argument can take, from the declarations and from a daemon that runs here. */
import { existsSync, readdirSync } from 'node:fs';
import { builtInAlgorithms } from '../../aqm/registry.js';
import { attachmentParameters } from '../../config/attachment.js';
import { daemonParameters } from '../../config/daemon.js';
import { FILTER_LISTS } from '../../config/filters.js';
import { packagedScenarios } from '../../config/packaged-scenarios.js';
import { tcpParameters } from '../../config/scenario-traffic.js';
import { flagOf } from '../../config/unknown-key.js';
import { VARYING } from '../../config/varying.js';
import { type LinkDocument, readLinks } from '../../control/links.js';
import { linkParameters } from '../../link/parameters.js';
import { type ParameterSet, shortName } from '../../schema/parameters.js';
import { VARIED_PARAMETERS } from '../../sweep/keys.js';
import { clientFromFlags } from '../control-flags.js';
import { SHELLS } from './scripts.js';

export interface Suggestion {
  readonly word: string;
  readonly help?: string;
}

/** The flags that are on the line already, by name. */
type Given = ReadonlyMap<string, string>;

const FLAG_PARAMETERS: ParameterSet = {
  ...linkParameters,
  ...attachmentParameters,
  ...daemonParameters,
  ...tcpParameters,
};
const INTERFACES = '/sys/class/net';

const plain = (words: readonly string[]): Suggestion[] => words.map((word) => ({ word }));

export async function flagValues(name: string, typed: string, given: Given): Promise<Suggestion[]> {
  const ofAlgorithms = (): ParameterSet => parametersOf(given.get('aqm')?.split(','));
  switch (name) {
    case 'aqm':
      return algorithms(typed.slice(0, typed.lastIndexOf(',') + 1));
    case 'set':
      return assignments(ofAlgorithms(), typed);
    case 'vary':
      return assignments({ ...ofAlgorithms(), ...VARIED_PARAMETERS }, typed);
    case 'interface':
    case 'peer':
      return plain(existsSync(INTERFACES) ? readdirSync(INTERFACES) : []);
    case 'format':
      return plain((await import('../../telemetry/recording/export/export.js')).FORMATS);
    case 'table':
      return plain((await import('../../telemetry/recording/export/formats.js')).TABLES);
  }
  const [, parameter] = Object.entries(FLAG_PARAMETERS).find(([key]) => flagOf(key) === `--${name}`) ?? [];
  return plain(parameter?.kind === 'choice' ? parameter.choices : []);
}

export async function argumentValues(
  name: string,
  typed: string,
  given: Given,
  earlier: readonly string[],
): Promise<Suggestion[]> {
  if (name === 'scenario') return plain(packagedScenarios());
  if (name === 'algorithm') return algorithms('');
  if (name === 'shell') return plain(SHELLS);
  if (name !== 'link' && name !== 'settings') return [];
  const links = await runningLinks(given);
  const names = links.map((link) => ({ word: link.name, help: `the link with ${link.aqm.type}` }));
  if (name === 'link') return names;
  if (typed.startsWith('aqm=')) return algorithms('aqm=');
  const named = links.filter((link) => link.name === earlier[0]);
  const running = (named.length > 0 ? named : links).map((link) => link.aqm.type);
  const swapped = earlier.flatMap((word) => /^aqm=(.*)/.exec(word)?.[1] ?? []);
  return [
    ...(earlier.length === 0 && links.length > 1 ? names : []),
    ...plain(
      ['aqm', 'price', ...FILTER_LISTS, ...Object.values(VARYING).map(({ schedule }) => schedule)].map(
        (key) => `${key}=`,
      ),
    ),
    ...assignments({ ...parametersOf(swapped.length > 0 ? swapped : running), ...linkParameters }, typed),
  ];
}

/** A key press must neither hang nor reach another machine, so only a daemon that is found here is asked. */
async function runningLinks(given: Given): Promise<LinkDocument[]> {
  if (given.has('address') || /^[^./]/.test(process.env.AQMD_ADDRESS ?? '')) return [];
  return clientFromFlags({ pid: given.get('pid') }, 1)
    .then(readLinks)
    .catch(() => []);
}

function algorithms(before: string): Suggestion[] {
  return [...builtInAlgorithms.values()].map(({ name, summary }) => ({ word: before + name, help: summary }));
}

/** Those of every algorithm, if none is named. */
function parametersOf(names: readonly string[] = []): ParameterSet {
  const chosen = [...builtInAlgorithms.values()].filter(
    ({ name }) => names.length === 0 || names.includes(name),
  );
  return Object.assign({}, ...chosen.toReversed().map(({ parameters }) => parameters));
}

/** The keys, or once one is typed, its values. */
function assignments(parameters: ParameterSet, typed: string): Suggestion[] {
  const entries = new Map(
    Object.entries(parameters).map(([key, parameter]) => [`${shortName(key, parameter)}=`, parameter]),
  );
  const key = typed.slice(0, typed.indexOf('=') + 1);
  if (key === '') return [...entries].map(([word, { description }]) => ({ word, help: description }));
  const parameter = entries.get(key);
  const values =
    parameter?.kind === 'choice' ? parameter.choices : parameter?.kind === 'boolean' ? ['true', 'false'] : [];
  return plain(values.map((value) => key + value));
}
