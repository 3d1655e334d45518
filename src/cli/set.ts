import type { Command } from 'commander';
import { parse } from 'yaml';
import { bufferWarning } from '../config/buffer.js';
import { FILTER_LISTS } from '../config/filters.js';
import { InputError, quote } from '../config/input-error.js';
import { sample } from '../config/unknown-key.js';
import { VARYING_KEYS } from '../config/varying.js';
import { type Assignment, changeLink, formatOutcome } from '../control/change.js';
import type { LinkFacts, Values } from '../schema/parameters.js';
import { addControlFlags, type ControlFlags, clientFromFlags } from './control-flags.js';
import { printNotices, queueFromFlags } from './queue-flags.js';

/** For these, the default is to have none. */
const OPTIONAL_KEYS: readonly string[] = ['rate', 'price', ...FILTER_LISTS, ...VARYING_KEYS];

const HELP = `
The keys are those of a link in a configuration file, aqm for the algorithm, and the algorithm's parameters.
The value default returns a key to its default. A change lasts until the next reload or restart.

Examples:
  aqmd set gamma=20 rate=50mbit
  aqmd set wan0 aqm=codel target=10ms
  aqmd set delay=20ms jitter=5ms loss=1% buffer=50ms
  aqmd set loss=default`;

export function define(command: Command): void {
  command
    .usage('[options] [link] <key=value...>')
    .argument(
      '<settings...>',
      "the link's name, if there are several links, and then each setting as key=value",
    )
    .option('--json', 'print the old and the new settings as JSON');
  addControlFlags(command).addHelpText('after', HELP).action(set);
}

async function set(words: string[], flags: ControlFlags & { readonly json?: boolean }): Promise<void> {
  const link = words[0].includes('=') ? undefined : words[0];
  const settings = words.slice(link === undefined ? 0 : 1);
  if (settings.length === 0)
    throw new InputError('there is nothing to set: write settings like gamma=20 rate=50mbit');
  const stray = words.findIndex((word, index) => index > 0 && !word.includes('='));
  if (stray > 0) {
    const [key, value] = words.slice(stray + 1 < words.length ? stray : stray - 1);
    const example = `${key}${value}`.includes('=') ? 'gamma=20' : `${sample(key)}=${sample(value)}`;
    throw new InputError(`${quote(words[stray])} is not key=value: write it like ${example}, with no spaces`);
  }
  const assignments = settings.map(readAssignment);
  const outcome = await changeLink(await clientFromFlags(flags), link, assignments);
  const after = outcome.after as unknown as Values & LinkFacts;
  const warning = bufferWarning(Object.fromEntries(assignments), after, after);
  if (warning !== undefined) printNotices([{ level: 'warning', message: warning }]);
  process.stdout.write(
    flags.json ? `${JSON.stringify(outcome, null, 2)}\n` : formatOutcome(outcome, assignments),
  );
}

function readAssignment(word: string): Assignment {
  const [, written, value] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
  const key = written.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());
  // An empty value is more often a shell's unset variable than a wish.
  if (key === '' || value === '')
    throw new InputError(`${quote(word)} is not key=value: write it like gamma=20, or gamma=default`);
  if (value === 'default' || (value === 'none' && OPTIONAL_KEYS.includes(key))) return [key, null];
  if (!/^[[{]/.test(value))
    return [key, /schedule$/i.test(key) ? (queueFromFlags({ [key]: value })[key] ?? value) : value];
  try {
    return [key, parse(value, { prettyErrors: false, logLevel: 'error' })];
  } catch (error) {
    throw new InputError(`is not a list or a mapping as YAML writes them: ${(error as Error).message}`, [
      key,
    ]);
  }
}
