import t from 'tap';
import { readAddedLinks, readLinks } from '../../dist/config/links.js';
import { effectiveQueue, queueDocument, readQueue } from '../../dist/config/queue.js';
import { makeLink } from '../link/make-link.js';

const real = (link) => readQueue(link, { real: true });
const warnings = (link) => real(link).notices.map(({ message }) => message);

t.test(
  'a real link needs neither rate nor algorithm, and gets the recommended one with its first rate',
  async (t) => {
    const bare = real({ delay: '100ms' });
    t.match(effectiveQueue(bare), { rateBitsPerSecond: null, aqm: { type: 'droptail' } });
    t.equal(readQueue({ rate: '8mbit' }, {}, bare).algorithm.name, 'fq_ovq');
    t.equal(readQueue({ rate: null }, {}, real({ rate: '8mbit', aqm: 'codel' })).algorithm.name, 'codel');
    t.throws(() => readQueue({ aqm: 'codel' }), /rate is missing/, 'a scenario still needs one');
  },
);

t.test('a buffer in packets holds that many, whatever their size', async (t) => {
  for (const frameBytes of [64, 9000]) {
    const { burst } = makeLink({ rate: '1mbit', buffer: '100p' });
    t.equal(burst(200, { frameBytes }).filter(Boolean).length, 101, 'and one in transmission');
  }
});

t.test(
  'a buffer in time follows the rate, and a reply can be sent back with any of its forms changed',
  async (t) => {
    const queue = real({ rate: '8mbit', buffer: '50ms' });
    const reply = effectiveQueue(queue);
    t.match(reply, { bufferSeconds: 0.05, bufferBytes: 50_000 });
    const after = (changes) => queueDocument(readQueue({ ...reply, ...changes }, {}, queue));
    t.equal(readQueue({ ...reply, rateBitsPerSecond: 16e6 }, {}, queue).settings.bufferBytes, 100_000);
    t.match(after({ bufferBytes: 7000 }), { bufferBytes: 7000, bufferSeconds: undefined });
    t.match(after({ bufferSeconds: 0.1 }), { bufferBytes: undefined, bufferSeconds: 0.1 });
    t.equal(real(reply).given.bufferSeconds, 0.05);
    t.equal(readQueue({ buffer: null }, {}, queue).settings.bufferBytes, 100_000);
  },
);

t.test('a buffer that may be meant as packets, and jitter that is cut off, are warned about', async (t) => {
  t.match(warnings({ rate: '80mbit', buffer: '1000' }), [/is 1000 bytes.*write 1000p/]);
  t.match(warnings({ rate: '80mbit', buffer: 10_240 }), [/write 10240p/]);
  t.match(warnings({ jitter: '5ms' }), [/A delay of 20ms leaves room/]);
  for (const buffer of ['15kB', '1p', 130_000])
    t.same(warnings({ rate: '80mbit', buffer, delay: '20ms', jitter: '5ms' }), []);
});

t.test('filters come back in a form that reads the same', async (t) => {
  const queue = real({
    only: 'address=2001:DB8:0:0:1::7/80, protocol=UDP',
    except: ['port=5000-5010,dscp=ef', { address: '192.0.2.77/26' }],
  });
  const lists = {
    only: [{ address: '2001:db8:0:0:1::/80', protocol: 'udp' }],
    except: [{ port: '5000..5010', dscp: 46 }, { address: '192.0.2.64/26' }],
  };
  t.hasStrict(queueDocument(queue), lists);
  t.strictSame(real(lists).settings.filters, queue.settings.filters);
  t.same(readQueue({ only: null }, {}, queue).settings.filters, { ...queue.settings.filters, only: [] });
});

t.test('bad impairments, buffers and filters name their key and the cure', async (t) => {
  for (const [link, message] of [
    [{ loss: 5 }, /^loss 5 is out of range.*5%/],
    [{ loss: '60%', lossBurst: 2 }, /^lossBurst must be 1, or at least 2.5/],
    [{ loss: '60%', burstLoss: '50%' }, /^loss is the mean/],
    [{ gapLoss: 1 }, /^gapLoss must be less than burstLoss/],
    [{ reorder: '5%' }, /^reorder .* add a delay/],
    [{ loss: '1%', lossSchedule: [{ at: '0s', loss: 0 }] }, /^lossSchedule cannot go with loss/],
    [{ delaySchedule: [{ at: '0s' }] }, /needs both at and delay/],
    [{ traceUnit: 'mbit' }, /^traceUnit needs trace/],
    [{ buffer: '1.5p' }, /^buffer .* whole number/],
    [{ buffer: '100 parcels' }, /like 130kB, 100p or 50ms/],
    [{ buffer: '10p', bufferSeconds: 1 }, /repeats buffer/],
    [{ only: 'port=22,80' }, /one filter for each port/],
    [{ only: 'port=22,port=80' }, /repeats a key/],
    [{ except: ['port=22,protocol=icmp'] }, /^except\[0\].port never matches/],
    [{ except: 'address=10.0.0.0/33' }, /^except.address .* is not an address/],
    [{ except: 'address=1.2.3.4; flush ruleset' }, /is not an address/],
    [{ except: 'host=a' }, /^except.host is an unknown key/],
    [{ except: [{}] }, /is empty/],
  ])
    t.throws(() => real(link), { name: 'InputError', message }, JSON.stringify(link));
});

t.test(
  'an interface has one link in each direction, and the inside hosts of the incoming one are destinations',
  async (t) => {
    const [incoming, outgoing] = [
      { interface: 'wan0', direction: 'in', rate: '8mbit' },
      { interface: 'wan0', rate: '8mbit' },
    ];
    const both = readLinks([incoming, outgoing], {});
    t.same(
      both.map(({ name, queue }) => [name, queue.settings.aqm.values.inside]),
      [
        ['wan0-in', 'destination'],
        ['wan0', 'source'],
      ],
    );
    t.match(readAddedLinks(outgoing, readLinks([incoming], {}), {}), [{ name: 'wan0-out' }]);
    t.throws(() => readAddedLinks(incoming, both, {}), { message: /^interface "wan0" has a link already/ });
    t.throws(() => readLinks([{ ...incoming, mode: 'tun' }], {}), /direction in belongs to egress mode/);
    t.throws(
      () => readLinks([incoming, { ...outgoing, mode: 'bridge', peer: 'lan0' }], {}),
      /only in egress mode/,
    );
  },
);
