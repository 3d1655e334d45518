/** What a short queue may cost in loss and goodput, and what becomes of senders that ignore marks. */
import { readFileSync } from 'node:fs';
import t from 'tap';
import { algorithms } from '../../dist/index.js';
import { run } from '../sim/run.js';

const TIMES = { packetSize: 1500, duration: '90s', warmup: '30s' };
/** The default at 10 Mbit/s. */
const BUFFER_BYTES = 125e3;
const PING = { type: 'udp', rate: '1kbit', packetSize: 98 };

for (const [rate, traffic, parameters, duration = '90s'] of [
  ['10mbit', { flows: 20, rtt: '10ms..30ms', ecn: true }],
  ['10mbit', { flows: 50, rtt: '10ms..30ms', ecn: true }, { lossPrice: 0.2 }],
  ['10mbit', { flows: 2, rtt: '40ms', tcp: 'bbr' }],
  ['64kbit', { flows: 2, rtt: '150ms' }, {}, '630s'],
  ['256kbit', { flows: 5, rtt: '40ms', tcp: 'cubic' }, {}, '330s'],
  ['1mbit', { flows: 1, rtt: '80ms', tcp: 'cubic', ecn: true }, {}, '330s'],
]) {
  t.test(
    `at ${rate} with ${JSON.stringify(traffic)}, a price on delay costs little more than codel`,
    async (t) => {
      const under = (aqm) => run([traffic], { ...TIMES, duration, link: { rate, aqm } });
      const codel = under('codel');
      for (const type of ['ovq', 'fq_ovq']) {
        const { lossRate, goodputBitsPerSecond } = under({ type, ...parameters });
        t.ok(
          lossRate <= 2 * codel.lossRate + 0.005,
          `${type} loses ${lossRate}, and codel ${codel.lossRate}`,
        );
        const share = goodputBitsPerSecond / codel.goodputBitsPerSecond;
        t.ok(share >= 0.9, `${type} has ${share} of the goodput`);
      }
    },
  );
}

t.test('at 64 kbit/s, fq_ovq loses no ping, and ovq about as many as TCP loses packets', async (t) => {
  const [[, isolated], [tcp, shared]] = ['fq_ovq', 'ovq'].map(
    (aqm) =>
      run([{ flows: 2, rtt: '150ms' }, PING], { ...TIMES, duration: '630s', link: { rate: '64kbit', aqm } })
        .groups,
  );
  t.equal(isolated.lossRate, 0);
  t.ok(shared.lossRate < 1.5 * tcp.lossRate, `${shared.lossRate} against ${tcp.lossRate}`);
});

const flooded = (aqm, rate) =>
  run(
    [
      { flows: 5, ecn: true },
      { type: 'udp', rate, ecn: true },
    ],
    { ...TIMES, duration: '50s', link: { aqm } },
  );

t.test('the manual names just those algorithms whose buffer an ECN-capable flood fills', async (t) => {
  const page = readFileSync('docs/reference/algorithms.md', 'utf8');
  const [, list] = page.match(/flood fills the buffer:\n\n(.*?)\n\n/s);
  const named = [...algorithms.keys()].filter((name) => list.includes(`\`${name}\``));
  const filled = [...algorithms.keys()].filter((name) =>
    ['12mbit', '20mbit'].some((rate) => {
      return flooded(name, rate).meanBacklogBytes > 0.8 * BUFFER_BYTES;
    }),
  );
  t.same(named, filled);
});

t.test("flows that deliver nothing have no Jain's index", async (t) => {
  const summary = flooded('odt', '12mbit');
  t.ok(summary.flows.every((flow) => flow.goodputBitsPerSecond === 0));
  t.notOk('jainIndex' in summary);
});
