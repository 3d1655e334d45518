/** Traffic that goes around a link. The link is in an outage, so whatever arrives has not been through it. */
import t from 'tap';
import { MODES, RECEIVER, rig } from '../support/rig.js';
import { imbalance, requireNamespaces } from '../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

const OUTAGE = {
  schedule: [
    { at: '0s', rate: '0mbit' },
    { at: '1h', rate: '100mbit' },
  ],
};
const [V4, V6] = RECEIVER;
const EXPEDITED = 46 << 2;
const FLOWS = {
  plain: { host: V4, port: 6000 },
  ranged: { host: V4, port: 6005, segments: 5 },
  expedited: { host: V4, port: 6001, tos: EXPEDITED | 2 },
  fragmented: { host: V4, port: 6006, size: 3000 },
  six: { host: V6, port: 6007, segments: 5 },
  sixExpedited: { host: V6, port: 6002, tos: EXPEDITED },
  sixFragmented: { host: V6, port: 6008, size: 3000 },
};
const CASES = [
  [{ except: 'port=6005..6008' }, ['ranged', 'fragmented', 'six', 'sixFragmented']],
  [{ except: 'dscp=ef' }, ['expedited', 'sixExpedited']],
  [
    {
      except: ['address=10.0.1.0/25,port=6000,protocol=udp', 'address=fd00:2::/63,port=6002', 'protocol=tcp'],
    },
    ['plain', 'sixExpedited'],
  ],
  [{ only: 'address=10.0.2.2' }, ['six', 'sixExpedited', 'sixFragmented']],
  [
    { only: ['port=6006', 'address=fd00:1::2'], except: 'dscp=46' },
    ['plain', 'ranged', 'expedited', 'sixExpedited'],
  ],
];

for (const mode of [...MODES, 'ingress']) {
  t.test(
    `in ${mode} mode, filters choose by address, port, protocol and DSCP, and change live`,
    async (t) => {
      const path = await rig(t, mode);
      const link = await path.start('--rate 100mbit --buffer 1MB --aqm droptail');
      for (const { port } of Object.values(FLOWS)) await path.to.listenUdp(port);
      for (const host of RECEIVER) await path.datagrams({ host, count: 1 });

      for (const [filters, around] of CASES) {
        await link.patch({ only: null, except: null, ...filters, ...OUTAGE });
        const before = await link.stats();
        for (const flow of Object.values(FLOWS)) await path.send({ ...flow, count: 5 });
        const arrivals = async (name, seconds) =>
          (await path.to.takeUdp(FLOWS[name].port, 5, seconds)).filter(({ intact }) => intact).length;
        const through = Object.keys(FLOWS).filter((name) => !around.includes(name));
        for (const name of around)
          t.equal(await arrivals(name), 5, `${name} goes around ${JSON.stringify(filters)}`);
        for (const name of through) t.equal(await arrivals(name, 0), 0, `${name} waits`);
        await link.patch({ rate: '100mbit' });
        for (const name of through) t.equal(await arrivals(name), 5, `${name} comes through`);
        t.equal(imbalance(await link.idle()), 0);
        await link.until(
          'it is counted apart',
          (after) => after.exceptedBytes - before.exceptedBytes >= 5000 * around.length,
        );
      }

      await link.patch({ only: null, except: 'port=5001', ...OUTAGE });
      const before = await link.stats();
      t.match(await path.transfer(V4, 1e6), { intact: true }, 'a connection outlives the outage');
      const after = await link.until(
        'it is counted',
        (stats) => stats.exceptedBytes > before.exceptedBytes + 1e6,
      );
      const inKernel = mode === 'egress' || mode === 'ingress';
      t.equal(
        after.worker.exceptedBytes - before.worker.exceptedBytes < 1e4,
        inKernel,
        'only egress mode keeps it out of the daemon',
      );
      await link.patch({ rate: '100mbit' });
    },
  );
}
