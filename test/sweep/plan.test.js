import t from 'tap';
import { readScenario } from '../../dist/config/scenario.js';
import { describeCombination, planSweep } from '../../dist/sweep/plan.js';

const document = {
  link: { rate: '10mbit', aqm: { type: 'odt', gamma: 4 } },
  traffic: [{ flows: 5, rtt: '20ms..60ms' }, { type: 'udp' }, { type: 'short', packets: 10 }],
};
const scenario = readScenario(document);
const pairs = (object = {}) => Object.entries(object);
const plan = (vary, { set, ...more } = {}) =>
  planSweep({ scenario, seeds: 2, vary: pairs(vary), set: pairs(set), ...more });
const names = (...args) => plan(...args).combinations.map(describeCombination);
const texts = (key, values) =>
  plan({ [key]: values })
    .combinations.map(({ settings }) => settings[0].text)
    .join(' ');
const made = (...args) => plan(...args).combinations.map((combination) => readScenario(combination.document));

t.test('values come from lists, linear ranges and logarithmic ranges', async (t) => {
  t.equal(texts('gamma', '2, 10,20,10'), '2 10 20');
  t.equal(texts('gamma', '0.1..0.5:5'), '0.1 0.2 0.3 0.4 0.5');
  t.equal(texts('rate', '1mbit..1gbit:4:log,10MB/s'), '1mbit 10mbit 100mbit 1gbit 80mbit');
  t.equal(texts('buffer', '10kB..100kB:4:LOG'), '10kB 21.5kB 46.4kB 100kB');
  t.equal(texts('buffer', '1500..1000:5'), '1.5kB 1.375kB 1.25kB 1.125kB 1kB');
  t.equal(texts('gamma', '1000..1001:4'), '1000 1000.33 1000.67 1001');
  t.equal(texts('flows', '1..4:10'), '1 2 3 4');
  t.equal(texts('rateBitsPerSecond', '1e6,2e6'), '1mbit 2mbit');
  t.equal(texts('TCP', 'Reno,cubic'), 'reno cubic');
  t.equal(texts('rtt', '20ms..220ms,10ms..30ms:3'), '20ms..220ms 10ms 20ms 30ms');
});

t.test('each kind of key reaches its place in the scenario', async (t) => {
  const [one] = made({
    buffer: '50kB',
    gamma: '7',
    flows: '9',
    'packet-size': '500',
    ecn: 'on',
    'link.ecn': 'off',
    'traffic[0].rtt': '5ms',
    'traffic.1.rate': '3mbit',
    'traffic[2].size': '7kB',
  });
  t.has(one.queue.settings, { bufferBytes: 50_000, ecn: false, aqm: { values: { gamma: 7 } } });
  t.has(one.traffic, [
    { flows: 9, ecn: true, packetSizeBytes: 500, rttSeconds: 0.005, rttMaxSeconds: 0.005 },
    { rateBitsPerSecond: 3e6 },
    { sizeBytes: 7000 },
  ]);
});

t.test('a parameter varies for the algorithms that have it, and a prefix picks one', async (t) => {
  const algorithms = ['droptail', 'CDP', 'odt', 'avq'];
  t.strictSame(
    names(
      { 'droptail.buffer': '10kB,20kB', probability: '0.1', gamma: '2,20', 'avq.gamma': '0.9' },
      { algorithms },
    ),
    [
      'droptail buffer=10kB',
      'droptail buffer=20kB',
      'cdp probability=0.1',
      'odt gamma=2',
      'odt gamma=20',
      'avq gamma=0.9',
    ],
  );
  const gammas = (set) =>
    made({}, { algorithms: ['cdp', 'odt', 'ob'], set }).map(({ queue }) => queue.settings.aqm.values.gamma);
  t.strictSame(gammas(), [undefined, 4, 10], "the file's parameters stay with its algorithm");
  t.strictSame(gammas({ gamma: '3', 'ob.gamma': '5' }), [undefined, 3, 5]);
});

t.test('flags and varied keys apply together, and defaults follow what is varied', async (t) => {
  const overrides = { warmup: '400s', seed: '7', link: { rate: '1mbit' } };
  const vary = { duration: '500s', rate: '16mbit,80mbit' };
  t.strictSame(
    made(vary, { overrides }).map(({ queue }) => queue.settings.bufferBytes),
    [200e3, 1e6],
  );
  t.strictSame(plan(vary, { overrides }).seeds, [7, 8]);
});

t.test("one price judges all: the one given, else the algorithms' own if they agree, else 10", async (t) => {
  t.equal(plan({}, { overrides: { price: '30' } }).price.gamma, 30);
  t.equal(plan({}, { algorithms: ['odt', 'avq'] }).price.gamma, 4);
  t.equal(plan({ gamma: '2,20' }).price.gamma, 10);
});

t.test("a scenario's change that replaces a varied setting is pointed out", async (t) => {
  const changing = readScenario({ ...document, changes: [{ at: '9s', aqm: { gamma: 50 } }] });
  t.match(plan({ gamma: '2,20' }, { scenario: changing }).warnings, [/replace gamma during the run/]);
  t.strictSame(plan({ flows: '2,20' }, { scenario: changing }).warnings, []);
});

t.test('a bad sweep is refused whole, with the cause', async (t) => {
  const refused = (message, ...args) =>
    t.throws(() => plan(...args), { name: 'InputError', message }, String(message));
  refused(
    /^with avq gamma=2: aqm.gamma "2" is out of range/,
    { gamma: '0.9,2' },
    { algorithms: ['odt', 'avq'] },
  );
  refused(/^with odt warmup=400s: warmup/, { warmup: '1s,400s' });
  refused(/^--vary rate "10mbps" is ambiguous/, { rate: '1mbit,10mbps' });
  refused(/^--vary rate "10" has no unit/, { rate: '10..20mbit:3' });
  refused(/write it like 10kB..1MB:8/, { buffer: '10kB..1MB' });
  refused(/from 2 to 1000/, { gamma: '1..2:1000000000' });
  refused(/both ends must be above 0/, { flows: '0..10:3:log' });
  refused(/empty value/, { gamma: '1,,2' });
  refused(/"nonsense" is unknown.*odt: gamma.*the link: .*buffer/s, { nonsense: '1,2' });
  refused(/"constructor" is unknown/, { constructor: '1' });
  refused(/not in the sweep: list it, like --aqm odt,cdp/, { 'cdp.probability': '0.1' });
  refused(/give --seeds/, { seed: '1,2' });
  refused(/buffer is given twice/, { buffer: '10kB', bufferBytes: '20000' });
  refused(/traffic\[3\] does not exist/, { 'traffic[3].flows': '1' });
  refused(/traffic\[1\].tcp is an unknown key/, { 'traffic[1].tcp': 'reno' });
  refused(/--set gamma has several values/, {}, { set: { gamma: '1,2' } });
  refused(/--set "target" is unknown/, {}, { set: { target: '1ms' } });
  refused(/aqm "nope" is unknown/, {}, { algorithms: ['odt', 'nope'] });
  refused(/1000000 combinations.*limits are 5000/, { gamma: '1..2:1000', flows: '1..1000:1000' });
  const udpOnly = readScenario({ ...document, traffic: [{ type: 'udp' }] });
  refused(/rtt changes nothing/, { rtt: '10ms,20ms' }, { scenario: udpOnly });
});

t.test('a buffer varies in packets or in time, and a loss in percent', async (t) => {
  const scenario = readScenario({ link: { rate: '8mbit', aqm: 'droptail' }, traffic: [{ flows: 1 }] });
  const plan = (key, values) => planSweep({ scenario, vary: [[key, values]], seeds: 1 });
  for (const [key, values, column, texts, numbers] of [
    ['buffer', '10p..1000p:3:log', 'bufferPackets', '10p 100p 1000p', [10, 100, 1000]],
    ['buffer', '10ms,0.05s', 'bufferSeconds', '10ms 50ms', [0.01, 0.05]],
    ['loss', '0,0.1%..10%:3:log', 'loss', '0 0.1% 1% 10%', [0, 0.001, 0.01, 0.1]],
    ['link.jitter', '1ms,2ms', 'jitterSeconds', '1ms 2ms', [0.001, 0.002]],
  ]) {
    const { combinations } = plan(key, values);
    t.equal(combinations.map(({ settings }) => settings[0].text).join(' '), texts);
    t.same(
      combinations.map(({ document }) => document.link[column]),
      numbers,
    );
  }
  t.throws(() => plan('buffer', '10p,20kB'), /"20kB" is not like the first value/);
  t.throws(() => plan('limit', '10,20'), /write buffer, with values like 100p/);
  t.match(plan('jitter', '1ms,2ms').warnings, [/vary link.jitter/]);
});
