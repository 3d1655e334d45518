/** Each test has a network namespace of its own, so it finds only what it has started. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import t from 'tap';
import { aqmd, startAqmd } from '../support/command.js';
import { readProjectFile } from '../support/deployment.js';
import {
  ADDRESSES,
  namespace,
  requireNamespaces,
  roundTrips,
  scratch,
  topology,
  until,
  writeConfig,
} from '../support/testbed.js';

await requireNamespaces(t);

const WITH_TOKEN = { AQMD_TOKEN: 'secret' };
const AS_NOBODY = ['--reuid=65534', '--regid=65534', '--clear-groups', '--pdeathsig=keep'];

/** A process that announces itself as the daemon does, has no links, and prints the token of each request. */
async function standIn(host, privileges, { url, before = [] } = {}) {
  const script = `${readProjectFile('dist/control/announce.js')}
    const server = (await import('node:http')).createServer((request, reply) => {
      console.log(request.headers.authorization ?? 'none');
      reply.end('{"links": []}');
    });
    server.listen(0, '127.0.0.1', () => {
      const own = 'http://127.0.0.1:' + server.address().port;
      announce({ kind: 'lab', url: process.argv[1] ?? own });
      console.log(own);
    });`;
  // Node may lie in a home that only root can enter, but an open file can be run.
  const command = [
    'setpriv',
    ...privileges,
    ...before,
    '/proc/self/fd/9',
    '--input-type=module',
    '-e',
    script,
    ...(url ? [url] : []),
  ];
  const child = host.spawn('sh', ['-c', 'exec "$@" 9<"$0"', process.execPath, ...command], {
    cwd: '/',
    env: { PATH: process.env.PATH },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const next = async () => (await lines.next()).value;
  return { pid: child.pid, url: await next(), nextToken: next };
}

t.test('a daemon is found and changed by its socket, and leaves no trace when it is killed', async (t) => {
  const { sender, gateway: host } = await topology(t);
  const socket = join(scratch(t), 'aqmd.sock');
  const config = writeConfig(t, {
    listen: '127.0.0.1:0',
    socket,
    readOnly: true,
    links: [{ interface: 'wan0', rate: '10mbit' }],
  });
  const daemon = startAqmd(`run --json --config ${config}`, { host, env: WITH_TOKEN });
  const [started] = await once(createInterface(daemon.stdout), 'line');

  t.match(await aqmd('set delay=60ms gamma=20 buffer=50ms', { host }), {
    status: 0,
    stdout: /delay +0s +-> +60ms/,
  });
  t.ok(
    Math.min(...(await roundTrips(sender, ADDRESSES.receiver.v4, 3))) >= 0.06,
    'packets get the new delay',
  );
  t.match(
    (await aqmd('status', { host })).stdout,
    new RegExp(`^daemon ${daemon.pid} .*\nLink.*\nwan0 +fq_ovq gamma=20 `),
  );
  const pings = sender.spawn('ping', ['-i', '0.1', '-w', '600', ADDRESSES.receiver.v4], { stdio: 'ignore' });
  const flow = new RegExp(`^icmp +${ADDRESSES.sender.v4} +${ADDRESSES.receiver.v4} +\\S+bit `, 'm');
  await until('the pings are listed', async () => flow.test((await aqmd('status --flows', { host })).stdout));
  pings.kill();
  t.match(await aqmd(`set rate=1mbit --address ${JSON.parse(started).url}`, { host, env: WITH_TOKEN }), {
    status: 1,
    stderr: socket,
  });
  t.match((await aqmd(['completion', 'bash', '--line=aqmd set i'], { host })).stdout, /^isolate=/m);

  daemon.kill('SIGKILL');
  await once(daemon, 'exit');
  t.notMatch(readFileSync(`/proc/${host.pid}/net/unix`, 'utf8'), '@aqmd');
  t.match(await aqmd('status', { host }), { status: 1, stderr: 'no daemon, lab or shell' });
});

t.test(
  'a lab is found although its daemon is in another namespace, and its bottleneck is changed',
  async (t) => {
    const host = await namespace(t);
    const lab = startAqmd('lab --rate 2mbit --flows 1 --duration 600s --listen 127.0.0.1:0', { host });
    await until('it is announced', () =>
      readFileSync(`/proc/${host.pid}/net/unix`, 'utf8').includes('@aqmd'),
    );
    t.match(await aqmd('set gamma=20', { host }), {
      status: 0,
      stdout: /^bottleneck\n +gamma +10 +-> +20\n$/,
    });
    lab.kill('SIGTERM');
    await once(lab, 'exit');
  },
);

t.test(
  "another user's process is neither chosen nor sent the token, unless root made it a service",
  async (t) => {
    const host = await namespace(t);
    const status = (flags = '') => aqmd(`status ${flags}`.trim(), { host, env: WITH_TOKEN });
    const stranger = await standIn(host, AS_NOBODY);
    const rootless = await standIn(host, AS_NOBODY, {
      before: ['unshare', '--user', '--map-current-user', '--keep-caps'],
    });
    t.match(readFileSync(`/proc/${rootless.pid}/status`, 'utf8'), /^CapAmb:\t0*[1-9a-f]/m);
    t.match(await status(), { status: 1, stderr: `--pid ${stranger.pid}  of user 65534` });
    t.equal((await status(`--pid ${stranger.pid}`)).status, 0);
    t.equal(await stranger.nextToken(), 'none');

    const service = await standIn(host, [...AS_NOBODY, '--inh-caps=+net_raw', '--ambient-caps=+net_raw']);
    t.match(await status(), { status: 0, stdout: `lab ${service.pid} ` });
    t.equal(await service.nextToken(), 'Bearer secret');

    const waiting = await standIn(host, [], { url: stranger.url });
    t.match(await status(), {
      status: 2,
      stderr: `choose one:\n  --pid ${service.pid}  lab at ${service.url}\n  --pid ${waiting.pid}`,
    });
    t.match(
      await status(`--pid ${waiting.pid}`),
      { status: 1, stderr: 'does not listen' },
      'a port that another user holds gets nothing',
    );
  },
);
