/** Captures, as tshark reads them. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import t from 'tap';
import { complete, RECEIVER, rig } from '../support/rig.js';
import { requireNamespaces, scratch } from '../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

const FIELDS = [
  'frame.interface_name',
  'frame.time_epoch',
  'frame.len',
  'frame.cap_len',
  'ip.dsfield.ecn',
  'udp.checksum.status',
  'frame.comment',
];

function packetsIn(file) {
  const flags = [
    '-n',
    '-o',
    'udp.check_checksum:TRUE',
    '-T',
    'fields',
    ...FIELDS.flatMap((field) => ['-e', field]),
  ];
  const lines = execFileSync('tshark', ['-r', file, ...flags], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return lines
    .trim()
    .split('\n')
    .map((line) => {
      const [link, seconds, bytes, captured, ecn, checksum, comment] = line.split('\t');
      return {
        link,
        seconds: +seconds,
        bytes: +bytes,
        captured: +captured,
        ecn: +ecn,
        checksumGood: checksum === '1',
        comment,
      };
    });
}

for (const [mode, name, bytes, snap] of [
  ['egress', 'wan0', 1042, ''],
  ['tun', 'aqm0', 1028, ' --pcap-snap 2kB'],
]) {
  t.test(
    `in ${mode} mode, the capture holds every wire packet with the fate that the link counted`,
    async (t) => {
      const path = await rig(t, mode);
      const file = join(scratch(t), 'fates.pcapng');
      const link = await path.start(
        `--rate 8mbit --buffer 30p --aqm cdp --set probability=0.3 --loss 20% --only protocol=udp --pcap ${file}${snap}`,
      );
      const start = Date.now() / 1000;
      // Each burst must find the buffer empty: what overflows is neither marked nor dropped by the algorithm.
      await path.send({ count: 200, segments: 50, tos: 2 });
      await link.idle(200);
      await path.send({ count: 200, segments: 50, tos: 0 });
      await link.idle(400);
      await path.send({ count: 200, perSecond: 500, tos: 2 });
      const totals = await link.idle(600);
      await link.daemon.stop();

      const packets = packetsIn(file);
      const fated = (fate) => packets.filter(({ comment }) => comment.startsWith(`fate=${fate} wait_us=`));
      const counts = [
        'sent',
        'marked',
        'dropped reason=overflow',
        'dropped reason=aqm',
        'dropped reason=loss',
      ].map((fate) => fated(fate).length);
      t.same(counts, [
        totals.sentPackets - totals.markedPackets,
        totals.markedPackets,
        totals.droppedOverflow,
        totals.droppedAqm,
        totals.droppedLoss,
      ]);
      t.ok(Math.min(...counts) > 0, `every fate occurs: ${counts}`);
      t.equal(packets.length, 600);
      t.ok(fated('marked').every(({ ecn }) => ecn === 3) && fated('sent').every(({ ecn }) => ecn !== 3));
      t.ok(
        packets.every(
          (packet) =>
            packet.link === name && packet.bytes === bytes && packet.captured === (snap ? bytes : 128),
        ),
      );
      t.ok(
        packets.every(
          ({ seconds }, index) =>
            seconds >= (packets[index - 1]?.seconds ?? start - 0.1) && seconds < Date.now() / 1000,
        ),
      );
      const waited = packets.reduce((sum, { comment }) => sum + /wait_us=(\d+)/.exec(comment)[1] / 1e6, 0);
      t.ok(Math.abs(waited - totals.waitedSeconds) < 600e-6, `${waited} s of waiting`);
      if (snap) t.ok(packets.every(({ checksumGood }) => checksumGood));
    },
  );
}

t.test('a reader that never reads costs packets of the capture, and none of the link', async (t) => {
  const path = await rig(t, 'egress', { ipv6: false });
  const pipe = join(scratch(t), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const link = await path.start(`--rate 2gbit --aqm droptail --pcap ${pipe} --pcap-snap 2kB`);
  t.match(await path.transfer(RECEIVER[0], 40e6), { intact: true });
  await link.logged(/the capture misses packets/);
  t.ok(complete(await path.datagrams({ count: 20 }), 20));
  t.equal((await link.stats()).restarts, 0);
});
