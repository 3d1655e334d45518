/** Adds the right spelling to commander's complaints about a command line. */
import { existsSync } from 'node:fs';
import type { Command, Option } from 'commander';
import { InputError, quote } from '../config/input-error.js';
import { nearMiss, valueFor } from '../config/near-miss.js';
import { algorithmsWith, flagOf, sample } from '../config/unknown-key.js';

export const ONE_DIRECTION = /^--(up|down)-/;
const SWITCHED_OFF = /^(false|no|off|0)$/i;
const ASSIGNMENT = /^([a-zA-Z][\w.-]*)=(.*)$/s;

/** For a command that has been defined, and for those under it. */
export function addUsageCures(command: Command): void {
  command.configureOutput({ outputError: (complaint, write) => write(withCure(complaint, command)) });
  // A setting that lacks its flag would otherwise be taken for the name of a file.
  command.hook('preAction', () => {
    const [word = ''] = command.args;
    if (command.registeredArguments[0]?.name() !== 'scenario' || existsSync(word)) return;
    const cure = strayWordCure(word, command);
    if (cure !== undefined) throw new InputError(`${quote(word)} is no scenario file: ${cure}`);
  });
  command.commands.forEach(addUsageCures);
}

function withCure(complaint: string, command: Command): string {
  const [first] = complaint.split('\n');
  const flag = /^error: unknown option '(.*)'$/.exec(first)?.[1];
  const cure = flag
    ? flagCure(flag, command)
    : first.includes('too many arguments')
      ? command.args.map((word) => strayWordCure(word, command)).find(Boolean)
      : undefined;
  if (cure !== undefined) return `${first.replace(/\.$/, '')}: ${cure}\n`;
  const names = command.parent?.parent ? `${command.parent.name()} ${command.name()}` : command.name();
  return `${complaint}Run aqmd ${names} --help for what it takes.\n`;
}

function flagCure(flag: string, command: Command): string | undefined {
  const [name, inline] = flag.replace(/^-+/, '').split('=');
  const value = sample(inline ?? command.args[command.args.indexOf(flag) + 1]);
  const cure = settingCure(name, value, command);
  if (cure !== undefined) return cure;
  const [argument] = command.registeredArguments;
  if (argument?.name() === 'settings') return `write ${name}=${value}`;
  const isFile = ['config', 'scenario', 'file', 'input'].includes(name) && argument !== undefined;
  return isFile ? `write ${value} alone, with no flag` : undefined;
}

function strayWordCure(word: string, command: Command): string | undefined {
  const [, name, value] = ASSIGNMENT.exec(word) ?? [];
  if (name !== undefined) return settingCure(name, sample(value), command);
  const before = process.argv[process.argv.indexOf(word) - 1];
  if (/^[\d.]+$/.test(before) && /^([kmg]i?)?(bit|b|bps)$|^(m?s|min|p|%)$/i.test(word))
    return `write ${before}${word} with no space`;
  if (hasFlag(command, '--config') && /\.(ya?ml|json)$/.test(word)) return `write --config ${word}`;
  // As tc has it: `rate 10mbit`.
  const next = command.args[command.args.indexOf(word) + 1];
  return next === undefined ? undefined : settingCure(word, sample(next), command);
}

/** How this command spells the setting, if it has it. */
function settingCure(name: string, value: string, command: Command): string | undefined {
  const key = name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
  const options = offeredOptions(command);
  const near = nearMiss(
    name,
    options.flatMap(({ long }) => long ?? []),
  );
  if (near === undefined) {
    if (!hasFlag(command, '--set') || algorithmsWith(key).length === 0) return undefined;
    const varied = hasFlag(command, '--vary') && /,|\.\./.test(value);
    return `write ${varied ? '--vary' : '--set'} ${key}=${value}`;
  }
  const placeholder = options.find(({ long }) => long === near)?.flags.match(/<.*>/)?.[0];
  if (placeholder === undefined) {
    const opposite = near.replace('--', '--no-');
    if (!SWITCHED_OFF.test(value)) return `write ${near}`;
    return hasFlag(command, opposite) ? `write ${opposite}` : 'leave it out';
  }
  // A token is not to be repeated, and a port is not an address.
  if (/file|address/.test(placeholder)) return `write ${near} ${placeholder}`;
  return `write ${near} ${near === flagOf(key) ? value : valueFor(near, value)}`;
}

function hasFlag(command: Command, flag: string): boolean {
  return command.options.some(({ long }) => long === flag);
}

/** A shell's help leaves out the flags for one direction, since they repeat the others. */
export function offeredOptions({ options }: Command): Option[] {
  return options.filter(({ hidden, long = '' }) => !hidden || ONE_DIRECTION.test(long));
}
