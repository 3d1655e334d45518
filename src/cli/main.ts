#!/usr/bin/env node
import { buildProgram } from './commands.js';
import { runProgram } from './program.js';

const [first, second] = process.argv.slice(2);
await runProgram(async () => {
  const program = await buildProgram((name) => name === (first === 'help' ? second : first));
  await program.parseAsync();
});
