/** `npm run deb`: builds the Debian package from this checkout and this machine's Node.js, with no download. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { runProgram } from '../../dist/cli/program.js';
import { run } from '../deployment/host.js';
import { addControlFiles, describeRelease } from './control.js';
import { addFiles } from './files.js';

async function build(flags: { output: string; debVersion?: string }): Promise<void> {
  const release = describeRelease(flags.debVersion);
  process.env.SOURCE_DATE_EPOCH = String(release.unixSeconds);
  process.umask(0o022);
  const folder = mkdtempSync(join(tmpdir(), 'aqmd-deb-'));
  try {
    // dpkg-shlibdeps expects the layout of a source package.
    const root = join(folder, 'debian/aqmd');
    await addFiles(root, release);
    addControlFiles(root, release);
    const file = resolve(flags.output, `aqmd_${release.version}_${release.architecture}.deb`);
    run('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', root, file]);
    console.log(file);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

await runProgram(() =>
  new Command('deb')
    .option('--output <folder>', 'where the package is written', '.')
    .option('--deb-version <version>', "(default: aqmd's version, and the time of the last commit)")
    .exitOverride()
    .action(build)
    .parseAsync(),
);
