import t from 'tap';
import { readScenario } from '../../dist/config/scenario.js';
import { Random } from '../../dist/model/random.js';
import { estimate, studentT } from '../../dist/sweep/estimate.js';
import { planSweep } from '../../dist/sweep/plan.js';
import { sweepReport } from '../../dist/sweep/report.js';
import { runOf, tabulate } from '../../dist/sweep/results.js';
import { doubtsOf, sweepCsv, sweepText } from '../../dist/sweep/table.js';

const scenario = readScenario({ link: { rate: '10mbit', aqm: 'droptail' }, traffic: [{ flows: 5 }] });
const REST = {
  p99QueueDelaySeconds: 0,
  jitterSeconds: 0,
  lossRate: 0,
  markRate: 0,
  goodputBitsPerSecond: 0,
  jainIndex: 1,
};

/** `figures` has a row for each combination: its delay in ms, then its utilization under each seed. */
function resultsOf(vary, figures, more) {
  const plan = planSweep({ scenario, vary: Object.entries(vary), seeds: figures[0].length - 1 });
  const runs = figures.map(([delay, ...utilizations]) =>
    utilizations.map((utilization, index) =>
      runOf(
        { ...REST, seed: 1 + index, utilization, meanQueueDelaySeconds: delay / 1000, ...more },
        plan.price,
      ),
    ),
  );
  return tabulate(plan, runs, { source: 'sim' });
}

t.test("Student's t agrees with its closed forms and its limit", async (t) => {
  const near = (found, wanted, within = 1e-9) =>
    t.ok(Math.abs(found - wanted) < within, `${found} is ${wanted}`);
  near(studentT(1, 0.95), Math.tan(0.475 * Math.PI));
  near(studentT(2, 0.99), 0.99 * Math.sqrt(2 / (1 - 0.99 ** 2)));
  near(studentT(4, 0.95), 2.776, 5e-4);
  near(studentT(9, 0.95), 2.262, 5e-4);
  near(studentT(20_000, 0.95), 1.96, 5e-4);
  t.strictSame(
    [estimate([3]), estimate([0.1, 0.1, 0.1])],
    [
      { mean: 3, margin: null },
      { mean: 0.1, margin: 0 },
    ],
  );
});

t.test('95% of the intervals hold the true mean', async (t) => {
  const random = new Random(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
  const trials = Array.from({ length: 10_000 }, () => estimate(Array.from({ length: 4 }, normal)));
  const share = trials.filter(({ mean, margin }) => Math.abs(mean) <= margin).length / trials.length;
  t.ok(Math.abs(share - 0.95) < 0.007, `${share}, within three standard errors`);
});

t.test('the best has the highest benefit, and ties are judged seed by seed', async (t) => {
  const results = resultsOf({ buffer: '10kB,20kB,30kB,40kB' }, [
    [1, 0.7, 0.8, 0.9],
    [2, 0.72, 0.82, 0.921],
    [3, 0.83, 0.82, 0.8],
    [50, 1, 1, 1],
  ]);
  t.strictSame(
    results.points.map(({ standing }) => standing),
    ['behind', 'best', 'tied', 'behind'],
  );
  t.match(
    sweepText(results),
    'Best: droptail buffer=20kB, benefit 0.8003 ±0.2497. These seeds cannot tell it from one other.\n',
  );
  t.match(
    sweepReport(results),
    /<td>1<\/td><td>droptail buffer=40kB<\/td>/,
    'at a low price the long queue wins',
  );
});

t.test('only runs under the same conditions compete, and an optimum at an end is pointed out', async (t) => {
  const results = resultsOf({ flows: '2,50', buffer: '10kB,20kB' }, [
    [1, 0.5],
    [2, 0.6],
    [1, 0.99],
    [9, 1],
  ]);
  const text = sweepText(results);
  t.match(text, 'Best with flows=2: droptail buffer=20kB, benefit 0.5800. Its buffer is an end of the range');
  t.match(text, 'Best with flows=50: droptail buffer=10kB, benefit 0.9800.');
  t.match(text, 'no confidence intervals');
  t.notMatch(
    sweepText(
      resultsOf({ flows: '2,50' }, [
        [1, 0.5],
        [1, 0.9],
      ]),
    ),
    /best/i,
  );
});

t.test("the lab's warnings follow their runs into every output", async (t) => {
  const results = resultsOf({ buffer: '10kB' }, [[1, 0.5]], { warnings: ['The daemon fell behind.'] });
  t.strictSame(doubtsOf(results), ['droptail buffer=10kB, seed 1: The daemon fell behind.']);
  t.match(sweepReport(results), 'seed 1: The daemon fell behind.');
  t.match(sweepCsv(results), /,runsWithWarnings\n.*,1\n$/);
});

t.test('an algorithm that is judged at a price it was not set to is named, with the cure', async (t) => {
  const planOf = (request) =>
    planSweep({ scenario, algorithms: ['ovq', 'codel'], seeds: 1, overrides: { price: 20 }, ...request });
  t.match(planOf({}).warnings, { length: 1, 0: /^ovq is judged at γ = 20, .*ovq\.gamma=20$/ });
  const plan = planOf({ vary: [['gamma', '5,20']] });
  t.same(plan.warnings, []);
  const run = runOf({ ...REST, seed: 1, utilization: 1, meanQueueDelaySeconds: 0 }, plan.price);
  const report = sweepReport(tabulate(plan, [[run], [run], [run]], { source: 'sim' }));
  const rows = [...report.matchAll(/<td>(\d+)<\/td><td>ovq gamma=5<\/td><td>(\w*)<\/td>/g)];
  t.equal(rows.map(([, gamma, unset]) => gamma + unset).join(' '), '1ovq 2ovq 5 10ovq 20 50ovq');
  t.match(report, '--vary ovq.gamma=1,2,5,10,20,50');
});
