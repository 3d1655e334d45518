/** A check that follows the manual in a guest with a real systemd. */
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { runProgram } from '../../dist/cli/program.js';
import { requireKernel } from '../guest/guest.js';
import { makeDisk, makeInitrd } from './disk.js';
import { Gateway } from './gateway.js';
import { CACHE, requireRoot } from './host.js';
import { Machine } from './machine.js';
import { Manual } from './manual.js';
import { runSteps, type Steps } from './steps.js';

export interface GuestCheck {
  /** The npm script, by which the manual's blocks are marked. */
  readonly script: string;
  readonly pages: readonly string[];
  /** Puts what is to be installed into the guest's files, before it boots. */
  provide(manual: Manual, tree: string): void;
  readonly steps: Steps<Gateway>;
}

export function checkInGuest(check: GuestCheck): Promise<void> {
  return runProgram(() =>
    new Command(check.script)
      .option('--kernel <version>', "one of Debian's kernels", '6.1')
      .exitOverride()
      .action(({ kernel }) => runCheck(check, kernel))
      .parseAsync(),
  );
}

async function runCheck({ script, pages, provide, steps }: GuestCheck, kernelVersion: string): Promise<void> {
  requireRoot();
  const kernel = requireKernel(kernelVersion);
  const manual = new Manual(script, pages);
  // One fixed folder, so that an interrupted run leaves one disk behind at most.
  const folder = join(CACHE, 'guest');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });

  const disk = makeDisk(folder, kernel, (tree) => provide(manual, tree));
  const machine = new Machine(folder, kernel, makeInitrd(folder, kernel), disk);
  try {
    await machine.booted();
    await runSteps(steps, new Gateway(machine, manual), () =>
      machine.run('journalctl -b -n 60 -u aqmd -u nftables -u prometheus -u check-network'),
    );
  } finally {
    await machine.close();
    rmSync(folder, { recursive: true });
  }
}
