import t from 'tap';
import { contests } from '../../../build/studies/baselines/cases.js';
import { isExplained, verdictOf } from '../../../build/studies/baselines/comparison.js';
import { readQueue } from '../../../dist/config/queue.js';

/** Two periods, whose goodput has the given mean and standard error. */
function run(goodput, queueDelaySeconds, error = 0) {
  return [-error, error].map((offset) => ({ goodputBitsPerSecond: goodput + offset, queueDelaySeconds }));
}

t.test('goodput agrees within 2% and delay within 20%, on either side', async (t) => {
  for (const [goodput, delay, verdict] of [
    [101.9, 11.9, 'agrees'],
    [98.1, 8.1, 'agrees'],
    [102.1, 10, 'differs'],
    [97.9, 10, 'differs'],
    [100, 12.1, 'differs'],
    [100, 7.9, 'differs'],
    [Number.NaN, 10, 'differs'],
  ])
    t.equal(verdictOf(run(goodput, delay), run(100, 10)), verdict, `${goodput}, ${delay}`);
});

t.test('noise excuses a difference within two standard errors, unless the run is erratic', async (t) => {
  t.equal(verdictOf(run(103, 10, 2), run(100, 10)), 'within noise');
  t.equal(verdictOf(run(105, 10, 2), run(100, 10)), 'differs');
  t.equal(verdictOf(run(103, 13, 2), run(100, 10)), 'differs');
  t.equal(verdictOf(run(110, 10, 15), run(100, 10)), 'differs');
});

t.test('a difference is explained only if the closest setting removes it', async (t) => {
  t.ok(isExplained(['differs', 'agrees']));
  t.notOk(isExplained(['differs']));
  t.notOk(isExplained(['agrees', 'differs']));
});

t.test('the daemon accepts the settings of every run', async (t) => {
  for (const { run } of contests().flatMap(({ ours }) => ours))
    t.doesNotThrow(() => readQueue({ rate: `${run.load.megabits}mbit`, ...run.queue }));
});
