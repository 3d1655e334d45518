import t from 'tap';
import { flowReport } from '../../dist/daemon/flow-report.js';
import { buildPacket } from '../support/frames.js';
import { makePipeline } from '../support/pipeline.js';

const address = (last, third = 0) => Buffer.of(10, 0, third, last);
const udp = (spec) =>
  buildPacket({ protocol: 'udp', payload: 958, source: address(1), destination: address(9, 9), ...spec });
const reportOf = ({ observer }, lookUp = () => undefined) =>
  flowReport(observer.flows.read(), { hostSide: 'source', translatedSide: 'source', lookUp });

t.test("each flow's figures add up to the link's, under any algorithm", async (t) => {
  for (const aqm of [{ type: 'cdp', probability: 0.25 }, 'fq_codel', 'dualpi2']) {
    const pipeline = makePipeline({ rate: '1mbit', buffer: '60p', delay: '5ms', loss: '5%', aqm });
    pipeline.feed(
      udp({ sourcePort: 1, ecn: 2, payload: 50 * 958, segmentBytes: 958 }),
      ...Array(30).fill(udp({ sourcePort: 2 })),
    );
    pipeline.feed(buildPacket({ version: 6, sourcePort: 3 }));
    pipeline.wait(0.9);
    const { flows, hosts, durationSeconds } = reportOf(pipeline);
    const totals = pipeline.link.totals();
    const sum = (key) => flows.reduce((total, flow) => total + flow[key], 0);
    t.same(
      flows.map(({ protocol, sourcePort }) => [protocol, sourcePort]),
      [
        ['udp', 1],
        ['udp', 2],
        ['tcp', 3],
      ],
    );
    t.same(
      [
        sum('sentPackets'),
        sum('markedPackets'),
        sum('droppedPackets'),
        Math.round((sum('throughputBitsPerSecond') * durationSeconds) / 8),
      ],
      [totals.sentPackets, totals.markedPackets, 81 - totals.sentPackets, totals.sentBytes],
    );
    t.equal(flows[1].markedPackets, 0);
    t.match(hosts[0], {
      address: '10.0.0.1',
      flows: 2,
      sentPackets: flows[0].sentPackets + flows[1].sentPackets,
    });
  }
});

t.test('the delay is that in the queue, and a flow that has stopped leaves the list', async (t) => {
  const pipeline = makePipeline({ rate: '8mbit', delay: '50ms' });
  pipeline.feed(...Array(11).fill(udp()));
  pipeline.wait(0.5);
  t.equal(reportOf(pipeline).flows[0].meanQueueDelaySeconds.toFixed(6), '0.005000');
  for (const listed of [1, 0]) {
    pipeline.wait(1);
    pipeline.observer.flows.age();
    t.equal(reportOf(pipeline).flows.length, listed);
  }
});

t.test(
  'among 20,000 small flows the busy one stays listed, and their host is credited with them all',
  async (t) => {
    const pipeline = makePipeline({ rate: '100gbit' });
    const [small, busy] = [udp({ source: address(2), payload: 18 }), udp()];
    for (let port = 1; port <= 20_000; port++) {
      small.writeUInt16BE(port, 10 + 34);
      pipeline.feed(small, ...(port % 50 === 0 ? [busy] : []));
      pipeline.wait(1e-5);
    }
    const { flows, hosts, peers } = reportOf(pipeline);
    t.match(flows[0], { source: '10.0.0.1', sentPackets: 400 });
    t.equal(flows.length, 100);
    t.match(hosts, [
      { address: '10.0.0.2', sentPackets: 20_000 },
      { address: '10.0.0.1', sentPackets: 400 },
    ]);
    t.match(peers, [{ address: '10.0.9.9', sentPackets: 20_400 }]);
  },
);

t.test('a flow counts for the host that NAT hides', async (t) => {
  const pipeline = makePipeline({ rate: '1gbit' });
  pipeline.feed(udp({ sourcePort: 1 }), udp({ sourcePort: 1 }), udp({ sourcePort: 2 }));
  pipeline.wait(0.1);
  const { flows, hosts } = reportOf(pipeline, ({ sourcePort }) =>
    sourcePort[1] === 1 ? address(7, 7) : undefined,
  );
  t.match(flows, [{ source: '10.0.0.1', insideAddress: '10.0.7.7' }, { insideAddress: undefined }]);
  t.same(
    hosts.map((host) => host.address),
    ['10.0.7.7', '10.0.0.1'],
  );
});
