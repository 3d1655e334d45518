/** The man page, made from the commands' own help and the algorithms' declarations. */
import type { Command } from 'commander';
import { builtInAlgorithms } from '../aqm/registry.js';
import { version } from '../version.js';
import { introductionOf, parametersOf } from './algorithms.js';
import { buildProgram } from './commands.js';

const DESCRIPTION = [
  'aqmd shapes what leaves by a network interface to a rate, and keeps the queue short by dropping or marking packets. The same link and algorithms run in a lab with real TCP flows, and in a simulator.',
  'Rates, sizes and times are written with units, such as 80mbit, 150kB and 20ms.',
];
const SECTIONS: Readonly<Record<string, readonly (readonly [term: string, meaning: string])[]>> = {
  ENVIRONMENT: [
    ['AQMD_TOKEN', 'The bearer token of the API, for a daemon and for the commands that call one.'],
    ['AQMD_ADDRESS', 'The daemon that status and set call, in place of the one that they find.'],
  ],
  FILES: [
    ['/etc/aqmd/aqmd.yaml', "The service's configuration."],
    ['/run/aqmd/aqmd.sock', "The service's socket, if its configuration asks for it."],
    ['/usr/share/doc/aqmd', 'The whole manual and the examples, where the Debian package is installed.'],
  ],
  'EXIT STATUS': [
    ['0', 'The command succeeded.'],
    ['1', 'The work failed, or the doctor found an error.'],
    ['2', 'The input was bad. The message names the flag or the key.'],
  ],
};

export function define(command: Command): void {
  command
    .addHelpText('after', '\nExample:\n  aqmd manual | man -l -')
    .action(async () => void process.stdout.write(await manPage()));
}

/** Its date is SOURCE_DATE_EPOCH where that is set, so that a package can be built again bit for bit. */
export async function manPage(): Promise<string> {
  const program = await buildProgram(() => true);
  const date = new Date(1000 * Number(process.env.SOURCE_DATE_EPOCH) || Date.now())
    .toISOString()
    .slice(0, 10);
  const lines = [
    `.TH AQMD 1 ${date} "aqmd ${version}"`,
    ...['.nh', '.ad l', '.SH NAME', `aqmd \\- ${roff(program.description().replace(/^A/, 'a'))}`],
    ...['.SH SYNOPSIS', '.B aqmd', '.I command', '[\\fIoptions\\fR]'],
    ...['.SH DESCRIPTION', DESCRIPTION.map(roff).join('\n.PP\n')],
    ...['.SH COMMANDS', ...program.commands.flatMap((command) => commandSection(command, 'aqmd'))],
    '.SH ALGORITHMS',
    ...[...builtInAlgorithms.values()].flatMap((algorithm) => [
      `.SS ${algorithm.name}`,
      ...introductionOf(algorithm).map(roff),
      ...parametersOf(algorithm).flatMap(([name, ...texts]) => item([name, texts.join(' ')])),
    ]),
    ...Object.entries(SECTIONS).flatMap(([heading, items]) => [`.SH ${heading}`, ...items.flatMap(item)]),
    ...['.SH SEE ALSO', '.BR tc (8),', '.BR nft (8)'],
  ];
  return `${lines.join('\n')}\n`;
}

function commandSection(command: Command, parent: string): string[] {
  const name = `${parent} ${command.name()}`;
  const help = command.createHelp();
  const options = help.visibleOptions(command).filter(({ long }) => long !== '--help');
  return [
    `.SS ${roff(`${name} ${command.usage()}`)}`,
    roff(`${command.description()}.`),
    ...help.visibleArguments(command).flatMap((argument) => item([argument.name(), argument.description])),
    ...options.flatMap((option) => item([option.flags, help.optionDescription(option)])),
    ...afterword(command),
    ...command.commands.flatMap((under) => commandSection(under, name)),
  ];
}

/** What `--help` prints below the flags. Its indented lines are laid out by hand. */
function afterword(command: Command): string[] {
  let printed = '';
  command.configureOutput({ writeOut: (text) => (printed += text), getOutHasColors: () => false });
  command.outputHelp();
  const paragraphs = printed.slice(command.helpInformation().length).split('\n\n');
  return paragraphs
    .filter((paragraph) => paragraph.trim() !== '')
    .flatMap((paragraph) => [
      '.PP',
      ...paragraph
        .trim()
        .split('\n')
        .flatMap((line) => (line.startsWith(' ') ? ['.RS 2', roff(line.trim()), '.RE'] : [roff(line)])),
    ]);
}

function item([term, meaning]: readonly [string, string]): string[] {
  return ['.TP', `\\fB${roff(term)}\\fR`, roff(meaning)];
}

function roff(text: string): string {
  const escapes: Readonly<Record<string, string>> = {
    '\\': '\\e',
    '-': '\\-',
    "'": '\\(aq',
    '"': '\\(dq',
    '`': '',
  };
  const code = (character: string): string =>
    character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return text
    .replace(/[\\'"`-]|[^ -~]/g, (character) => escapes[character] ?? `\\[u${code(character)}]`)
    .replace(/^\./, '\\&.');
}
