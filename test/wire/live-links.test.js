/** Links that come and go by reload, beside one that carries traffic throughout. */
import { dirname } from 'node:path';
import t from 'tap';
import { complete, leftovers, RECEIVER, rig, watch } from '../support/rig.js';
import { requireNamespaces, roundTrips, startDaemon, until, writeConfig } from '../support/testbed.js';

await requireNamespaces(t);

t.test(
  'a reload adds, replaces and removes links, or changes nothing, and the link that stays loses no packet',
  async (t) => {
    const path = await rig(t, 'egress', { ipv6: false });
    const steady = { interface: 'wan0', rate: '100mbit', buffer: '10MB', aqm: 'droptail' };
    const file = writeConfig(t, { links: [steady] });
    const daemon = await startDaemon(path.gateway, ['--config', file]);
    const outcomes = () => daemon.logs.filter((line) => /"reloaded"|reload refused/.test(line));
    const reload = async (...links) => {
      const before = outcomes().length;
      writeConfig(dirname(file), { links });
      daemon.child.kill('SIGHUP');
      const outcome = await until('it has reloaded', () => outcomes()[before]);
      return { outcome, names: (await daemon.request('GET', '/v1/links')).links.map(({ name }) => name) };
    };
    const leastRoundTrip = async () => Math.min(...(await roundTrips(path.sender, RECEIVER[0], 2)));
    await path.datagrams({ count: 1 });
    const stop = path.stream({ perSecond: 200 });

    t.same((await reload(steady, { interface: 'lan0', delay: '40ms' })).names, ['wan0', 'lan0']);
    t.ok((await leastRoundTrip()) >= 0.04);
    t.same((await reload(steady, { name: 'back', interface: 'lan0', delay: '90ms' })).names, [
      'wan0',
      'back',
    ]);
    t.ok((await leastRoundTrip()) >= 0.09);

    const other = await startDaemon(path.gateway, '--interface lan0 --direction in --delay 0s');
    const devices = await leftovers(path.gateway);
    const refused = await reload(
      { ...steady, rate: '50mbit' },
      { interface: 'wan0', direction: 'in' },
      { interface: 'lan0', direction: 'in' },
    );
    t.match(refused.outcome, /nothing changed: another aqmd already manages lan0/);
    t.same(refused.names, ['wan0', 'back']);
    t.same(await leftovers(path.gateway), devices);
    t.match(await daemon.request('GET', '/v1/links/wan0'), { rateBitsPerSecond: 100e6 });

    t.same((await reload(steady)).names, ['wan0']);
    const { arrived, sent } = await stop();
    t.ok(
      complete(
        arrived.toSorted((a, b) => a.sequence - b.sequence),
        sent,
      ),
      `${arrived.length} of ${sent}`,
    );
    await other.stop();
    t.equal(new Set(await leftovers(path.gateway)).size, 1);
    t.match(await watch(daemon, 'wan0').stats(), { restarts: 0, attached: true });
  },
);
