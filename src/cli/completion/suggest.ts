/** The ways in which a command line can go on, from the commands' own flags and arguments. */
import type { Command, Option } from 'commander';
import { buildProgram } from '../commands.js';
import { ONE_DIRECTION, offeredOptions } from '../usage-cures.js';
import { argumentValues, flagValues, type Suggestion } from './values.js';

export interface Suggestions {
  /** A file's name may follow too. */
  readonly files: boolean;
  readonly words: readonly Suggestion[];
}

export async function suggest(line: string): Promise<Suggestions> {
  const [, ...typed] = line.trimStart().split(/\s+/);
  const current = typed.pop() ?? '';
  const { files, words } = await candidates(typed[0] === 'help' ? typed.slice(1) : typed, current);
  // A shell puts the word on the command line as it is, and a link's name comes from the daemon.
  return {
    files,
    words: words.filter(({ word }) => word.startsWith(current) && /^[\w.,:=@%+-]+$/.test(word)),
  };
}

async function candidates(typed: readonly string[], current: string): Promise<Suggestions> {
  // What follows is another program's.
  if (typed.includes('--')) return { files: true, words: [] };
  let command = await buildProgram((name) => name === typed[0]);
  const given = new Map<string, string>();
  const operands: string[] = [];
  let awaiting: Option | undefined;
  for (const word of typed) {
    const under = command.commands.find((candidate) => candidate.name() === word);
    const [flag, value] = word.split(/=(.*)/);
    const option = awaiting ?? optionOf(command, flag);
    if (option !== undefined) given.set(option.name(), awaiting ? word : value);
    else if (under !== undefined) command = under;
    else operands.push(word);
    awaiting = !awaiting && option?.required && value === undefined ? option : undefined;
  }

  const [, flag, value] = /^(--[\w-]+)=(.*)/.exec(current) ?? [];
  const option = awaiting ?? optionOf(command, flag);
  if (option !== undefined) {
    const before = awaiting ? '' : `${flag}=`;
    const words = await flagValues(
      option.long?.replace(ONE_DIRECTION, '--').slice(2) ?? '',
      awaiting ? current : value,
      given,
    );
    return {
      files: option.flags.endsWith('<file>'),
      words: words.map((entry) => ({ ...entry, word: before + entry.word })),
    };
  }
  if (command.commands.length > 0 && !current.startsWith('-'))
    return {
      files: false,
      words: command.commands.map((under) => ({ word: under.name(), help: under.description() })),
    };
  const argument = command.registeredArguments.find(
    ({ variadic }, index) => variadic || index === operands.length,
  );
  if (argument === undefined || current.startsWith('-')) {
    const options = [...offeredOptions(command), { long: '--help', description: 'list the flags' }];
    return {
      files: false,
      words: options.map(({ long = '', description }) => ({ word: long, help: description })),
    };
  }
  return {
    files: ['scenario', 'file', 'recording'].includes(argument.name()),
    words: await argumentValues(argument.name(), current, given, operands),
  };
}

function optionOf({ options }: Command, flag: string | undefined): Option | undefined {
  return flag === undefined ? undefined : options.find(({ long, short }) => long === flag || short === flag);
}
