import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { namespace, requireNamespaces } from '../../support/testbed.js';
import { machine, NOBODY } from '../../support/user.js';
import { allGone, processesOf, shell } from './shell.js';

await requireNamespaces(t);
t.jobs = 2;

const REMOTE = fileURLToPath(new URL('./remote.js', import.meta.url));
const [HOST, WEB] = ['10.0.2.15', '10.0.2.2'];
const RESOLVER = 'search test\nnameserver 127.0.0.53\noptions timeout:30\n';
const FETCH =
  "curl -sS --noproxy '*' -w 'took %{time_total}\\n' http://web/; RES_OPTIONS=use-vc getent ahostsv4 web";

/** A namespace that stands for the host, with a name server on its loopback, and a web server beyond its one interface. */
async function world(t, { uid, forwards, tunMode, rules }) {
  const [host, beyond] = await Promise.all([namespace(t), namespace(t)]);
  await host.sysctl({ 'net.ipv4.ip_forward': forwards });
  if (rules) await host.run('nft', [rules]);
  await host.veth('eth0', beyond, 'eth0');
  await host.ip(`address add ${HOST}/24 dev eth0`, `route add default via ${WEB}`);
  await beyond.ip(`address add ${WEB}/24 dev eth0`);
  const servers = [
    beyond.spawn(process.execPath, [REMOTE, 'web']),
    host.spawn(process.execPath, [REMOTE, 'dns', WEB]),
  ];
  await Promise.all(servers.map(({ stdout }) => once(stdout, 'data')));
  const on = machine(t, { uid, tunMode, etc: { 'resolv.conf': RESOLVER } });
  return {
    run: (flags, script) => shell(t, `--host-network ${flags}`, script, { on, before: host.entrance }),
    state: () =>
      host.run('sh', [
        '-ec',
        'ls /proc/sys/net/ipv4/conf; ip route; nft list ruleset; sysctl net.ipv4.ip_forward',
      ]),
  };
}

/** The far side cannot finish closing this connection once the path is gone, and so its namespace lingers. */
const HOLD_OPEN = "bash -c 'exec 3<>/dev/tcp/198.19.3.1/53; sleep 0.2; echo done; sleep 600'";
const DROP_FORWARDED =
  'table inet filter { chain forward { type filter hook forward priority 0; policy drop; }; }';

for (const [way, who, setting, flags] of [
  ['NAT', 'root', { uid: 0, forwards: 1 }, ''],
  ['pasta', 'root behind a firewall', { uid: 0, forwards: 1, rules: DROP_FORWARDED }, ''],
  ['pasta', 'a user', { uid: NOBODY, forwards: 1 }, ''],
  ['slirp4netns', 'a user', { uid: NOBODY, forwards: 0 }, '--via slirp4netns'],
]) {
  t.test(
    `${who} reaches a server by its name through ${way}, and kill -9 leaves the host as it was`,
    async (t) => {
      const { run, state } = await world(t, setting);
      const before = await state();
      const running = run(`${flags} --rtt 100ms`, `${FETCH}; ${HOLD_OPEN}`);
      const { input: stdout } = await running.printed(/done/);
      t.match(stdout, new RegExp(`^from ${HOST}\ntook .*\n${WEB} +STREAM web.test`));
      t.ok(
        Number(/took (.*)/.exec(stdout)[1]) >= 0.3,
        'the name, the handshake and the request take a round trip each',
      );
      t.equal(/aqmd-\d+.*masquerade/s.test(await state()), way === 'NAT');
      const processes = processesOf(running.child.pid);
      running.child.kill('SIGKILL');
      await allGone(processes);
      t.match((await running.result()).stderr, `through ${way}`);
      t.equal(await state(), before);
    },
  );
}

t.test('after an ordinary end, NAT is gone from the host at once', async (t) => {
  const { run, state } = await world(t, { uid: 0, forwards: 1 });
  const before = await state();
  t.match(await run('', `ping -c 1 -W 120 ${WEB}`).result(), { code: 0, stderr: 'through NAT' });
  t.equal(await state(), before);
});

t.test('where no way can work, the error names the cure for each, and nothing is changed', async (t) => {
  const { run } = await world(t, { uid: NOBODY, forwards: 0, tunMode: '600' });
  const { code, stdout, stderr } = await run('', 'echo started').result();
  t.same([code, stdout], [1, '']);
  t.match(stderr, /nat: it needs root\n +pasta: .*chmod 666.*\n +slirp4netns: /);
});
