import t from 'tap';
import { changeLink, formatOutcome } from '../../dist/control/change.js';
import { Client } from '../../dist/control/client.js';
import { gatewayWith, MemoryGateway, serve } from '../admin/memory-gateway.js';
import { aqmd } from '../support/command.js';

async function setUp(t, gateway = gatewayWith({ aqm: 'ovq' }), target = {}) {
  const { admin, get } = await serve(t, gateway);
  const client = new Client({ url: admin.url, timeoutSeconds: 600, ...target });
  const set = async (line, link) => {
    const assignments = line.split(' ').map((word) => word.split('='));
    return formatOutcome(await changeLink(client, link, assignments), assignments).replace(/ +/g, ' ');
  };
  return { set, url: admin.url, gateway, link: () => get('/v1/links/wan0') };
}

t.test('a link and its algorithm change as one, and old and new are shown with what followed', async (t) => {
  const { set, gateway } = await setUp(t);
  const changes = [];
  gateway.events.on('change', (change) => changes.push(change));
  const shown = await set('gamma=20 rate=50mbit loss=1% ecn=true');
  for (const line of [
    'gamma 10 -> 20',
    'rate 8mbit -> 50mbit',
    'loss 0% -> 1%',
    'buffer 100kB -> 625kB (follows)',
    'ecn true (as before)',
  ])
    t.match(shown, ` ${line}\n`);
  t.equal(changes.length, 1);
});

t.test('one bad setting leaves all as it was, and is answered with its cure', async (t) => {
  const { set, link } = await setUp(t);
  const before = await link();
  for (const [line, message] of [
    ['rate=50mbit gamma=-1', /gamma "-1" is out of range.*Nothing was changed/],
    ['gamma=20 rate=50mbps', /write 50mbit or 50MB\/s/],
    ['rate=50mbit gama=20', /write gamma=20/],
    ['rate=50mbit limit=100', /write buffer=100p/],
    ['rate=50mbit target=5ms', /The algorithms with target are .*codel/],
    ['rate=50mbit aqm=pfifo', /The nearest is droptail/],
    ['gamma=1 aqm.gamma=2', /given twice/],
    ['aqm=red aqm=pie', /given twice/],
    ['interface=lan0', /cannot be changed/],
  ])
    await t.rejects(set(line), { name: 'InputError', message }, line);
  t.same(await link(), before);
});

t.test("a swap takes the new algorithm's parameters in any order, and shows only those", async (t) => {
  const { set } = await setUp(t);
  t.equal(await set('target=10ms aqm=codel'), 'wan0\n aqm ovq -> codel\n target none -> 10ms\n');
});

t.test('an algorithm that comes with a first rate is shown, although it was not asked for', async (t) => {
  const { set } = await setUp(t, new MemoryGateway({ links: [{ interface: 'wan0' }] }));
  t.match(await set('rate=5mbit'), ' aqm droptail -> fq_ovq (follows)\n');
});

t.test("with several links one must be named, but for a lab's bottleneck", async (t) => {
  const two = () =>
    new MemoryGateway({
      links: ['wan0', 'lan0'].map((name) => ({ interface: name, rate: '1mbit', aqm: 'ovq' })),
    });
  const { set } = await setUp(t, two());
  await t.rejects(set('gamma=2'), /name one before the settings: wan0, lan0/);
  await t.rejects(set('gamma=2', 'wan1'), /no link "wan1": the links are wan0, lan0/);
  t.match(await set('gamma=2', 'lan0'), /^lan0\n/);
  t.match(await (await setUp(t, two(), { kind: 'lab' })).set('gamma=2'), /^wan0\n/);
});

t.test(
  'the command reads defaults, schedules and lists, and refuses words that are no settings',
  async (t) => {
    const { url, link } = await setUp(t, gatewayWith({ aqm: { type: 'ovq', gamma: 3 } }));
    const set = (...words) => aqmd(['set', '--address', url, ...words]);
    const words = [
      'gamma=default',
      'schedule=0s=1mbit,9s=2mbit',
      'port-delays=[{port: 80, delay: 4ms}]',
      'buffer=20kB',
    ];
    const { status, stdout } = await set('wan0', ...words, '--json');
    t.equal(status, 0);
    t.match(await link(), {
      aqm: { gamma: 10 },
      bufferBytes: 20e3,
      schedule: { steps: { length: 2 } },
      portDelays: [{ port: 80 }],
    });
    t.match(JSON.parse(stdout), { link: 'wan0', before: { aqm: { gamma: 3 } }, after: await link() });
    t.match(await set('gamma', '20'), { status: 2, stderr: 'write it like gamma=20' });
    t.match(await set('rate='), { status: 2, stderr: 'is not key=value' });
    t.match(await set('--gamma', '5', 'rate=1mbit'), { status: 2, stderr: 'write gamma=5' });
  },
);

t.test('a buffer is shown in the form that it was given, and a bare one earns a warning', async (t) => {
  const { set, url } = await setUp(t, gatewayWith({ aqm: 'droptail' }));
  t.equal(await set('buffer=50ms'), 'wan0\n buffer 100kB -> 50ms (50kB)\n');
  t.equal(await set('buffer=100p price=5'), 'wan0\n buffer 50ms (50kB) -> 100p\n price none -> 5\n');
  t.match(await aqmd(`set --address ${url} buffer=1000`), { status: 0, stderr: 'write 1000p' });
  t.match((await aqmd(`set --address ${url} rate=none`)).stdout, /rate +8mbit -> none/);
});
