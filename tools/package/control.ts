/** What dpkg reads: the package's description, its dependencies, its checksums and its scripts. */
import { chmodSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../dist/config/input-error.js';
import { version } from '../../dist/version.js';
import { run } from '../deployment/host.js';
import { CHECKOUT } from '../guest/guest.js';

export const DEBIAN_FILES = join(CHECKOUT, 'tools/package/debian');

export interface Release {
  readonly version: string;
  readonly architecture: string;
  readonly maintainer: string;
  readonly unixSeconds: number;
}

/** The time in the version makes a package from a later commit an upgrade. */
export function describeRelease(givenVersion: string | undefined): Release {
  const { DEBFULLNAME, DEBEMAIL, SOURCE_DATE_EPOCH } = process.env;
  const [committed, name, email] = lastCommit();
  if (!(DEBFULLNAME ?? name) || !(DEBEMAIL ?? email))
    throw new InputError("outside a git checkout, name the package's maintainer in DEBFULLNAME and DEBEMAIL");
  const unixSeconds = Number(SOURCE_DATE_EPOCH ?? committed ?? Math.floor(Date.now() / 1000));
  const stamp = new Date(1000 * unixSeconds).toISOString().replace(/\D/g, '').slice(0, 14);
  if (givenVersion !== undefined && !/^\d[\w.+~]*$/.test(givenVersion))
    throw new InputError('must start with a digit and hold no hyphen, like 0.1.0+lab2', ['--deb-version']);
  return {
    version: givenVersion ?? `${version}+${stamp}`,
    architecture: run('dpkg', ['--print-architecture']),
    maintainer: `${DEBFULLNAME ?? name} <${DEBEMAIL ?? email}>`,
    unixSeconds,
  };
}

function lastCommit(): (string | undefined)[] {
  try {
    return run('git', ['log', '-1', '--format=%ct%n%an%n%ae'], { cwd: CHECKOUT }).split('\n');
  } catch {
    return [];
  }
}

export function addControlFiles(root: string, { version, architecture, maintainer }: Release): void {
  const inRoot = (script: string): string => run('sh', ['-ec', script], { cwd: root });
  const kibibytes = Number.parseInt(inRoot('du -sk --apparent-size .'), 10);
  const checksums = inRoot('find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum');
  const folder = join(root, 'DEBIAN');
  mkdirSync(folder);
  writeFileSync(join(folder, 'md5sums'), `${checksums}\n`);
  for (const script of ['postinst', 'prerm', 'postrm']) {
    cpSync(join(DEBIAN_FILES, script), join(folder, script));
    chmodSync(join(folder, script), 0o755);
  }
  const control = `Package: aqmd
Version: ${version}
Architecture: ${architecture}
Maintainer: ${maintainer}
Installed-Size: ${kibibytes}
Depends: ${sharedLibraries(root)}, libnftables1 (>= 1.0.1), iproute2
Recommends: nftables
Section: net
Priority: optional
Description: active queue management for a Linux gateway
 aqmd shapes what leaves by a network interface, and keeps the queue short with
 one of many algorithms. It is tuned from the terminal, over REST or on a live
 page, and has a lab with real TCP flows and a simulator.
 .
 The package holds its own Node.js. The service stays off until it is enabled.
`;
  writeFileSync(join(folder, 'control'), control);
}

/** The packages that Node.js and the native modules are linked against. */
function sharedLibraries(root: string): string {
  writeFileSync(join(root, '../control'), 'Source: aqmd\n\nPackage: aqmd\nArchitecture: any\n');
  const scan = "find debian/aqmd -type f '(' -name node -o -name '*.node' ')' -exec dpkg-shlibdeps -O {} +";
  return run('sh', ['-ec', scan], { cwd: join(root, '../..') }).replace(/^shlibs:Depends=/, '');
}
