/** The files that the package installs. */
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { SCRIPTS } from '../../dist/cli/completion/scripts.js';
import { manPage } from '../../dist/cli/manual.js';
import { run } from '../deployment/host.js';
import { CHECKOUT } from '../guest/guest.js';
import { DEBIAN_FILES, type Release } from './control.js';

const HOME = 'usr/lib/aqmd';
const DOCS = 'usr/share/doc/aqmd';
/** What a library ships for its own developers, and koffi's build for another C library. */
const UNUSED_FILE =
  /^(tests?|examples?|benchmarks?|docs?|scripts|vendor|musl_\w+)\/|(^|\/)(node_modules\/|obj\.target\/|\.)/;
const USED_FILE = /\.([cm]?js|json|node|proto|css)$|^static\//;
const LICENCE = /^(licen[cs]e|copying|notice)/i;

const read = (file: string): string => readFileSync(file, 'utf8');

export async function addFiles(root: string, release: Release): Promise<void> {
  const write = (path: string, content: string | Buffer, mode = 0o644): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content, { mode });
  };
  const copy = (from: string, to: string, wanted: (path: string) => boolean = () => true): void => {
    for (const path of filesUnder(join(CHECKOUT, from)).filter(wanted))
      write(join(to, path), readFileSync(join(CHECKOUT, from, path)));
  };
  const compress = (text: string): Buffer => gzipSync(text, { level: 9 });

  copy('dist', `${HOME}/dist`, (path) => path.endsWith('.js'));
  copy('src', `${HOME}/src`, (path) => /\.(html|css|proto)$/.test(path));
  copy('config', `${HOME}/config`);
  write(`${HOME}/package.json`, read(join(CHECKOUT, 'package.json')));
  const libraries = runtimeLibraries();
  for (const folder of libraries)
    copy(folder, `${HOME}/${folder}`, (path) => USED_FILE.test(path) && !UNUSED_FILE.test(path));
  dropInterpreterLines(join(root, HOME));
  write(`${HOME}/node`, readFileSync(process.execPath), 0o755);
  const binaries = filesUnder(join(root, HOME)).filter((path) => /(^|\.)node$/.test(path));
  run('strip', ['--strip-unneeded', '-R', '.comment', ...binaries], { cwd: join(root, HOME) });
  loadLibraries(join(root, HOME));

  write('usr/bin/aqmd', `#!/bin/sh\nexec /${HOME}/node /${HOME}/dist/cli/main.js "$@"\n`, 0o755);
  write('usr/lib/systemd/system/aqmd.service', packagedUnit());
  write('usr/share/man/man1/aqmd.1.gz', compress(await manPage()));
  write('usr/share/bash-completion/completions/aqmd', SCRIPTS.bash);
  write('usr/share/zsh/vendor-completions/_aqmd', SCRIPTS.zsh);
  write('usr/share/fish/vendor_completions.d/aqmd.fish', SCRIPTS.fish);
  write('usr/share/lintian/overrides/aqmd', read(join(DEBIAN_FILES, 'lintian-overrides')));
  mkdirSync(join(root, 'etc/aqmd'), { recursive: true });

  copy('docs', `${DOCS}/docs`);
  copy('deploy', `${DOCS}/deploy`, (path) => /^(grafana\/|prometheus\/|compose)/.test(path));
  write(`${DOCS}/README.md`, read(join(CHECKOUT, 'README.md')));
  write(`${DOCS}/copyright`, read(join(DEBIAN_FILES, 'copyright')));
  write(`${DOCS}/licences.gz`, compress(licences(libraries)));
  write(`${DOCS}/changelog.gz`, compress(changelog(release)));
  symlinkSync(relative(DOCS, `${HOME}/config`), join(root, DOCS, 'examples'));
}

function filesUnder(folder: string): string[] {
  const entries = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return entries.filter((path) => statSync(join(folder, path)).isFile()).sort();
}

/** The folders of the installed packages that aqmd needs at run time. */
function runtimeLibraries(): string[] {
  const { packages } = JSON.parse(read(join(CHECKOUT, 'package-lock.json')));
  return Object.keys(packages).filter(
    (folder) => folder !== '' && !packages[folder].dev && existsSync(join(CHECKOUT, folder)),
  );
}

/** No Node.js is on the PATH, and nothing here is run but through /usr/bin/aqmd. */
function dropInterpreterLines(home: string): void {
  for (const file of filesUnder(home).filter((path) => /\.[cm]?js$/.test(path))) {
    const text = read(join(home, file));
    if (text.startsWith('#!')) writeFileSync(join(home, file), text.replace(/^#!.*/, ''));
  }
}

/** Shows that nothing which the libraries need was left out. */
function loadLibraries(home: string): void {
  const load = (names: readonly string[]): string =>
    run(join(home, 'node'), ['-e', 'process.argv.slice(1).forEach((name) => require(name))', ...names], {
      cwd: home,
    });
  load(Object.keys(JSON.parse(read(join(home, 'package.json'))).dependencies));
  try {
    load(['raw-socket']);
  } catch {
    console.error('raw-socket is not compiled for this Node.js, so the package will have no probe');
  }
}

/** The path is fixed, so that a copy of aqmd from npm cannot stand in for the package's. */
function packagedUnit(): string {
  return read(join(CHECKOUT, 'deploy/aqmd.service'))
    .replace(/^#.*\n/, '')
    .replace(/^Description=.*\n/m, '$&Documentation=man:aqmd(1)\n')
    .replaceAll('/usr/bin/env aqmd', '/usr/bin/aqmd');
}

function licences(libraries: readonly string[]): string {
  const prefix = resolve(process.execPath, '../..');
  const ofNode = ['LICENSE', 'share/doc/nodejs/LICENSE', 'share/doc/nodejs/copyright']
    .map((path) => join(prefix, path))
    .find(existsSync);
  if (ofNode === undefined)
    throw new Error(`${prefix} lacks the LICENSE of Node.js: build with an official release of it`);
  const ofLibraries = libraries.map((library) => {
    const folder = join(CHECKOUT, library);
    const { name, version, license = 'see below' } = JSON.parse(read(join(folder, 'package.json')));
    const texts = filesUnder(folder).filter(
      (path) => LICENCE.test(basename(path)) && !path.includes('node_modules'),
    );
    return [`==== ${name} ${version}: ${license}`, ...texts.map((path) => read(join(folder, path)))].join(
      '\n\n',
    );
  });
  return [`==== Node.js ${process.version}\n\n${read(ofNode)}`, ...ofLibraries].join('\n\n');
}

function changelog({ version, maintainer, unixSeconds }: Release): string {
  const date = new Date(1000 * unixSeconds).toUTCString().replace('GMT', '+0000');
  return `aqmd (${version}) unstable; urgency=medium

  * Built with Node.js ${process.version}. docs/start/upgrading.md lists the changes.

 -- ${maintainer}  ${date}
`;
}
