import t from 'tap';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { readDaemonConfig } from '../../dist/config/daemon.js';
import { readScenario } from '../../dist/config/scenario.js';
import { daemonConfiguration } from '../../dist/lab/daemon-config.js';
import { labLinks } from '../../dist/lab/links.js';
import { planTraffic } from '../../dist/lab/plan.js';

const scenarioOf = (...traffic) => readScenario({ link: { rate: '10mbit', aqm: 'avq' }, traffic });

t.test(
  "each long flow's port is delayed by its round trip, and equal round trips share a port",
  async (t) => {
    const plan = planTraffic(scenarioOf({ flows: 4, rtt: '20ms..100ms' }, { flows: 2, rtt: '50ms' }));
    const delayOf = (port) => plan.portDelays.find((rule) => rule.port === port).delaySeconds;
    t.same(
      plan.groups.map((group) => group.ports.map(delayOf)),
      [
        [0.03, 0.05, 0.07, 0.09],
        [0.05, 0.05],
      ],
    );
    t.equal(plan.portDelays.length, 4);
  },
);

t.test('the most groups that a scenario may have all get addresses of their own', async (t) => {
  const { groups } = planTraffic(scenarioOf(...Array(1000).fill({ type: 'udp' })));
  const addresses = groups.flatMap((group) => [group.senderAddress, group.receiverAddress]);
  t.equal(new Set(addresses).size, 2000);
  t.ok(addresses.every((address) => address.split('.').every((part) => part < 255)));
});

t.test('more flows or round trips than the lab can hold are refused, with the limit', async (t) => {
  t.throws(() => planTraffic(scenarioOf({ flows: 4001 })), { name: 'InputError', message: /limit is 4000/ });
  const groups = Array.from({ length: 101 }, (_, index) => ({
    type: 'short',
    rtt: `${20 * index}ms..${20 * index + 10}ms`,
  }));
  t.throws(() => planTraffic(scenarioOf(...groups)), {
    name: 'InputError',
    message: /10100 different round trips/,
  });
});

/** The links as the daemon reads them. */
function linksOf(scenario) {
  const links = labLinks(scenario, planTraffic(scenario));
  const document = JSON.stringify(daemonConfiguration({ ...scenario, links, settings: {} }));
  return readDaemonConfig(JSON.parse(document), '/', builtInAlgorithms).links;
}

t.test('the daemon accepts the configuration for the longest round trip and for none', async (t) => {
  for (const group of [{ rtt: '10s' }, { rtt: '0s' }, { type: 'udp' }]) {
    const scenario = scenarioOf(group);
    const [first, second] = linksOf(scenario);
    t.same([first.name, second.name], ['bottleneck', 'return']);
    t.same(first.queue.settings, scenario.queue.settings);
    t.ok(second.queue.settings.unshaped);
  }
});

t.test(
  "other traffic gets the round trips of the first TCP group, and no server's usual port is taken",
  async (t) => {
    const [, back] = linksOf(
      scenarioOf({ type: 'udp' }, { flows: 0, rtt: '20ms..80ms' }, { flows: 3999, rtt: '1s..2s' }),
    );
    t.match(back.queue.settings, { delaySeconds: 0.02, delayMaxSeconds: 0.08 });
    t.ok(back.queue.settings.portDelays.every(({ port }) => port > 20_000 && port < 32_768));
  },
);

t.test(
  'the bottleneck gets the price, the seed, and the part of each round trip that jitter needs',
  async (t) => {
    const link = { rate: '10mbit', aqm: 'codel', jitter: '5ms', buffer: '30p', except: ['port=22'] };
    const [forward, back] = linksOf(readScenario({ price: 7, seed: 3, link, traffic: [{ rtt: '50ms' }] }));
    t.match(forward, {
      attachment: { seed: 3 },
      queue: { price: { gamma: 7 }, settings: { delaySeconds: 0.02, bufferPackets: 30 } },
    });
    const { delaySeconds, portDelays, filters } = back.queue.settings;
    t.same([delaySeconds.toFixed(6), portDelays[0].delaySeconds.toFixed(6)], ['0.030000', '0.030000']);
    t.same(filters.except[0].ports, [22, 22]);
  },
);
