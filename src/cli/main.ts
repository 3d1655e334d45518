#!/usr/bin/env node
import { Command } from 'commander';
import { version } from '../version.js';
import { runProgram } from './program.js';

/** Each command is a module of this folder that exports `define`. Only the one in use is loaded, for a quick start. */
const COMMANDS: Readonly<Record<string, string>> = {
  run: 'Manage real links',
  lab: 'Run real TCP flows through the daemon, between network namespaces',
  shell: 'Run a command behind an emulated path',
  sim: 'Simulate flows through the same link and algorithms',
  sweep: 'Vary parameters and algorithms, and report the trade-off',
  design: "Work out parameters from the papers' models",
  doctor: 'Check that this machine can manage a link, and name the cures',
  check: 'Validate a configuration or scenario file',
  export: 'Turn a recording into CSV, JSON lines or an HTML report',
};

async function main(argv: string[]): Promise<void> {
  const program = new Command('aqmd')
    .description('Active queue management for a Linux gateway')
    .version(version)
    .exitOverride();
  const wanted = argv[2] === 'help' ? argv[3] : argv[2];
  for (const [name, summary] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (name !== wanted) continue;
    const module: { define(command: Command): void } = await import(`./${name}.js`);
    module.define(command);
    (await import('./usage-cures.js')).addUsageCures(command);
  }
  await program.parseAsync(argv);
}

await runProgram(() => main(process.argv));
