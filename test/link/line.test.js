/** The impairments, by statistical tests. Each bound is the 0.1% point, or four standard errors, of its statistic. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { periodBetween } from '../../dist/link/totals.js';
import { forAll } from '../support/property.js';
import { makeLink } from './make-link.js';

const PACKETS = 40_000;

/** Offers packets this far apart to an idle link, and lets them all leave. */
function through(queue, { gapSeconds = 1e-3, count = PACKETS, fields = () => ({}), seed } = {}) {
  const made = makeLink({ rate: '1gbit', ...queue }, { seed });
  for (let id = 0; id < count; id++) {
    made.link.advance(id * gapSeconds);
    made.offer(fields(id));
  }
  made.link.advance(count * gapSeconds + 30);
  const delays = made.released.map(({ id, at }) => at - id * gapSeconds);
  return { ...made, delays, ids: made.released.map(({ id }) => id), totals: made.link.totals() };
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const ascending = (values) => values.every((value, index) => index === 0 || value > values[index - 1]);

function withinNoise(t, count, trials, share, name) {
  t.ok(
    Math.abs(count - trials * share) <= 4 * Math.sqrt(trials * share * (1 - share)),
    `${name}: ${count} of ${trials}`,
  );
}

/** By Simpson's rule, so that it owes nothing to the way in which the link draws. */
function normalShare(deviations) {
  const density = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  const step = deviations / 50;
  let sum = density(0) + density(deviations);
  for (let index = 1; index < 50; index++) sum += (index % 2 === 1 ? 4 : 2) * density(index * step);
  return 0.5 + (sum * step) / 3;
}

const SHARES_BELOW = {
  normal: normalShare,
  uniform: (deviations) => 0.5 + deviations / (2 * Math.sqrt(3)),
  // Shape 3, cut off at 4.5, has the mean 1.4753 and the deviation 0.6156.
  pareto: (deviations) => 1 - (1.4753 + 0.6156 * deviations) ** -3,
};

for (const [jitterDistribution, shareBelow] of Object.entries(SHARES_BELOW)) {
  t.test(`${jitterDistribution} jitter has its mean, its deviation and its shape`, async (t) => {
    const { delays } = through({ delay: '50ms', jitter: '10ms', jitterDistribution }, { gapSeconds: 0.2 });
    const draws = delays.map((seconds) => (seconds - 0.05) / 0.01).sort((a, b) => a - b);
    t.ok(Math.abs(mean(draws)) < 4 / Math.sqrt(PACKETS), `mean ${mean(draws)}`);
    const squares = draws.map((draw) => draw * draw);
    const error = Math.sqrt((mean(squares.map((square) => square * square)) - 1) / PACKETS);
    t.ok(Math.abs(mean(squares) - 1) < 4 * error, `variance ${mean(squares)}`);
    // Kolmogorov and Smirnov, below the cut.
    const distance = Math.max(
      ...draws.map((draw, rank) => (draw < 3.9 ? Math.abs(shareBelow(draw) - rank / PACKETS) : 0)),
    );
    t.ok(distance < 1.95 / Math.sqrt(PACKETS), `distance ${distance}`);
  });
}

t.test("jitter keeps each flow's order, unless reordering is asked for", async (t) => {
  const queue = { delay: '20ms', jitter: '5ms' };
  const options = { count: 4000, gapSeconds: 2e-4, fields: (id) => ({ flow: 1 + (id % 2) }) };
  const { ids } = through(queue, options);
  t.ok([0, 1].every((flow) => ascending(ids.filter((id) => id % 2 === flow))));
  t.notOk(ascending(ids), 'flows still overtake each other');
  for (const asked of [{ overtake: true }, { reorder: 1e-9 }])
    t.notOk(ascending(through({ ...queue, ...asked }, options).ids.filter((id) => id % 2 === 0)));
});

/** The lengths of the runs of consecutive numbers. */
function bursts(ids) {
  const lengths = [];
  for (const [index, id] of ids.entries()) lengths.push(ids[index - 1] === id - 1 ? lengths.pop() + 1 : 1);
  return lengths;
}

t.test('random loss is independent, and takes ECN-capable packets under its own reason', async (t) => {
  const { discarded, totals, link } = through({ loss: '10%' }, { fields: () => ({ ecnCapable: true }) });
  withinNoise(t, discarded.length, PACKETS, 0.1, 'lost');
  withinNoise(t, discarded.length - bursts(discarded).length, discarded.length, 0.1, 'lost after a loss');
  t.match(totals, { droppedLoss: discarded.length, droppedAqm: 0, droppedOverflow: 0, markedPackets: 0 });
  t.equal(link.queue.lostPackets, 0, 'the algorithm sees none');
});

t.test('bursty loss has its mean, and bursts of geometric length', async (t) => {
  const { discarded } = through({ loss: '10%', lossBurst: 4 }, { count: 5 * PACKETS });
  const lengths = bursts(discarded);
  // Losses are correlated by 1 − 1/4 − 1/36, which widens the error of their count by √((1 + c) / (1 − c)).
  t.ok(
    Math.abs(discarded.length - 0.5 * PACKETS) < 4 * 2.5 * Math.sqrt(0.45 * PACKETS),
    `${discarded.length} lost`,
  );
  for (const length of [1, 2, 4, 8])
    withinNoise(
      t,
      lengths.filter((each) => each === length).length,
      lengths.length,
      0.25 * 0.75 ** (length - 1),
      `bursts of ${length}`,
    );
});

t.test('loss within and between bursts adds up to the mean', async (t) => {
  const { discarded } = through({ loss: '10%', lossBurst: 2, burstLoss: '50%', gapLoss: '2%' });
  t.ok(
    Math.abs(discarded.length - 0.1 * PACKETS) < 4 * 1.3 * Math.sqrt(0.09 * PACKETS),
    `${discarded.length} lost`,
  );
  t.equal(through({ loss: '100%', lossBurst: 3 }, { count: 100 }).released.length, 0);
});

t.test('reordering, duplication and corruption each take their share, and are counted', async (t) => {
  const { delays, released, ids, totals } = through({
    delay: '10ms',
    reorder: '5%',
    duplicate: '2%',
    corrupt: '1%',
  });
  t.match(totals, {
    reorderedPackets: delays.filter((seconds) => seconds < 1e-6).length,
    duplicatedPackets: ids.length - new Set(ids).size,
    corruptedPackets: released.filter(({ damage }) => damage > 0).length,
  });
  withinNoise(t, totals.reorderedPackets, ids.length, 0.05, 'reordered');
  withinNoise(t, totals.duplicatedPackets, PACKETS, 0.02, 'duplicated');
  withinNoise(t, totals.corruptedPackets, ids.length, 0.01, 'corrupted');
});

t.test(
  "an impairment changes neither another's choices nor the algorithm's, and a seed repeats them",
  async (t) => {
    const options = { count: 2000 };
    const aqm = { type: 'cdp', probability: 0.2 };
    const others = { delay: '9ms', jitter: '1ms', reorder: '9%', duplicate: '9%', corrupt: '9%' };
    const lossy = through({ aqm, loss: '10%' }, options);
    t.same(through({ aqm, loss: '10%', ...others }, options).discarded, lossy.discarded);
    t.notSame(through({ aqm, loss: '10%' }, { ...options, seed: 2 }).discarded, lossy.discarded);
    t.same([...lossy.ids, ...lossy.discarded].sort(), through({ aqm }, options).ids.sort());
  },
);

t.test('delay and loss follow schedules, and a falling delay reorders nothing', async (t) => {
  const delaySchedule = {
    steps: [
      { at: '0s', delay: '300ms' },
      { at: '1s', delay: '10ms' },
    ],
    repeat: '2s',
  };
  const lossSchedule = [
    { at: '0s', loss: 0 },
    { at: '3s', loss: '100%' },
  ];
  const { ids, delays, totals } = through({ delaySchedule, lossSchedule }, { count: 32, gapSeconds: 0.125 });
  t.same(ids, [...Array(24).keys()]);
  t.same(
    [0, 8, 9, 10, 16].map((id) => Math.round(1000 * delays[id])),
    [300, 175, 50, 10, 300],
  );
  t.match(totals, { droppedLoss: 8, lossShare: 1 });
});

t.test('what is lost counts in the utilization, and not in the throughput', async (t) => {
  const { link, burst } = makeLink({ rate: '8mbit', buffer: '2MB', loss: '50%' });
  const before = link.totals();
  burst(1000);
  link.advance(1);
  const { utilization, throughputBitsPerSecond, sentPackets } = periodBetween(before, link.totals());
  t.equal(utilization.toFixed(6), '1.000000');
  t.equal(Math.round(throughputBitsPerSecond), 8000 * sentPackets);
});

t.test('a link with no rate only delays, and has no capacity until it gets one', async (t) => {
  const { link, burst, released, change } = makeLink({ delay: '100ms' }, { real: true });
  const before = link.totals();
  burst(100);
  link.advance(1);
  t.ok(released.length === 100 && released.every(({ at }) => at >= 0.1 && at < 0.10001));
  t.match(link.totals(), { capacityBytes: 0, rateBytesPerSecond: 0 });
  change({ rate: '8mbit' });
  burst(50);
  link.advance(2);
  t.equal(periodBetween(before, link.totals()).utilization.toFixed(4), '0.0500');
});

const share = fc.constantFrom(0, 0.2, 1);
const impairments = fc.record({
  ...{ loss: share, reorder: share, duplicate: share, corrupt: share },
  delay: fc.constantFrom('0s', '3ms', '1ms..400ms'),
  jitter: fc.constantFrom('0s', '2ms', '100ms'),
  buffer: fc.constantFrom('5p', '10ms', '1MB'),
  aqm: fc.constantFrom('droptail', 'codel', 'fq_codel', 'dualpi2'),
});

forAll(
  t,
  'the counts balance at every reading, through changes of every impairment',
  [fc.array(impairments, { maxLength: 8 })],
  (changes) => {
    const { link, offer, change, released, discarded } = makeLink({ rate: '8mbit' });
    let admitted = 0;
    for (const settings of changes) {
      change(settings);
      for (let count = 0; count < 40; count++) {
        if (offer({ flow: count % 3 })) admitted++;
        link.advance(link.now + 0.0004);
        const totals = link.totals();
        const dropped = totals.droppedLoss + totals.droppedAqm + totals.droppedOverflow;
        assert.equal(
          totals.arrivedPackets + totals.duplicatedPackets,
          totals.sentPackets + dropped + link.heldPackets,
        );
      }
    }
    link.advance(link.now + 2);
    assert.equal(released.length + discarded.length, admitted + link.totals().duplicatedPackets);
    assert.ok(released.every(({ at }, index) => index === 0 || at >= released[index - 1].at));
  },
);
