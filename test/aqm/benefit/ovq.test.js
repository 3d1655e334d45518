import t from 'tap';
import { loadScenario, readScenario } from '../../../dist/config/scenario.js';
import { simulate } from '../../../dist/sim/simulate.js';

const CROWD = { flows: 50, rtt: '60ms..200ms', ecn: true };

function run(parameters, traffic, link = {}) {
  const aqm = { type: 'ovq', ...parameters };
  return simulate(readScenario({ duration: '90s', link: { rate: '10mbit', aqm, ...link }, traffic }));
}

t.test('a crowd of ECN flows is only marked, unless a markLimit asks for drops', async (t) => {
  const [dropping, marking] = [{ markLimit: 0.1 }, {}].map((parameters) => run(parameters, [CROWD]));
  t.ok(dropping.lossRate > dropping.markRate && dropping.state.dropShare > 0.5);
  t.ok(marking.lossRate < 0.001 && marking.markRate > 0.05 && marking.state.dropShare === 0);
});

t.test('a flood that ignores marks is dropped, far short of the buffer', async (t) => {
  for (const parameters of [{}, { markLimit: 0.1 }, { markLimit: 0 }]) {
    const flood = [{ type: 'udp', rate: '20mbit', ecn: true }];
    const { utilization, meanQueueDelaySeconds } = run(parameters, flood, { buffer: '1MB' });
    t.ok(
      utilization > 0.95 && meanQueueDelaySeconds < 0.02,
      `${JSON.stringify(parameters)}: ${meanQueueDelaySeconds} s`,
    );
  }
});

t.test('on a link that stays full, the virtual queue stays near the real one', async (t) => {
  const traffic = [{ type: 'udp', rate: '10.001mbit', packetSize: '1500B' }];
  const { state, p99QueueDelaySeconds } = run({ minRamp: '10s' }, traffic);
  t.ok(state.virtualCapacityShare < 1);
  const longestBytes = 1.25e6 * p99QueueDelaySeconds;
  t.ok(state.virtualBacklogBytes > longestBytes && state.virtualBacklogBytes < 5 * longestBytes);
});

t.test('under fast swings of capacity, gamma chooses between a deep queue and none', async (t) => {
  const [cheap, dear] = await Promise.all(
    [2, 10].map(async (gamma) => {
      const overrides = { price: gamma, link: { aqm: { gamma } } };
      return simulate(await loadScenario('config/scenarios/rfc7928-varying-capacity-fast.yaml', overrides));
    }),
  );
  // A full buffer gives a utilization of 0.68. An empty one gives 10 of the mean 55 Mbit/s, or 0.18.
  t.ok(cheap.utilization > 0.65);
  // The few packets that ovq always spares take some 5 ms at the lower rate.
  t.ok(dear.meanQueueDelaySeconds < 0.01 && dear.utilization > 0.17);
});
