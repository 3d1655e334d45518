/** The first release, built from this checkout's history, for the cases that measure progress against it. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../guest/guest.js';

const COMMIT = '2166893';
export const RELEASE = '0.1.0';

/** The path of its `aqmd`. It runs on today's dependencies, which include all of its own. */
export function releaseCommand(): string {
  const folder = join(CHECKOUT, 'build', `release-${COMMIT}`);
  const command = join(folder, 'dist/cli/main.js');
  if (existsSync(command)) return command;
  mkdirSync(folder, { recursive: true });
  try {
    const input = execFileSync('git', ['archive', COMMIT, 'src', 'package.json', 'tsconfig.json'], {
      cwd: CHECKOUT,
      maxBuffer: 1e8,
    });
    execFileSync('tar', ['-x'], { cwd: folder, input });
    symlinkSync(join(CHECKOUT, 'node_modules'), join(folder, 'node_modules'));
    for (const project of ['.', 'src/admin/web'])
      execFileSync(join(CHECKOUT, 'node_modules/.bin/tsc'), ['-p', project], { cwd: folder });
  } catch (cause) {
    rmSync(folder, { recursive: true });
    throw new Error(`cannot build commit ${COMMIT}: this case needs a clone with its whole history`, {
      cause,
    });
  }
  return command;
}
