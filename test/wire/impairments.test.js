/** What a receiver sees of each impairment, beside the link's counts. Their distributions are in test/link. */
import t from 'tap';
import { complete, damagedPackets, MODES, RECEIVER, rig, UDP_PORT } from '../support/rig.js';
import { imbalance, requireNamespaces, until } from '../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

const NONE = { delay: '0s', jitter: '0s', loss: 0, reorder: 0, duplicate: 0, corrupt: 0 };
const COUNT = 300;

for (const mode of [...MODES, 'ingress']) {
  t.test(`in ${mode} mode, a link with no rate impairs exactly the packets that it counts`, async (t) => {
    const path = await rig(t, mode);
    const link = await path.start('--delay 1ms --only protocol=udp');
    await path.datagrams({ count: 1 });
    const under = async (impairment, spec) => {
      await link.patch({ ...NONE, ...impairment });
      const before = await link.idle(1);
      await path.send({ count: COUNT, tos: 2, ...spec });
      const after = await link.idle(before.arrivedPackets + COUNT);
      const gain = Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));
      t.equal(imbalance(after), 0);
      return { gain, arrived: await path.to.takeUdp(UDP_PORT, gain.sentPackets - gain.corruptedPackets) };
    };

    const jittered = await under({ delay: '20ms', jitter: '4ms' }, { segments: 10 });
    t.ok(complete(jittered.arrived, COUNT), 'jitter keeps the order');
    const lossy = await under({ loss: '20%', lossBurst: 3 }, { segments: 10 });
    t.ok(lossy.gain.droppedLoss > 0 && lossy.arrived.length === COUNT - lossy.gain.droppedLoss);
    const reordered = await under({ delay: '200ms', reorder: '20%' }, { segments: 10 });
    t.notOk(complete(reordered.arrived, COUNT));
    t.ok(
      complete(
        reordered.arrived.toSorted((a, b) => a.sequence - b.sequence),
        COUNT,
      ),
    );

    for (const spec of [{ segments: 10, size: 1201 }, { size: 1400 }, { size: 33 }]) {
      const damagedBefore = await damagedPackets(path.receiver);
      const { gain, arrived } = await under({ duplicate: '20%', corrupt: '20%' }, spec);
      t.ok(gain.duplicatedPackets > 0 && gain.corruptedPackets > 0);
      t.equal(arrived.length, COUNT + gain.duplicatedPackets - gain.corruptedPackets);
      t.ok(
        arrived.every(({ intact }) => intact),
        'no corrupted datagram passes its checksum',
      );
      await until('checksums fail', async () => (await damagedPackets(path.receiver)) > damagedBefore);
    }

    await link.patch({
      only: null,
      delay: '5ms',
      jitter: '1ms',
      loss: '1%',
      reorder: '1%',
      duplicate: '1%',
      corrupt: '1%',
    });
    t.match(await path.transfer(RECEIVER[0], 300_000), { intact: true }, 'TCP gets through them all');
  });
}

t.test('a seed repeats the losses of a real link', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  await path.datagrams({ count: 1 });
  const survivors = async () => {
    const link = await path.start('--loss 30% --seed 7');
    await path.send({ count: 100 });
    const arrived = await path.to.takeUdp(UDP_PORT, (await link.idle(100)).sentPackets);
    await link.daemon.stop();
    return arrived.map(({ sequence }) => sequence);
  };
  const first = await survivors();
  t.ok(first.length < 100);
  t.same(await survivors(), first);
});
