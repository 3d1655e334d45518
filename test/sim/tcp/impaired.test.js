import t from 'tap';
import { near, run } from '../run.js';

const goodput = (traffic, link) => run([traffic], { duration: '20s', link }).goodputBitsPerSecond;

for (const tcp of ['reno', 'cubic', 'bbr', 'dctcp', 'prague']) {
  t.test(`${tcp} is not hurt by duplicates, and goes on through everything at once`, async (t) => {
    const flows = { flows: 2, tcp, rtt: '40ms', stagger: '0s' };
    const plain = goodput(flows, { aqm: 'codel' });
    near(t, goodput(flows, { aqm: 'codel', duplicate: 0.05 }) / plain, 1, 0.03, 'with duplicates');
    const link = { reorder: 0.05, duplicate: 0.05, jitter: '5ms', loss: 0.01, corrupt: 0.01 };
    const last = run([flows], { duration: '40s', warmup: '30s', link });
    t.ok(last.flows.every((flow) => flow.goodputBitsPerSecond > 1e5 && flow.goodputBitsPerSecond < 1e7));
  });
}

t.test('short flows complete under duplicates, and UDP counts a copy once', async (t) => {
  const link = { duplicate: 0.3 };
  const { completion } = run([{ type: 'short', rtt: '20ms' }], { link });
  t.ok(completion.completedFlows >= completion.startedFlows - 5);
  const udp = { type: 'udp', rate: '2mbit' };
  near(t, goodput(udp, link) / goodput(udp, {}), 1, 0.001, 'UDP');
});
