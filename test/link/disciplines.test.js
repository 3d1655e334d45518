import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { readQueue } from '../../dist/config/queue.js';
import { Ecn } from '../../dist/index.js';
import { FateRing, Outcome } from '../../dist/link/fate-ring.js';
import { mix } from '../../dist/model/random.js';
import { forAll } from '../support/property.js';
import { imbalance } from '../support/testbed.js';
import { makeLink } from './make-link.js';

/** CoDel with a target that nothing reaches leaves the scheduler to itself. */
const SCHEDULER = { type: 'fq_codel', target: '60s', flows: 65_536, quantum: 1000 };

/** A link of 1000 bytes a millisecond. `order` gives the names of the packets that have left, as one string. */
function labelled(aqm, { buffer = '1MB', ...options } = {}) {
  const made = makeLink({ rate: '8mbit', buffer, aqm }, options);
  const names = [];
  const send = (name, count, fields) => {
    names.push(...Array(count).fill(name));
    return made.burst(count, { flow: name.charCodeAt(0), ...fields });
  };
  const spell = (ids) => ids.map((id) => names[id]).join('');
  const order = (until = 10) => {
    made.link.advance(until);
    return spell(made.released.map(({ id }) => id));
  };
  return { ...made, send, order, lost: () => spell(made.discarded) };
}

const shareOf = (text, name) => text.split(name).length - 1;

t.test('flows take turns by bytes, whatever the size of their packets', async (t) => {
  const { send, order } = labelled(SCHEDULER);
  send('a', 4);
  send('b', 8, { frameBytes: 500 });
  t.equal(order(), 'abbabbabbabb');
});

t.test('a sparse flow goes ahead of the backlogged ones', async (t) => {
  const { send, order } = labelled(SCHEDULER);
  for (const name of 'abc') send(name, 4);
  t.equal(order(0.0045), 'abcab');
  send('p', 1, { frameBytes: 100 });
  t.equal(order(), 'abcabpcabcabc');
});

t.test('a flow that sends just as it empties cannot stay new and starve the others', async (t) => {
  const { send, order, link } = labelled(SCHEDULER);
  send('a', 100);
  for (let step = 0; step < 400; step++) {
    link.advance(step * 0.0001);
    send('p', 1, { frameBytes: 100 });
  }
  t.ok(shareOf(order(0.04), 'a') >= 19);
});

/** fq_ovq with a threshold that nothing reaches. */
const CATCH_UP = {
  type: 'fq_ovq',
  minThreshold: '10s',
  maxThreshold: '10s',
  quantum: 1000,
  catchUpRounds: 4,
};

t.test(
  'under fq_ovq a flow makes up the turns that it missed, up to a limit, unless it was idle',
  async (t) => {
    for (const [missed, burst] of [
      [2, 3],
      [8, 5],
      [30, 3],
    ]) {
      const { send, order } = labelled(CATCH_UP);
      send('a', 100);
      send('b', 5);
      const before = order(0.0095 + missed / 1000).length;
      send('b', 10);
      t.match(order().slice(before), new RegExp(`^b{${burst}}a[ab]{2}[ab]*$`), `after ${missed} turns`);
    }
  },
);

t.test('under fq_ovq a small packet goes ahead of the flows that are catching up', async (t) => {
  const { send, order } = labelled(CATCH_UP);
  send('a', 20);
  const before = order(0.0075).length;
  send('b', 3);
  send('p', 1, { frameBytes: 100 });
  t.match(order().slice(before), /^pbbba/);
});

t.test('under fq_ovq no flow starves the others by sending just as it empties', async (t) => {
  const { send, order, link } = labelled(CATCH_UP);
  send('a', 100);
  for (let step = 0; step < 1000; step++) {
    link.advance(step * 0.0001);
    send('p', 1, { frameBytes: 100 });
  }
  t.ok(shareOf(order(0.1), 'a') >= 49);
});

t.test('a full buffer costs the longest queue its oldest packets, with their own fates', async (t) => {
  const fates = FateRing.allocate(16);
  const { send, link, lost, discarded } = labelled(SCHEDULER, { buffer: 4000, fates });
  send('a', 4);
  send('b', 1);
  link.advance(0.0005);
  t.same(send('c', 1, { frameBytes: 1500 }), [true]);
  t.same([lost(), discarded], ['aa', [1, 2]]);
  t.match(link.totals(), { droppedOverflow: 2, backlogBytes: 3500 });
  const evicted = {
    arrivedSeconds: 0,
    leftSeconds: 0.0005,
    wireBytes: 1000,
    flow: 97,
    outcome: Outcome.overflow,
  };
  t.same(fates.drain().fates.slice(1), [evicted, evicted]);
  t.same(
    [send('d', 1, { frameBytes: 4001 }), lost()],
    [[false], 'aa'],
    'what could never fit evicts nothing',
  );
});

t.test('hosts share the link equally, however many flows each has', async (t) => {
  for (const [isolate, expected] of [
    ['hosts', 80],
    ['flows', 10],
  ]) {
    const { send, order } = labelled({ ...SCHEDULER, isolate });
    for (let flow = 0; flow < 15; flow++) send('a', 20, { flow, host: 1 });
    send('b', 100, { host: 2 });
    t.equal(shareOf(order(0.1595), 'b'), expected, isolate);
  }
});

t.test('a queue whose host becomes known late moves to that host', async (t) => {
  const { send, order, link } = labelled({ ...SCHEDULER, isolate: 'hosts' });
  for (let flow = 0; flow < 15; flow++) send('a', 20, { flow });
  send('b', 100);
  link.assignHost('b'.charCodeAt(0), 2);
  const before = shareOf(order(0.0195), 'b');
  t.equal(shareOf(order(0.1195), 'b') - before, 50);
});

t.test(
  "few of 1,000 flows share a queue at fq_ovq's default, and which do depends on the seed",
  async (t) => {
    const [first, second] = [1, 2].map((seed) => {
      const { link, offer } = makeLink({ rate: '8mbit', aqm: 'fq_ovq' }, { seed });
      return Array.from({ length: 1000 }, (_, flow) => {
        offer({ flow: mix(flow), frameBytes: 64 });
        return link.queue.packetQueue;
      });
    });
    // 7.6 pairs are expected, with a standard deviation of 2.8.
    t.ok(new Set(first).size > 980);
    t.notSame(first, second);
  },
);

t.test('queues are numbered anew only while none holds a packet', async (t) => {
  const { link, offer } = makeLink({ rate: '8mbit', buffer: '10MB', aqm: CATCH_UP });
  const queueOf = (flow) => offer({ flow: mix(flow), frameBytes: 64 }) && link.queue.packetQueue;
  const queues = Array.from({ length: 30_000 }, (_, flow) => queueOf(flow));
  t.equal(queueOf(29_999), queues[29_999]);
  link.advance(10);
  t.equal(queueOf(29_999), 0);
});

t.test('ECT(1) and CE go ahead of classic packets, which keep their share', async (t) => {
  const patient = { type: 'dualpi2', target: '60s', beta: 0 };
  const ect = (ecn) => ({ ecnCapable: true, ecn });
  const { send, order } = labelled(patient);
  send('c', 50, ect(Ecn.ect0));
  send('n', 50);
  send('l', 100, ect(Ecn.ect1));
  send('e', 100, ect(Ecn.ce));
  t.match(order(0.1995), /^cl{9,}c/);
  t.ok(Math.abs(shareOf(order(0.1995), 'c') - 20) <= 1);
  const dctcp = labelled({ ...patient, ect0IsL4s: true });
  dctcp.send('n', 3);
  dctcp.send('c', 2, ect(Ecn.ect0));
  t.equal(dctcp.order(), 'nccnn');
});

const LAYOUTS = ['droptail', 'fq_codel', 'fq_pie', 'fq_ovq', 'dualpi2'].flatMap((type) =>
  type.startsWith('fq') ? [{ type }, { type, flows: 3 }, { type, isolate: 'hosts' }] : [{ type }],
);
const steps = fc.array(
  fc.record({
    flow: fc.nat(11),
    frameBytes: fc.integer({ min: 64, max: 9000 }),
    host: fc.nat(2),
    gap: fc.constantFrom(0, 0, 0.001, 0.05),
    swap: fc.oneof({ arbitrary: fc.constant(undefined), weight: 12 }, fc.constantFrom(...LAYOUTS)),
  }),
  { size: 'max', maxLength: 300 },
);

forAll(
  t,
  'through any swaps of discipline the counters balance, no flow is reordered, and each packet ends once',
  [fc.constantFrom(...LAYOUTS), steps],
  (aqm, arrivals) => {
    const queue = { rate: '1mbit', buffer: 60_000 };
    const { link, offer, released, discarded } = makeLink({ ...queue, aqm });
    const admitted = [];
    for (const [id, { flow, frameBytes, host, gap, swap }] of arrivals.entries()) {
      link.advance(link.now + gap);
      const before = link.totals();
      if (swap) link.configure(readQueue({ ...queue, aqm: swap }).settings);
      assert.deepEqual(link.totals(), before);
      if (offer({ flow, frameBytes, host, ecnCapable: flow % 4 > 0, ecn: flow % 4 })) admitted.push(id);
      assert.equal(imbalance(link.totals()), 0);
      assert.ok(link.totals().backlogBytes <= queue.buffer);
    }
    link.advance(link.now + 1);
    const sent = released.map(({ id }) => id);
    assert.deepEqual(
      [...sent, ...discarded].sort((a, b) => a - b),
      admitted,
    );
    const latest = new Map();
    for (const id of sent) {
      assert.ok(id > (latest.get(arrivals[id].flow) ?? -1));
      latest.set(arrivals[id].flow, id);
    }
  },
  40,
);
