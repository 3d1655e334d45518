import { Command } from 'commander';
import { version } from '../version.js';

/** Each command is a module of this folder that exports `define`. */
const COMMANDS: Readonly<Record<string, string>> = {
  run: 'Manage real links',
  status: 'Show the links of a running daemon, lab or shell',
  set: 'Change a running link and its algorithm',
  lab: 'Run real TCP flows through the daemon, between network namespaces',
  shell: 'Run a command behind an emulated path',
  sim: 'Simulate flows through the same link and algorithms',
  sweep: 'Vary parameters and algorithms, and report the trade-off',
  algorithms: 'List the algorithms, when to use each, and their parameters',
  design: "Work out parameters from the papers' models",
  doctor: 'Check that this machine can manage a link, and name the cures',
  check: 'Validate a configuration or scenario file',
  export: 'Turn a recording into CSV, JSON lines or an HTML report',
  completion: 'Print the script that completes these commands in bash, zsh or fish',
  manual: 'Print the man page',
};

/** Every command is listed, but only those that are `wanted` are loaded, for a quick start. */
export async function buildProgram(wanted: (name: string) => boolean): Promise<Command> {
  const program = new Command('aqmd')
    .description('Active queue management for a Linux gateway')
    .version(version)
    .exitOverride();
  for (const [name, summary] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (!wanted(name)) continue;
    const module: { define(command: Command): void } = await import(`./${name}.js`);
    module.define(command);
    (await import('./usage-cures.js')).addUsageCures(command);
  }
  return program;
}
