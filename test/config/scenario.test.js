import { readdirSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import t from 'tap';
import { addScenarioFlags, scenarioFromFlags } from '../../dist/cli/scenario-flags.js';
import { loadScenario, openScenario, readScenario, varyScenario } from '../../dist/config/scenario.js';
import { rttOfFlow } from '../../dist/config/scenario-traffic.js';
import { SCENARIOS } from '../sim/run.js';

const BASE = { link: { rate: '10mbit', aqm: 'droptail' }, traffic: [{}] };

function fromFlags(file, ...argv) {
  return scenarioFromFlags(
    file,
    addScenarioFlags(new Command()).exitOverride().parse(argv, { from: 'user' }).opts(),
  );
}

t.test("the default is the ODT paper's setting", async (t) => {
  const { queue, traffic, durationSeconds, warmupSeconds } = await loadScenario();
  t.match(queue.settings, {
    rateBytesPerSecond: 1e7,
    meanPacketBytes: 1000,
    aqm: { type: 'odt', values: { gamma: 10 } },
  });
  t.match(traffic, [{ flows: 50, tcp: 'reno', packetSizeBytes: 1000, ecn: false, delayedAcks: false }]);
  t.same(
    [0, 1, 49].map((index) => rttOfFlow(traffic[0], index).toFixed(6)),
    ['0.022000', '0.026000', '0.218000'],
  );
  t.same([durationSeconds, warmupSeconds], [330, 30]);
});

t.test(
  'every shipped scenario reads back from its document, and takes the flags that its comments suggest',
  async (t) => {
    for (const name of readdirSync(SCENARIOS)) {
      const scenario = await loadScenario(SCENARIOS + name);
      const again = await openScenario(JSON.parse(JSON.stringify(scenario.document)), scenario.directory);
      t.same(
        [again.traffic, again.queue.settings, again.changes.length],
        [scenario.traffic, scenario.queue.settings, scenario.changes.length],
        name,
      );
      for (const [, flags] of readFileSync(SCENARIOS + name, 'utf8').matchAll(/^# {3}(--.*)$/gm)) {
        await t.resolves(fromFlags(SCENARIOS + name, '--buffer', '500kB', ...flags.split(' ')), flags);
      }
    }
  },
);

t.test('flags override a file, and leave the rest of it', async (t) => {
  const file = `${SCENARIOS}avq-1.yaml`;
  const tuned = await fromFlags(
    file,
    ...'--flows 7 --rtt 50ms --no-ecn --packet-size 1500 --set gamma=0.9 --seed 4'.split(' '),
  );
  const everyGroup = { rttSeconds: 0.05, rttMaxSeconds: 0.05, ecn: false, packetSizeBytes: 1500 };
  t.has(tuned.traffic, [
    { ...everyGroup, flows: 7 },
    { ...everyGroup, flowsPerSecond: 30, sizeBytes: 20 * 1434 },
  ]);
  t.has(tuned.queue.settings, {
    bufferBytes: 1e5,
    meanPacketBytes: 1500,
    aqm: { values: { gamma: 0.9, alpha: 0.15 } },
  });
  t.equal(tuned.seed, 4);
  const swapped = await fromFlags(file, '--aqm', 'odt', '--schedule', '0s=1mbit,5s=3mbit');
  t.has(swapped.queue.settings, { rateBytesPerSecond: 250e3, aqm: { type: 'odt', values: { gamma: 10 } } });
  t.equal(swapped.traffic[0].ecn, true);
});

t.test('added traffic takes the other flags, unless it says otherwise', async (t) => {
  const flags = '--rtt 10ms..30ms --ecn --traffic type=short --traffic flows=2,rtt=5ms,ecn=no';
  const { traffic } = await fromFlags(undefined, ...flags.split(' '));
  t.has(traffic.slice(1), [
    { type: 'short', rttMaxSeconds: 0.03, ecn: true },
    { type: 'long', rttSeconds: 0.005, rttMaxSeconds: 0.005, ecn: false },
  ]);
});

t.test('defaults follow what is varied, and what the user set stays', async (t) => {
  const base = readScenario({ ...BASE, link: { ...BASE.link, meanPacket: 700 } });
  const varied = varyScenario(base, { duration: '6s', packetSize: 200, link: { rate: '1gbit' } });
  t.same([varied.warmupSeconds, varied.traffic[0].staggerSeconds], [2, 1.5]);
  t.has(varied.queue.settings, { bufferBytes: 12.5e6, meanPacketBytes: 700 });
  t.equal(base.durationSeconds, 330);
});

t.test('a bad scenario is refused, naming the key and the cause', async (t) => {
  const refusals = [
    [{ version: 2 }, /^version 2 is unknown/],
    [{ links: [] }, /^links belongs in a configuration for aqmd run/],
    [{ link: undefined }, /^link must be a mapping/],
    [{ link: { ...BASE.link, delay: '5ms' } }, /^link\.delay has no place.*rtt/],
    [{ duration: '10s', warmup: '10s' }, /^warmup \(10s\) must be shorter/],
    [{ duration: 10 }, /^duration 10 has no unit/],
    [{ price: -1 }, /^price -1 is out of range/],
    [{ traffic: [] }, /^traffic is missing/],
    [{ traffic: [{ type: 'quic' }] }, /^traffic\[0\]\.type "quic" is unknown/],
    [{ traffic: [{}, { flows: 1.5 }] }, /^traffic\[1\]\.flows 1.5 must be a whole number/],
    [{ traffic: [{ flows: 60_000 }, { flows: 60_000 }] }, /^traffic has 120000 flows/],
    [{ traffic: [{ rtt: '9ms..2ms' }] }, /rtt "9ms..2ms" runs backwards/],
    [{ traffic: [{ rtt: '1ms..2ms', rttMax: '3ms' }] }, /rtt is a range already/],
    [{ traffic: [{ start: '5s', stop: '5s' }] }, /stop must come after start/],
    [{ traffic: [{ type: 'udp', rtt: '1ms..2ms' }] }, /rtt is an unknown key/],
    [{ traffic: [{ type: 'udp', on: '1s' }] }, /\.on has no effect/],
    [{ traffic: [{ type: 'short', shape: 2 }] }, /shape has no effect/],
    [{ traffic: [{ type: 'short', distribution: 'pareto', shape: 1 }] }, /shape 1 is out of range/],
    [{ traffic: [{ type: 'short', size: 5, packets: 5 }] }, /packets cannot go with size/],
    [{ changes: [{ rate: '1mbit' }] }, /^changes\[0\] needs a time and a setting/],
    [{ changes: [{ at: '1s', aqm: { gamma: 2 } }] }, /^changes\[0\]\.aqm\.gamma is an unknown key/],
    [
      { changes: [2, 1].map((atSeconds) => ({ atSeconds, ecn: false })) },
      /^changes\[1\]\.at must not come before/,
    ],
  ];
  for (const [change, message] of refusals)
    t.throws(() => readScenario({ ...BASE, ...change }), { name: 'InputError', message });
});

t.test('an error in a file names its line, and an error in a flag does not blame the file', async (t) => {
  const directory = t.testdir({
    'bad.yaml': 'link: {rate: 1mbit, aqm: droptail}\ntraffic:\n  - flows: 2\n    rtt: 20\n',
    'module.yaml': 'link: {rate: 1mbit, aqm: droptail}\nmodules: [absent.js]\n',
  });
  await t.rejects(loadScenario(`${directory}/bad.yaml`), /bad\.yaml:4: traffic\[0\]\.rtt 20 has no unit/);
  await t.rejects(loadScenario(`${directory}/module.yaml`), /module\.yaml:2: modules\[0\].*cannot be loaded/);
  await t.rejects(fromFlags(`${SCENARIOS}mimd.yaml`, '--rtt', '20'), { message: /^rtt "20" has no unit/ });
});

t.test('the warning for a bare buffer outlasts flags, unless they replace the buffer', async (t) => {
  const withBuffer = (buffer) => readScenario({ link: { rate: '8mbit', aqm: 'red', buffer }, traffic: [{}] });
  const warnings = (scenario, link) =>
    varyScenario(scenario, { link }).queue.notices.map(({ message }) => message);
  t.match(warnings(withBuffer(10_000), { rate: '1mbit' }), { length: 1, 0: /write 10000p/ });
  t.match(warnings(withBuffer('100p'), { buffer: '10000' }), { length: 1, 0: /write 10000p/ });
  t.same(warnings(withBuffer(10_000), { buffer: '10kB' }), []);
});

t.test("a price from a flag replaces the link's own", async (t) => {
  const scenario = readScenario({ link: { rate: '8mbit', aqm: 'red', price: 3 }, traffic: [{}] });
  const { queue, price } = varyScenario(scenario, { price: 7 });
  t.same([queue.price, price.gamma], [undefined, 7]);
});
