/** What a queue for each flow does for simulated traffic, on 10 Mbit/s with a round trip of 40 ms. */
import t from 'tap';
import { readScenario, simulate } from '../../dist/index.js';

const CUBIC = { flows: 4, tcp: 'cubic', rtt: '40ms', ecn: true };
const CALL = { type: 'udp', rate: '64kbit', packetSize: 200 };
const PACKET_SECONDS = (8 * 1514) / 10e6;
const FAIR_BITS = (10e6 * 1448) / 1514 / 5;

const run = (aqm, traffic) =>
  simulate(
    readScenario({
      duration: '40s',
      warmup: '15s',
      packetSize: 1514,
      link: { rate: '10mbit', aqm },
      traffic,
    }),
  );

for (const aqm of ['fq_codel', 'fq_pie', 'fq_ovq']) {
  t.test(`under ${aqm} a flow that ignores signals hurts only itself`, async (t) => {
    const rivals = [
      { tcp: 'bbr', rtt: '40ms' },
      { type: 'udp', rate: '12mbit' },
      { type: 'udp', rate: '12mbit', ecn: true },
      { type: 'udp', rate: '12mbit', l4s: true },
    ];
    for (const rival of rivals) {
      const [cubic, , call] = run(aqm, [CUBIC, rival, CALL]).groups;
      const name = JSON.stringify(rival);
      t.ok(
        cubic.goodputBitsPerSecond > 0.9 * 4 * FAIR_BITS,
        `${name}: CUBIC has ${cubic.goodputBitsPerSecond}`,
      );
      t.equal(call.lossRate, 0);
      t.ok(
        call.meanQueueDelaySeconds < PACKET_SECONDS,
        `${name}: the call waits ${call.meanQueueDelaySeconds}`,
      );
    }
  });

  t.test(`under ${aqm} with isolate=hosts, 16 flows get what one does`, async (t) => {
    const [many, one] = run({ type: aqm, isolate: 'hosts' }, [
      { ...CUBIC, flows: 16 },
      { ...CUBIC, flows: 1 },
    ]).groups;
    const share = one.goodputBitsPerSecond / (one.goodputBitsPerSecond + many.goodputBitsPerSecond);
    t.ok(Math.abs(share - 0.5) < 0.05, `${share}`);
  });
}

t.test('a higher gamma buys delay with goodput', async (t) => {
  const [cheap, dear] = [2, 20].map((gamma) =>
    run({ type: 'fq_ovq', gamma }, [{ ...CUBIC, flows: 1, rtt: '80ms' }]),
  );
  t.ok(dear.meanQueueDelaySeconds < cheap.meanQueueDelaySeconds / 2);
  t.ok(dear.goodputBitsPerSecond < cheap.goodputBitsPerSecond);
});

t.test('fq_ovq gives an L4S flow a short queue and its share beside CUBIC', async (t) => {
  const [, prague] = run('fq_ovq', [CUBIC, { tcp: 'prague', rtt: '40ms' }]).groups;
  t.ok(Math.abs(prague.goodputBitsPerSecond / FAIR_BITS - 1) < 0.2, `${prague.goodputBitsPerSecond}`);
  t.equal(prague.lossRate, 0);
  t.ok(
    prague.meanQueueDelaySeconds < 5 * PACKET_SECONDS,
    'it waits for less than one round of the five flows',
  );
});

t.test('fq_ovq keeps a flood short, marked or not, and leaves it its share', async (t) => {
  for (const rival of [{ rate: '12mbit' }, { rate: '100mbit' }, { rate: '30mbit', ecn: true }]) {
    const { groups } = run('fq_ovq', [CUBIC, { type: 'udp', ...rival }]);
    const { meanQueueDelaySeconds, goodputBitsPerSecond } = groups[1];
    t.ok(meanQueueDelaySeconds < 0.01, `${rival.rate} waits ${meanQueueDelaySeconds}`);
    t.ok(goodputBitsPerSecond > 0.95 * FAIR_BITS, `and gets ${goodputBitsPerSecond}`);
  }
});

t.test(
  'beside a flood, CUBIC waits less under fq_ovq than under fq_codel, for the same goodput',
  async (t) => {
    const [ours, rival] = ['fq_ovq', 'fq_codel'].map(
      (aqm) => run(aqm, [CUBIC, { type: 'udp', rate: '12mbit' }]).groups[0],
    );
    t.ok(ours.meanQueueDelaySeconds < rival.meanQueueDelaySeconds);
    t.ok(ours.goodputBitsPerSecond > 0.97 * rival.goodputBitsPerSecond);
  },
);

t.test('in a crowd under fq_ovq, a call waits only for the packet that is being sent', async (t) => {
  const [, call] = run('fq_ovq', [{ ...CUBIC, flows: 30 }, CALL]).groups;
  t.ok(call.p99QueueDelaySeconds < 1.1 * PACKET_SECONDS, `${call.p99QueueDelaySeconds}`);
});

t.test('on a long path too, CUBIC keeps its share beside a flood at a high gamma', async (t) => {
  const flood = { type: 'udp', rate: '12mbit', pattern: 'poisson' };
  const [cubic] = run({ type: 'fq_ovq', gamma: 20 }, [{ ...CUBIC, rtt: '140ms' }, flood]).groups;
  t.ok(cubic.goodputBitsPerSecond > 0.9 * 4 * FAIR_BITS, `${cubic.goodputBitsPerSecond}`);
});

t.test(
  'at a high gamma, short transfers lose nothing, and their bursts cost the long flows little',
  async (t) => {
    for (const rtt of ['40ms', '100ms']) {
      const tcp = { tcp: 'cubic', rtt };
      const traffic = [
        { ...tcp, flows: 2 },
        { ...tcp, type: 'short', flowsPerSecond: 10, size: '25kB' },
      ];
      const [[long, short], [rivalLong, rivalShort]] = [{ type: 'fq_ovq', gamma: 20 }, 'fq_codel'].map(
        (aqm) => run(aqm, traffic).groups,
      );
      t.equal(short.lossRate, 0);
      t.ok(short.completion.p95Seconds <= rivalShort.completion.p95Seconds, `${short.completion.p95Seconds}`);
      t.ok(long.goodputBitsPerSecond > 0.9 * rivalLong.goodputBitsPerSecond, `${long.goodputBitsPerSecond}`);
    }
  },
);

t.test('on a slow link, new flows are signalled before their first windows have passed', async (t) => {
  const { droppedPackets, sentPackets } = simulate(
    readScenario({
      duration: '1s',
      warmup: '0s',
      link: { rate: '200kbit', buffer: '1MB', aqm: 'fq_ovq' },
      traffic: [{ tcp: 'cubic', rtt: '40ms', initialWindow: 10, stagger: '0s' }],
    }),
  );
  t.ok(droppedPackets > 0 && sentPackets < 30, `${droppedPackets} dropped, ${sentPackets} sent`);
});
