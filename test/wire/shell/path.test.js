import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CLI, requireNamespaces } from '../../support/testbed.js';
import { machine, NOBODY } from '../../support/user.js';
import { roundTripsIn, shell, start, summaryIn } from './shell.js';

await requireNamespaces(t);
t.jobs = 2;

const PING = 'ping -n -c 1 -W 120';

t.test(
  'without root or /dev/net/tun, both directions are shaped, marked, recorded and tuned from inside',
  async (t) => {
    const on = machine(t, { tunMode: '600' });
    writeFileSync(join(on.home, 'down.trace'), '6\n');
    const path = '--rtt 40ms --up-rate 1mbit --up-aqm codel --down-trace down.trace --ecn --tcp cubic';
    const script = `
    echo "user $(id -u), capabilities $(awk '/CapEff/ { print $2 }' /proc/self/status)"
    ${PING} $AQMD_SERVER; ${PING} $AQMD_SERVER6
    for way in '-T upload' ''; do curl -sS --noproxy '*' -o /dev/null -w 'took %{time_total}\\n' $way http://$AQMD_SERVER/; done
    aqmd set down delay=180ms >&2
    ${PING} $AQMD_SERVER`;
    writeFileSync(join(on.home, 'upload'), Buffer.alloc(125e3));
    const answer =
      "(q, r) => q.resume().on('end', () => r.end(q.method === 'GET' ? Buffer.alloc(125e3) : ''))";
    const server = `node -e "require('http').createServer(${answer}).listen(80)"`;
    const flags = [...`${path} --json --record run.aqmd --server-wait 120s`.split(' '), '--server', server];
    const { code, stdout, stderr } = await shell(t, flags, script, { on }).result();
    t.equal(code, 0, stderr);
    t.match(stdout, `user ${NOBODY}, capabilities 0000000000000000`);
    const [v4, v6, changed] = roundTripsIn(stdout);
    t.ok(v4 >= 40 && v6 >= 40 && changed >= 200, stdout);
    const [up, down] = [...stdout.matchAll(/took (.+)/g)].map(([, time]) => Number(time));
    t.ok(up >= 1 && down >= 0.5, `125 kB took ${up} s at 1 Mbit/s, and ${down} s at 2 Mbit/s`);
    const { links, warnings } = summaryIn(stdout);
    t.match(warnings.join(), 'Settings were changed while the command ran');
    t.match(links, { up: { aqm: { type: 'codel' } }, down: { aqm: { type: 'fq_ovq' } } });
    t.ok(links.up.markedPackets > 0 && links.up.sentBytes > 125e3 && links.down.sentBytes > 125e3);
    const exported = await start(t, [
      process.execPath,
      CLI,
      'export',
      join(on.home, 'run.aqmd'),
      '--format',
      'csv',
    ]).result();
    t.match(exported.stdout, /\bup,.*\bdown,/s);
  },
);

t.test("background flows fill the queue that the command's packets cross", async (t) => {
  const flood = '--traffic type=udp,rate=2mbit --traffic-direction down --flows 1';
  const flags = `--down-rate 1mbit --down-aqm droptail --down-buffer 200ms --except dscp=cs1 ${flood} --json`;
  const script = `until ${PING.replace('120', '1')} $AQMD_SERVER | grep 'time=[1-9][0-9][0-9]'; do :; done; ${PING} -Q 32 $AQMD_SERVER`;
  const { code, stdout, stderr } = await shell(t, flags, script).result();
  t.equal(code, 0, stderr);
  const { links, background, warnings } = summaryIn(stdout);
  t.notMatch(warnings.join(), 'Settings were changed');
  t.same(
    background.groups.map(({ type }) => type),
    ['long', 'udp'],
  );
  t.ok(background.groups[1].goodputBitsPerSecond > 0);
  t.ok(links.down.p99QueueDelaySeconds > 0.05 && links.down.sentBytes > links.up.sentBytes);
  t.same([links.up.exceptedPackets, links.down.exceptedPackets], [1, 1]);
});
