/** `npm run check:package`: the Debian package's life under a real systemd. See docs/contributing/deployment-checks.md. */
import { deepEqual, doesNotMatch, equal, match, notEqual } from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../guest/guest.js';
import type { Gateway } from './gateway.js';
import { checkInGuest } from './guest-check.js';
import { run } from './host.js';
import { Manual } from './manual.js';
import type { Steps } from './steps.js';

const LATER_VERSION = '999';
const RECORDING = '/var/lib/aqmd/run.aqmd';
/** The blocks that both ways to install share. */
const shared = new Manual('check:deployment', ['start/install']);

/** Makes the package and a later one, and leaves them in the owner's home on a machine that has no Node.js. */
function provide(manual: Manual, tree: string): void {
  const home = join(tree, 'home/owner');
  const file = run('bash', ['-ec', manual.commands('start/install#1. Make the package')], {
    cwd: CHECKOUT,
  })
    .split('\n')
    .at(-1) as string;
  run('lintian', ['--fail-on', 'error', file]);
  const later = join(tree, 'tmp/later');
  run('dpkg-deb', ['--raw-extract', file, later]);
  run('sed', ['-i', `s/^Version: .*/Version: ${LATER_VERSION}/`, join(later, 'DEBIAN/control')]);
  run('dpkg-deb', ['-Znone', '--build', later, join(home, 'later.deb')]);
  run('mv', [file, home]);
  for (const path of [later, join(tree, 'usr/local/bin/node')]) rmSync(path, { recursive: true });
}

const STEPS: Steps<Gateway> = {
  async 'it passes lintian, installs without Node.js, and starts nothing'(gateway) {
    const { machine } = gateway;
    notEqual((await machine.attempt('command -v node')).status, 0);
    await gateway.follow('start/install#2. Install it');
    deepEqual([await gateway.unit('UnitFileState'), await gateway.unit('ExecMainPID')], ['disabled', '0']);
    return machine.run('dpkg-query --show aqmd');
  },

  async 'once configured it shapes, and sudo aqmd set changes it with no token'(gateway) {
    const { machine } = gateway;
    match(await machine.run(shared.commands('start/install#3. Start the service')), /\{"ready":true\}$/);
    match(
      await machine.run(shared.commands('start/install#4. Tune it')),
      /gamma +10 +-> +100\n.*fq_ovq gamma=100/s,
    );
    await machine.run('sudo aqmd set rate=4mbit');
    return gateway.assertShaped();
  },

  async 'an ordinary user finds the service too, and needs its token'({ machine }) {
    match((await machine.attempt('aqmd status')).output, /needs a token.*\/run\/aqmd\/aqmd\.sock/);
    match(await machine.run('AQMD_TOKEN=$(sudo cat /etc/aqmd/token) aqmd status'), /^wan0 .* 4mbit/m);
  },

  async 'the libraries that were packed serve the live page and the description of the API'(gateway) {
    for (const path of ['/', '/assets/uplot.js', '/docs/json', '/docs/static/swagger-ui-bundle.js'])
      equal(await gateway.status(path), '200', path);
  },

  async 'an upgrade restarts it with its configuration, and the probe works'(gateway) {
    const pid = await gateway.unit('MainPID');
    await gateway.edit(`$a\\    probe: 10.0.2.2\\nrecord: ${RECORDING}`);
    await gateway.machine.run('sudo apt-get install -y ./later.deb');
    await gateway.ready();
    notEqual(await gateway.unit('MainPID'), pid);
    equal(await gateway.unit('UnitFileState'), 'enabled');
    await gateway.machine.until("sudo aqmd status | grep 'round trip to 10.0.2.2'");
  },

  async 'a purge stops it, and leaves nothing but the recording'(gateway) {
    await gateway.follow('guides/service#Remove the Debian package');
    const left = await gateway.machine.run(
      "sudo find /etc /run /usr /var -xdev -name '*aqmd*' -not -path '/run/systemd/*' -prune -print | sort",
    );
    deepEqual(left.split('\n'), ['/var/lib/aqmd', '/var/lib/private/aqmd']);
    await gateway.machine.run(`sudo test -s ${RECORDING}`);
    doesNotMatch(await gateway.machine.run('sudo nft list tables; ip link; ps -eo args'), /aqmd/);
  },
};

await checkInGuest({
  script: 'check:package',
  pages: ['start/install', 'guides/service'],
  provide,
  steps: STEPS,
});
