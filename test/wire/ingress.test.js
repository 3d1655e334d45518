/** A link on what an interface receives. */
import t from 'tap';
import { buildPacket } from '../support/frames.js';
import { startPeer } from '../support/peer.js';
import {
  complete,
  damagedPackets,
  leftovers,
  protocolCounters,
  RECEIVER,
  rig,
  TCP_PORT,
  UDP_PORT,
  watch,
} from '../support/rig.js';
import {
  ADDRESSES,
  imbalance,
  requireNamespaces,
  roundTrips,
  startDaemon,
  until,
  writeConfig,
} from '../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

t.test(
  'forwarded and local traffic pass once, as super-packets, behind NAT and a strict firewall',
  async (t) => {
    const path = await rig(t, 'ingress');
    const { gateway } = path;
    await gateway.sysctl({ 'net.ipv4.conf.all.rp_filter': 1 });
    await gateway.run('nft', [
      `table inet own {
      chain out { type nat hook postrouting priority srcnat; oifname "wan0" masquerade; }
      chain through { type filter hook forward priority 0; policy drop; meta mark != 0 drop; iifname "lan0" accept; ct state established accept; }
    }`,
    ]);
    const [link, local] = await Promise.all([
      path.start('--rate 500mbit --buffer 20MB --aqm droptail'),
      startPeer(gateway),
    ]);
    await local.serveTcp(TCP_PORT);
    t.same(await path.transfer(RECEIVER[0], 3e6), { intact: true, from: ADDRESSES.gatewayWan.v4 });
    t.same(await path.transfer(RECEIVER[1], 3e6), { intact: true, from: ADDRESSES.gatewayWan.v6 });
    t.match(await path.transfer(ADDRESSES.gatewayLan.v4, 3e6), { intact: true });
    const before = await link.idle();
    const { worker } = await link.stats();
    t.ok(
      before.sentBytes > 9e6 && worker.writes < before.sentPackets / 2,
      `${worker.writes} writes for ${before.sentPackets} packets`,
    );
    t.match(before, { droppedSend: 0, droppedUnusable: 0 });
    t.equal((await damagedPackets(gateway)) + (await damagedPackets(path.receiver)), 0);

    await link.patch({ only: 'protocol=udp', delay: '30ms' });
    const start = await link.idle();
    const arrived = await path.datagrams({ count: 50, segments: 10 });
    t.ok(complete(arrived, 50) && arrived.every(({ sentAt, receivedAt }) => receivedAt - sentAt >= 0.029));
    const after = await link.idle(start.arrivedPackets + 50);
    t.same([after.arrivedPackets - start.arrivedPackets, imbalance(after)], [50, 0]);

    await link.daemon.stop('SIGKILL');
    await until('nothing is left', async () => (await leftovers(gateway)).length === 0);
    t.match(await path.transfer(RECEIVER[0], 1e5), { intact: true }, 'traffic flows on');
  },
);

t.test(
  "broadcasts and multicasts stay what they were, and another host's frames stay another host's",
  async (t) => {
    const path = await rig(t, 'ingress', { ipv6: false });
    await path.gateway.run('nft', [
      `table netdev own { counter host {}; counter broadcast {}; counter multicast {}; counter other {};
      chain after { type filter hook ingress device "lan0" priority 0; ${['host', 'broadcast', 'multicast', 'other'].map((kind) => `ip protocol udp meta pkttype ${kind} counter name ${kind};`).join(' ')} }
    }`.replace(/counter (name )?(host|broadcast|multicast|other)/g, 'counter $1to_$2'),
    ]);
    const link = await path.start('--delay 1ms');
    const frameTo = (address) => {
      const packet = buildPacket({ protocol: 'udp' });
      packet.write(address, 10, 'hex');
      return packet;
    };
    const counted = async () =>
      (await path.gateway.run('nft', ['list counters table netdev own']))
        .match(/(?<=packets )\d+/g)
        .map(Number);
    const addressed = async (own, times) => {
      await path.gateway.ip(`link set lan0 address ${own.match(/../g).join(':')}`);
      await until('the rules follow', async () =>
        (await path.gateway.run('nft', ['list ruleset'])).includes(own.slice(1)),
      );
      await link.until('it is attached', (stats) => stats.attached);
      await path.from.sendPackets('eth0', [own, 'ffffffffffff', '01005e000001', '020000000099'].map(frameTo));
      await until('all have come', async () => (await counted()).reduce((a, b) => a + b) >= 4 * times);
      t.same(await counted(), [times, times, times, times]);
    };
    await addressed('020000000001', 1);
    await addressed('020000000002', 2);
    t.equal((await link.idle(8)).sentPackets, 8);
    t.equal((await protocolCounters(path.gateway)).IpInHdrErrors, 0);
  },
);

t.test('both directions of one interface run in one daemon, and its saved ruleset loads', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  const links = [
    { interface: 'wan0', delay: '10ms' },
    {
      interface: 'wan0',
      direction: 'in',
      delay: '30ms',
      except: ['port=22,protocol=tcp', 'address=2001:db8::/32,dscp=ef'],
    },
  ];
  const daemon = await startDaemon(path.gateway, ['--config', writeConfig(t, { links })]);
  t.ok((await roundTrips(path.sender, RECEIVER[0], 3)).every((seconds) => seconds >= 0.04));
  for (const name of ['wan0', 'wan0-in']) t.equal((await watch(daemon, name).idle(3)).sentPackets, 3, name);
  const saved = await path.gateway.run('nft', ['list ruleset']);
  await daemon.stop();
  await path.gateway.run('nft', [saved]);
  t.same(await leftovers(path.gateway), []);
});

t.test('an interface without a link-layer header', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  const wire = await startPeer(path.gateway);
  await wire.joinTunnel('tun0', 'far0', 0xfffe);
  await path.gateway.ip(
    `link set far0 netns ${path.sender.pid}`,
    'address add 10.9.0.1/24 dev tun0',
    'link set tun0 up',
  );
  await path.sender.ip(
    'address add 10.9.0.2/24 dev far0',
    'link set far0 up',
    `route add ${RECEIVER[0]} dev far0`,
  );
  const link = watch(
    await startDaemon(path.gateway, '--interface tun0 --direction in --rate 20mbit --aqm droptail'),
    'tun0',
  );
  await path.send({ count: 20 });
  t.ok(complete(await path.to.takeUdp(UDP_PORT, 20), 20));
  t.equal((await link.idle(20)).sentPackets, 20);
});

t.test('behind NAT, the flows of both directions count for the inside host', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  await path.gateway.run('nft', [
    'table ip nat { chain out { type nat hook postrouting priority srcnat; oifname "wan0" masquerade; }; }',
  ]);
  const links = ['out', 'in'].map((direction) => ({
    name: direction,
    interface: 'wan0',
    direction,
    rate: '5mbit',
    aqm: { isolate: 'hosts' },
  }));
  const daemon = await startDaemon(path.gateway, ['--config', writeConfig(t, { links })]);
  let listed = false;
  const traffic = (async () => {
    while (!listed) await path.transfer(RECEIVER[0], 100_000);
  })();
  for (const [name, end] of [
    ['out', 'source'],
    ['in', 'destination'],
  ]) {
    const { flows, hosts } = await until(`${name} lists a flow`, async () => {
      const report = await daemon.request('GET', `/v1/links/${name}/flows`);
      return report.flows.length > 0 && report;
    });
    t.match(flows[0], { [end]: ADDRESSES.gatewayWan.v4, insideAddress: ADDRESSES.sender.v4 }, name);
    t.equal(hosts[0].address, ADDRESSES.sender.v4);
    t.equal((await daemon.stats(name)).worker.failedHostLookups, 0);
  }
  listed = true;
  await traffic;
});
