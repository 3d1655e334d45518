import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { loadScenario } from '../../../dist/config/scenario.js';
import { hasCongestionControl } from '../../../dist/lab/traffic/sockets.js';
import { simulate } from '../../../dist/sim/simulate.js';
import { CLI, freeze, requireNamespaces, scratch, sleep, until } from '../../support/testbed.js';

import { machine } from '../../support/user.js';

await requireNamespaces(t);
t.jobs = 2;

const LIGHT = '--rate 5mbit --flows 2 --rtt 20ms --traffic type=udp --duration 1h --warmup 0s';

/** In a process group of its own, as a shell would start it. */
function lab(t, flags, { env = {}, prefix = [], aqmd = [process.execPath, CLI] } = {}) {
  const [command, ...args] = [...prefix, ...aqmd, 'lab', ...flags.split(' ')];
  const child = spawn(command, args, { detached: true, env: { ...process.env, ...env } });
  t.teardown(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (output[stream] += chunk));
  const closed = once(child, 'close');
  const printed = (pattern) =>
    until(`it prints ${pattern}`, () => {
      const found = pattern.exec(output.stderr);
      if (!found && child.stderr.readableEnded) throw new Error(`the lab ended: ${output.stderr}`);
      return found;
    });
  return {
    child,
    printed,
    /** Resolves once traffic has run for a second. */
    url: async () => (await printed(/Live page +(\S+)\/\n[\s\S]* util /))[1],
    async until(what, passes, headers) {
      const stats = `${await this.url()}/v1/links/bottleneck/stats`;
      return until(what, async () => passes((await (await fetch(stats, { headers })).json()).totals));
    },
    result: async () => ({ code: (await closed)[0], ...output }),
    children: () => readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').trim().split(' '),
    find(word) {
      return Number(
        this.children().find((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(word)),
      );
    },
  };
}

function allGone(pids) {
  const runs = (pid) => {
    try {
      return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    } catch {
      return false;
    }
  };
  return until('every process has ended', () => !pids.some(runs));
}

t.test('two labs with no address given both run, and print the summary of the simulator', async (t) => {
  const first = lab(t, LIGHT);
  const firstUrl = await first.url();
  const second = lab(t, `${LIGHT} --duration 1s --json`);
  t.not((await second.printed(/Live page +(\S+)\/\n/))[1], firstUrl);
  const json = await second.result();
  const stream = await fetch(`${firstUrl}/v1/samples`);
  first.child.kill('SIGTERM');
  t.match(await stream.text(), /\{"end":.*\n$/, 'the live page learns that the run is over');
  const plain = await first.result();
  t.same([json.code, plain.code], [0, 143]);
  const summary = JSON.parse(json.stdout);
  const simulated = simulate(await loadScenario(undefined, { duration: '1s' }));
  t.same(Object.keys(summary), [...Object.keys(simulated), 'interrupted', 'warnings', 'health']);
  t.match(summary, { source: 'lab', interrupted: false, aqm: { type: 'odt', gamma: 10 } });
  t.match(plain.stdout, /^odt with real traffic.*\n {2}Utilization +[01]\.\d+ of 5mbit/);
});

t.test('the API tunes a running lab, and Ctrl-C prints the summary so far and leaves nothing', async (t) => {
  const running = lab(t, `${LIGHT} --listen 0 --json`, { env: { AQMD_TOKEN: 'letmein' } });
  const url = await running.url();
  const headers = { authorization: 'Bearer letmein', 'content-type': 'application/json' };
  const { links } = await (await fetch(`${url}/v1/links`, { headers })).json();
  t.same(
    links.map((link) => link.name),
    ['bottleneck', 'return'],
  );
  await fetch(`${url}/v1/links/bottleneck/aqm`, { method: 'PATCH', headers, body: '{"gamma": 20}' });
  await running.printed(/api: aqm\.gamma 10 -> 20/);
  await running.until('packets have passed', (totals) => totals.sentPackets > 0, headers);
  const children = running.children();
  // Once from the terminal, and once more from npm.
  process.kill(-running.child.pid, 'SIGINT');
  running.child.kill('SIGINT');
  const { code, stdout } = await running.result();
  const summary = JSON.parse(stdout);
  t.equal(code, 130);
  t.match(summary, { interrupted: true, aqm: { gamma: 20 } });
  t.ok(summary.durationSeconds > 0 && summary.durationSeconds < 3600 && summary.sentPackets > 0);
  t.match(summary.warnings.join(), 'changed over the API');
  await t.resolves(allGone(children));
});

t.test('kill -9 leaves no process, no file and no port', async (t) => {
  const folder = scratch(t);
  const running = lab(t, `${LIGHT} --listen 0`, { env: { TMPDIR: folder } });
  const url = await running.url();
  const children = running.children();
  t.equal(children.length, 5, 'three namespaces, the daemon and the generator');
  running.child.kill('SIGKILL');
  await allGone(children);
  t.same(readdirSync(folder), []);
  await until('the port is closed', () =>
    fetch(url).then(
      () => false,
      () => true,
    ),
  );
});

t.test('a daemon that is held up makes the summary warn', async (t) => {
  const link = '--rate 1mbit --buffer 5MB --aqm droptail';
  const running = lab(
    t,
    `${link} --flows 0 --traffic flows=32,stagger=0s,rtt=300ms --duration 1h --warmup 0s --listen 0`,
  );
  // Packets then wait at the bottleneck, and acknowledgements on the way back.
  await running.until('a second of packets waits', (totals) => totals.backlogBytes > 125e3);
  const daemon = running.find('--config');
  await freeze(daemon);
  await sleep(500);
  process.kill(daemon, 'SIGCONT');
  await running.until('the daemon has noticed', (totals) => totals.stalledSeconds > 0.2);
  running.child.kill('SIGINT');
  t.match(
    (await running.result()).stdout,
    /Warning: The figures describe this machine.*the link stood still.*the daemon paused/,
  );
});

for (const [name, word] of [
  ['daemon', '--config'],
  ['traffic generator', 'traffic/main.js'],
]) {
  t.test(`the lab fails at once, with no summary, when its ${name} dies`, async (t) => {
    const running = lab(t, `${LIGHT} --listen 0`);
    await running.url();
    const children = running.children();
    process.kill(running.find(word), 'SIGKILL');
    const { code, stdout, stderr } = await running.result();
    t.same([code, stdout], [1, '']);
    t.match(stderr, `aqmd: the ${name} ended: SIGKILL`);
    await t.resolves(allGone(children));
  });
}

t.test('bad input is refused with its cause, and exit code 2', async (t) => {
  const taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  t.teardown(() => taken.close());
  const file = join(scratch(t), 'kept');
  writeFileSync(file, 'results');
  const cases = [
    [`--listen ${taken.address().port}`, /listen 127\.0\.0\.1:\d+ is in use/],
    [`--record ${file}`, /kept exists/],
    ['--pcap /dev/stdout', /pcap cannot go to \/dev\/stdout/],
    ['--flows 5000', /the lab's limit is 4000/],
    ...(hasCongestionControl('scalable') ? [] : [['--tcp scalable', /"scalable" is not in this kernel/]]),
  ];
  for (const [flags, message] of cases) {
    const { code, stdout, stderr } = await lab(t, `${LIGHT} ${flags}`).result();
    t.same([code, stdout], [2, ''], flags);
    t.match(stderr, message);
  }
  t.equal(readFileSync(file, 'utf8'), 'results');
  t.same([hasCongestionControl('reno'), hasCongestionControl('nonesuch')], [true, false]);
});

for (const [tunMode, mode] of [
  ['666', 'egress'],
  ['600', 'bridge'],
]) {
  t.test(
    `without root it runs in ${mode} mode, with one benefit everywhere, and the printed ping gets the round trip`,
    async (t) => {
      const { prefix, env, home } = machine(t, { tunMode });
      const flags = `${LIGHT} --rtt 100ms --ecn --aqm odt --price 3 --loss 2% --except protocol=udp --listen 0 --json`;
      const running = lab(t, `${flags} --pcap ${home}/lab.pcapng`, { env, aqmd: [...prefix, 'aqmd'] });
      const [url, [, ping]] = [await running.url(), await running.printed(/Ping +(.*)/)];
      const get = async (path) => (await fetch(`${url}/v1/${path}`)).json();
      t.equal((await get('config')).links[0].mode, mode);
      const script = `until ${ping.replace('ping', 'ping -c 1 -W 2')}; do :; done`;
      const { stdout: pinged } = await promisify(execFile)(prefix[0], [
        ...prefix.slice(1),
        'sh',
        '-c',
        script,
      ]);
      t.ok(Number(/time=([\d.]+)/.exec(pinged)[1]) >= 100, pinged);

      await fetch(`${url}/v1/links/bottleneck/aqm`, { method: 'PUT', body: '{"type": "codel"}' });
      const sample = await until('a sample is of codel', async () => {
        const { lastPeriod } = await get('links/bottleneck/stats');
        return lastPeriod?.aqm === 'codel' && lastPeriod;
      });
      await running.until('packets were lost', (totals) => totals.droppedLoss > 0);
      running.child.kill('SIGINT');
      const summary = JSON.parse((await running.result()).stdout);
      for (const { benefit, utilization, meanQueueDelaySeconds } of [sample, summary])
        t.ok(Math.abs(benefit - (utilization - 3 * meanQueueDelaySeconds)) < 1e-9);
      t.match(summary.algorithms, [{ type: 'odt' }, { type: 'codel' }]);
      t.ok(summary.droppedLoss > 0 && summary.droppedLoss <= summary.droppedPackets);
      t.match(summary.warnings.join(), /The filters sent \d+ packets around the link/);
      const { stdout: captured } = await promisify(execFile)('tcpdump', ['-nr', `${home}/lab.pcapng`]);
      t.match(captured, /ICMP echo request.*ICMP echo reply/s);
    },
  );
}

t.test('without the privilege to make namespaces, the error names the cure', async (t) => {
  const prefix = ['setpriv', '--bounding-set=-all', '--inh-caps=-all'];
  const { code, stderr } = await lab(t, LIGHT, { prefix }).result();
  t.equal(code, 1);
  t.match(stderr, 'cannot create a network namespace: run as root');
});
