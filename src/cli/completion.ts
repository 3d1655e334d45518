import { type Command, Option } from 'commander';
import { readChoice } from '../config/values.js';
import { SCRIPTS, SHELLS } from './completion/scripts.js';

const HELP = `
The Debian package installs all three. Otherwise, add one of these lines to your shell's start-up file:
  source <(aqmd completion bash)
  source <(aqmd completion zsh)
  aqmd completion fish | source`;

export function define(command: Command): void {
  command
    .argument('<shell>', SHELLS.join(', '))
    .addOption(new Option('--line <text>', 'what the script calls: list the ways to go on').hideHelp())
    .addHelpText('after', HELP)
    .action(async (name: string, { line }: { line?: string }) => {
      const shell = readChoice(name, SHELLS, ['shell']);
      if (line === undefined) return void process.stdout.write(SCRIPTS[shell]);
      const { suggest } = await import('./completion/suggest.js');
      const { files, words } = await suggest(line);
      const lines = words.map(({ word, help }) => `${word}\t${help?.replace(/\p{Cc}/gu, ' ') ?? ''}`);
      console.log([files ? 'files' : 'words', ...lines].join('\n'));
    });
}
