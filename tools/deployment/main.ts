/** `npm run check:deployment`: follows the manual under a real systemd. See docs/contributing/deployment-checks.md. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../guest/guest.js';
import { checkInGuest } from './guest-check.js';
import { run } from './host.js';
import type { Manual } from './manual.js';
import { STEPS } from './scenario.js';

/** The owner's home gets the tarball. The guest has no outside network, so a trial install fills root's npm cache. */
function provide(manual: Manual, tree: string): void {
  const home = join(tree, 'home/owner');
  run('bash', ['-ec', manual.commands('start/install#Make the npm package')], {
    cwd: CHECKOUT,
    env: { npm_config_pack_destination: home },
  });
  const tarball = join(home, readdirSync(home).find((name) => name.endsWith('.tgz')) as string);
  const places = [`--prefix=${join(tree, '../trial')}`, `--cache=${join(tree, 'root/.npm')}`];
  run('npm', ['install', '--global', '--ignore-scripts', ...places, tarball]);
  const registry = run('npm', ['config', 'get', 'registry']);
  writeFileSync(join(tree, 'root/.npmrc'), `registry=${registry}\noffline=true\nupdate-notifier=false\n`);
}

await checkInGuest({
  script: 'check:deployment',
  pages: ['start/install', 'guides/service', 'guides/monitoring'],
  provide,
  steps: STEPS,
});
