import { CommanderError } from 'commander';
import { InputError } from '../config/input-error.js';

/** Runs a program's body, and turns what it throws into a message and an exit code: 2 for bad input, else 1. */
export async function runProgram(body: () => Promise<unknown>): Promise<void> {
  // A reader that has seen enough, such as `head`, is no fault.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    console.error(`aqmd: cannot write to standard output: ${error.message}`);
    process.exitCode = 1;
  });
  try {
    await body();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    const isBug =
      error instanceof TypeError || error instanceof ReferenceError || error instanceof RangeError;
    console.error(isBug ? error : `aqmd: ${(error as Error).message.replace(/[^\P{Cc}\n]/gu, ' ')}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
