/** The two ways to take packets from the kernel. Every other wire test has the ring, which is the default. */
import t from 'tap';
import { complete, damagedPackets, RECEIVER, rig, UDP_PORT } from '../support/rig.js';
import { freeze, imbalance, requireNamespaces } from '../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

for (const mode of ['egress', 'ingress', 'bridge']) {
  for (const ring of [true, false]) {
    const flags = `--rate 1gbit --buffer 20MB --aqm droptail${ring ? '' : ' --no-ring'}`;
    t.test(
      `in ${mode} mode, ${ring ? 'with' : 'without'} the ring, packets of every size pass in order`,
      async (t) => {
        const path = await rig(t, mode, { mtu: 9000 });
        const link = await path.start(flags);
        await link.logged(new RegExp(`"ring":${ring},"msg":"attached"`));
        for (const host of RECEIVER) {
          t.match(await path.transfer(host, 2e6), { intact: true });
          // A frame of the ring holds 1,972 bytes.
          for (const spec of [
            { size: 1910 },
            { size: 1911 },
            { size: 1930 },
            { size: 1931 },
            { size: 8000 },
            { segments: 30 },
          ])
            t.ok(complete(await path.datagrams({ host, count: 60, ...spec }), 60), JSON.stringify(spec));
        }
        t.equal(imbalance(await link.idle()), 0);
        t.match(await link.stats(), { kernelDropsAhead: 0, totals: { droppedUnusable: 0, droppedSend: 0 } });
      },
    );
  }

  t.test(`in ${mode} mode, single segments are joined, and arrive whole`, async (t) => {
    const path = await rig(t, mode, { offloads: false });
    const link = await path.start('--rate 100mbit --buffer 20MB --aqm droptail --batch 10ms');
    for (const host of RECEIVER) {
      const before = (await link.stats()).worker;
      t.match(await path.transfer(host, 3e6), { intact: true });
      await link.until(
        `segments to ${host} have been joined`,
        ({ worker }) => worker.joinedPackets > before.joinedPackets,
      );
    }
    t.equal(imbalance(await link.idle()), 0);
    t.equal(await damagedPackets(path.receiver), 0);
  });
}

t.test('packets that come while the daemon is stopped count at their own times', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  const link = await path.start('--rate 100mbit --delay 1s --catch-up 1s --aqm droptail');
  await path.datagrams({ count: 1 });
  const before = await link.idle(1);
  await freeze(link.daemon.child.pid);
  await path.send({ count: 10, perSecond: 100 });
  link.daemon.child.kill('SIGCONT');
  const arrived = await path.to.takeUdp(UDP_PORT, 10);
  const after = await link.idle(11);
  t.ok(complete(arrived, 10));
  // All at once, they would wait 0, 1, ... 9 times the 83 µs of a packet. A slow sender may still bunch some.
  t.ok(
    after.waitedSeconds - before.waitedSeconds < 44 * 83e-6,
    `${after.waitedSeconds - before.waitedSeconds} s`,
  );
});
