import t from 'tap';
import { readScenario, simulate } from '../../../dist/index.js';

const run = (aqm, traffic, more = {}) =>
  simulate(
    readScenario({
      duration: '40s',
      warmup: '5s',
      link: { rate: '10mbit', buffer: '1MB', aqm },
      traffic,
      ...more,
    }),
  );
const lossy = (probability) => ({ type: 'cdp', probability });

t.test(
  'BBR fills a link without filling its buffer, and pauses every 10 s to measure the round trip',
  async (t) => {
    const utilizations = [];
    const scenario = readScenario({
      ...{ duration: '35s', sampleInterval: '0.1s', warmup: '2s' },
      link: { rate: '10mbit', buffer: '1MB', aqm: 'droptail' },
      traffic: [{ tcp: 'bbr', rtt: '40ms', stagger: '0s' }],
    });
    const summary = simulate(scenario, { onSample: (sample) => utilizations.push(sample.utilization) });
    t.ok(summary.utilization > 0.96 && summary.meanQueueDelaySeconds < 0.01 && summary.lossRate === 0);
    const dips = utilizations.flatMap((value, index) =>
      index > 20 && value < 0.5 && utilizations[index - 1] >= 0.5 ? [index / 10] : [],
    );
    t.same(
      dips.map((seconds) => Math.floor(seconds / 10)),
      [1, 2, 3],
    );
  },
);

t.test('random loss that starves CUBIC hardly slows BBR, and marks do not at all', async (t) => {
  const [bbr, cubic] = ['bbr', 'cubic'].map((tcp) => run(lossy(0.03), [{ tcp, rtt: '40ms' }]).utilization);
  t.ok(bbr > 0.8 && cubic < 0.25, `${bbr} against ${cubic}`);
  t.ok(run(lossy(0.5), [{ tcp: 'bbr', rtt: '40ms', ecn: true }]).utilization > 0.96);
});

t.test('the window of a scalable control is inversely proportional to the rate of marks', async (t) => {
  for (const tcp of ['dctcp', 'prague']) {
    const [often, seldom] = [0.2, 0.1].map(
      (probability) =>
        run({ ...lossy(probability), errorDiffusion: true }, [{ tcp, rtt: '100ms' }]).goodputBitsPerSecond,
    );
    t.ok(Math.abs(seldom / often - 2) < 0.3, `${tcp}: ${seldom / often}`);
  }
});

t.test("under dualpi2, DCTCP's share beside CUBIC is within 15% of Linux's", async (t) => {
  // Linux's shares are from docs/results/queues.md.
  for (const [rate, rtt, linux] of [
    ['10mbit', '20ms', 0.445],
    ['5mbit', '50ms', 0.44],
  ]) {
    const traffic = ['cubic', 'dctcp'].map((tcp) => ({ tcp, rtt, delayedAcks: true, jitter: '0.3ms' }));
    const link = { rate, aqm: { type: 'dualpi2', ect0IsL4s: true } };
    const [cubic, dctcp] = run('dualpi2', traffic, { link, packetSize: 1514 }).groups.map(
      (group) => group.goodputBitsPerSecond,
    );
    const share = dctcp / (cubic + dctcp);
    t.ok(Math.abs(share / linux - 1) < 0.15, `${rate}: ${share}`);
  }
});

t.test("below 25 ms, Prague's rate hardly depends on its round trip, where DCTCP's does", async (t) => {
  const ratio = (tcp) => {
    const link = { rate: '200mbit', aqm: { ...lossy(0.1), errorDiffusion: true } };
    const [near, far] = ['6ms', '24ms'].map(
      (rtt) => run('cdp', [{ tcp, rtt }], { link, duration: '15s' }).goodputBitsPerSecond,
    );
    return near / far;
  };
  t.ok(ratio('prague') < 1.5, 'prague');
  t.ok(ratio('dctcp') > 3.5, 'dctcp');
});

t.test(
  'transfers complete through heavy loss and an outage, with and without delayed acknowledgements',
  async (t) => {
    const schedule = {
      steps: [
        { at: '0s', rate: '10mbit' },
        { at: '3s', rate: '0mbit' },
        { at: '6s', rate: '10mbit' },
      ],
    };
    for (const tcp of ['bbr', 'dctcp', 'prague']) {
      for (const delayedAcks of [false, true]) {
        const traffic = [
          { type: 'short', tcp, rtt: '30ms', size: '50kB', stop: '10s', delayedAcks, ecn: false },
        ];
        const { completion, goodputBitsPerSecond } = run('cdp', traffic, {
          link: { schedule, buffer: '50kB', aqm: lossy(0.1) },
          duration: '400s',
          warmup: '0s',
        });
        t.ok(completion.startedFlows > 50);
        t.equal(completion.completedFlows, completion.startedFlows, `${tcp}, ${delayedAcks}`);
        t.equal(Math.round((goodputBitsPerSecond * 400) / 8), 50_000 * completion.startedFlows);
      }
    }
  },
);
