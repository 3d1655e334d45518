/** Runs every command of docs/guides/coming-from-tc.md as it is written, and checks what it does to packets. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { now } from '../../support/now.js';
import { complete, damagedPackets, RECEIVER, rig, UDP_PORT, watch } from '../../support/rig.js';
import {
  ADDRESSES,
  CLI,
  namespace,
  requireNamespaces,
  roundTrips,
  scratch,
  startDaemon,
  topology,
  until,
} from '../../support/testbed.js';
import { roundTripsIn } from './shell.js';

await requireNamespaces(t);
t.jobs = 2;

const CHANGING = 'Changing and watching a link';
const page = readFileSync(new URL('../../../docs/guides/coming-from-tc.md', import.meta.url), 'utf8');
const recipes = new Map(
  [...page.matchAll(/^### (.+)\n[\s\S]*?```sh\n([\s\S]*?)```/gm)].map(([, title, text]) => [title, text]),
);

/** Runs a block under bash in a namespace, and resolves with all that it prints. */
function follow(host, folder, script) {
  const prelude = `exec 2>&1; cd '${folder}'; sudo() { "$@"; }; aqmd() { '${process.execPath}' '${CLI}' "$@"; }`;
  return host.run('bash', ['-ec', `${prelude}\n${script}`]);
}

/** Within six standard deviations of the count that this share of the packets would give. */
function isAbout(count, share, packets, burst = 1) {
  return count > 0 && Math.abs(count - share * packets) < 6 * Math.sqrt(share * packets * (2 * burst - 1));
}

const delays = (arrived) => arrived.map(({ sentAt, receivedAt }) => receivedAt - sentAt);
const inOrder = (arrived) => arrived.toSorted((a, b) => a.sequence - b.sequence);

/** `send` resolves with the link's totals, and with what arrived. Its packets come in super-packets, each at one instant. */
const ON_A_GATEWAY = {
  async Delay(t, { send }) {
    const { arrived } = await send(20);
    t.ok(complete(arrived, 20) && Math.min(...delays(arrived)) >= 0.099);
  },
  async Jitter(t, { send }) {
    const { arrived } = await send(200);
    t.same([complete(arrived, 200), complete(inOrder(arrived), 200)], [false, true]);
    t.ok(Math.min(...delays(arrived)) >= 0.059, 'no delay is four deviations below the mean');
  },
  async 'Random loss'(t, { send }) {
    const { arrived, totals } = await send(3000, { tos: 2 });
    t.ok(isAbout(3000 - arrived.length, 0.01, 3000));
    t.equal(totals.droppedLoss, 3000 - arrived.length);
  },
  async 'Bursts of loss'(t, { send }) {
    const { arrived } = await send(10_000);
    const bursts = arrived.filter(
      ({ sequence }, index) => sequence > (arrived[index - 1]?.sequence ?? -1) + 1,
    ).length;
    t.ok(isAbout(10_000 - arrived.length, 0.04, 10_000, 4.17));
    t.ok((10_000 - arrived.length) / bursts > 2.2, 'independent losses would come 1.04 at a time');
  },
  async Reordering(t, { send }) {
    const { arrived, totals } = await send(1000);
    t.same([complete(arrived, 1000), complete(inOrder(arrived), 1000)], [false, true]);
    t.ok(isAbout(totals.reorderedPackets, 0.25, 1000));
  },
  async 'Duplication and corruption'(t, { send, path }) {
    const before = await damagedPackets(path.receiver);
    const { arrived, totals } = await send(2000);
    t.ok(isAbout(arrived.length - new Set(arrived.map(({ sequence }) => sequence)).size, 0.02, 2000));
    t.ok(isAbout(totals.corruptedPackets, 0.02, 2000) && arrived.every(({ intact }) => intact));
    await until('checksums fail', async () => (await damagedPackets(path.receiver)) > before);
  },
  async 'Only some of the traffic'(t, { send, path }) {
    await roundTrips(path.sender, RECEIVER[0]);
    const { arrived, totals } = await send(20);
    t.ok(Math.min(...delays(arrived)) >= 0.099);
    t.equal(totals.arrivedPackets, 20, 'the ping went around the link');
  },
  async 'A rate and a plain buffer'(t, { send }) {
    const { arrived, totals } = await send(50, { size: 958 });
    t.ok(complete(arrived, 7), 'one packet of 1000 bytes leaves at once, and 50 ms hold six more');
    t.equal(totals.droppedOverflow, 43);
    t.ok(delays(arrived)[6] >= 0.047);
  },
  async 'A rate with fq_codel'(t, { path, link }) {
    const stop = path.stream({ size: 1000, segments: 10, perSecond: 800, tos: 2 });
    const { controller } = await link.until('packets are marked', ({ totals }) => totals.markedPackets > 0);
    await stop(0);
    t.equal(controller.type, 'fq_codel');
    t.match(await link.daemon.request('GET', '/v1/links/wan0/aqm'), { targetSeconds: 0.01 });
  },
  async 'cake on a cable modem'(t, { send, link }) {
    const { totals } = await send(10, { size: 972 });
    t.equal(totals.sentBytes, 10 * 1018, 'each IP packet counts for 18 bytes more');
    t.match(await link.daemon.request('GET', '/v1/links/wan0/aqm'), { type: 'fq_ovq', isolate: 'hosts' });
  },
  async Downloads(t, { path, link }) {
    await path.from.serveTcp(5003);
    const start = now();
    await path.to.sendTcp({ host: ADDRESSES.sender.v4, port: 5003, bytes: 100e3 });
    t.ok(now() - start >= 0.39);
    await link.until('the download is counted', ({ totals }) => totals.sentBytes > 100e3);
  },
};

/** The row of the closing summary, as its cells for `up` and `down`. */
const row = (printed, label) => new RegExp(`^  ${label}  +(.+?)  +(.+)$`, 'm').exec(printed).slice(1);

const IN_A_SHELL = {
  'mm-delay'(t, printed) {
    t.ok(roundTripsIn(printed).length > 0 && Math.min(...roundTripsIn(printed)) >= 100, printed);
  },
  'mm-loss'(t, printed) {
    const [up, down] = row(printed, 'Lost by --loss');
    t.ok(isAbout(parseInt(up, 10), 0.1, 200) && down === '-', printed);
    t.ok(Number(/(\d+) received/.exec(printed)[1]) <= 200 - parseInt(up, 10));
  },
  'mm-link'(t, printed, folder) {
    const megabits = ([, value, prefix]) => Math.round(prefix === 'k' ? value / 1000 : value);
    t.same(
      row(printed, 'Utilization').map((cell) => megabits(/of ([\d.]+)(.)/.exec(cell))),
      [1, 4],
      printed,
    );
    t.ok(Number(/the command ran for ([\d.]+)s/.exec(printed)[1]) >= 1, '500 kB take a second');
    t.ok(existsSync(join(folder, 'link.aqmd')));
  },
  'mm-onoff'(t, printed) {
    const [up, down] = row(printed, 'Lost by --loss');
    t.ok(up === '-' && parseInt(down, 10) > 0 && parseInt(down, 10) < 200, printed);
  },
};

t.test('every recipe of the page is tested', async (t) => {
  t.same([...recipes.keys()].sort(), [...Object.keys({ ...ON_A_GATEWAY, ...IN_A_SHELL }), CHANGING].sort());
});

t.test('on a gateway', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  await path.datagrams({ count: 1 });
  for (const [title, check] of Object.entries(ON_A_GATEWAY)) {
    await t.test(title, async (t) => {
      const [, flags] = /^sudo aqmd run (.*)\n$/.exec(recipes.get(title));
      const daemon = await startDaemon(path.gateway, flags);
      t.teardown(() => daemon.stop());
      const link = watch(daemon, (await daemon.request('GET', '/v1/links')).links[0].name);
      await link.until('it is attached', ({ attached }) => attached);
      async function send(count, spec) {
        const since = now();
        await path.send({ count, size: 100, segments: 50, ...spec });
        const totals = await link.idle(count);
        const expected = totals.sentPackets - totals.corruptedPackets;
        return { totals, arrived: await path.to.takeUdp(UDP_PORT, expected, undefined, since) };
      }
      await check(t, { path, link, send });
    });
  }
});

t.test(CHANGING, async (t) => {
  const { sender, gateway } = await topology(t);
  const ready = "until curl -sf --noproxy '*' -o /dev/null 127.0.0.1:9464/readyz; do sleep 0.1; done";
  gateway.spawn(process.execPath, [CLI, ...recipes.get('Delay').trim().split(' ').slice(2)], {
    stdio: 'ignore',
  });
  t.match(await follow(gateway, scratch(t), `${ready}\n${recipes.get(CHANGING)}`), /100ms.*200ms.*wan0/s);
  t.ok((await roundTrips(sender, RECEIVER[0]))[0] >= 0.199);
});

for (const [title, check] of Object.entries(IN_A_SHELL)) {
  t.test(title, async (t) => {
    const folder = scratch(t);
    check(t, await follow(await namespace(t), folder, recipes.get(title)), folder);
  });
}
