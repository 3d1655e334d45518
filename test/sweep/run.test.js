import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readScenario } from '../../dist/config/scenario.js';
import { simulate } from '../../dist/sim/simulate.js';
import { simulateAll } from '../../dist/sweep/pool.js';
import { CLI, scratch, until } from '../support/testbed.js';

const folder = scratch(t);
const SMALL = '--rate 2mbit --flows 4 --rtt 40ms --duration 12s';
const argsOf = (flags) => [CLI, 'sweep', ...`${SMALL} ${flags}`.split(' ')];
const sweep = (flags) => spawnSync(process.execPath, argsOf(flags), { cwd: folder, encoding: 'utf8' });
const read = (name) => readFileSync(join(folder, name), 'utf8');

writeFileSync(
  join(folder, 'moody.mjs'),
  `import { writeFileSync } from 'node:fs';
  export default {
    name: 'moody', summary: 'For tests', state: {},
    parameters: { mood: { kind: 'choice', choices: ['fine', 'throws', 'hangs'], default: 'fine', description: '' } },
    create({ mood }) {
      if (mood === 'throws') throw new Error('out of sorts');
      if (mood === 'hangs') for (writeFileSync('hanging', ''); ; );
      return {};
    },
  };`,
);

t.test('the pool gives what one thread gives, in order', async (t) => {
  const scenarios = [20, 2, 4].map((seconds, seed) =>
    readScenario({
      duration: `${seconds}s`,
      seed,
      link: { rate: '2mbit', aqm: 'cdp' },
      traffic: [{ flows: 3 }],
    }),
  );
  const samples = [];
  const onResult = (index, _, own) => samples.push([index, own.length]);
  t.strictSame(
    await simulateAll(scenarios, { jobs: 2, samples: true, onResult }),
    scenarios.map((one) => simulate(one)),
  );
  t.strictSame(samples.sort(), [
    [0, 20],
    [1, 2],
    [2, 4],
  ]);
  t.strictSame(await simulateAll([]), []);
});

t.test('a sweep finds the trade-off, and any of its runs can be repeated', async (t) => {
  const { status, stdout } = sweep(
    '--aqm droptail --vary buffer=1kB..100kB:5:log --seeds 3 --json --csv a.csv --html a.html',
  );
  t.equal(status, 0);
  const { points, ...head } = JSON.parse(stdout);
  t.has(head, {
    source: 'sim',
    complete: true,
    seeds: [1, 2, 3],
    varied: ['bufferBytes'],
    price: { gamma: 10 },
  });
  const delays = points.map((point) => point.meanQueueDelaySeconds.mean);
  t.strictSame(
    delays,
    delays.toSorted((a, b) => a - b),
  );
  const best = points.find(({ standing }) => standing === 'best');
  t.ok(points.every(({ benefit }) => benefit.mean <= best.benefit.mean));
  const again = simulate(readScenario({ ...best.scenario, seed: 3 }));
  t.equal(best.runs[2].benefit, again.utilization - 10 * again.meanQueueDelaySeconds);
  t.match(read('a.csv'), /^aqm,bufferBytes,runs,standing,benefit,benefitMargin,/);
  t.match(
    read('a.csv'),
    `\ndroptail,${best.settings.bufferBytes},3,best,${best.benefit.mean},${best.benefit.margin},`,
  );
  t.match(read('a.html'), '<pre>aqmd sweep --rate 2mbit');
});

t.test('bad input is refused before the first run', async (t) => {
  writeFileSync(join(folder, 'kept.csv'), 'precious');
  for (const [flags, message] of [
    ['--vary mood=hangs --csv kept.csv', /kept.csv exists/],
    ['--vary mood=hangs --vary buffer=10kB,1 --html new.html', /buffer "1" is out of range/],
    ['--vary mood=hangs --csv new.html --html ./new.html', /is the CSV file too/],
  ]) {
    const { status, stdout, stderr } = sweep(`--module moody.mjs --aqm moody ${flags}`);
    t.strictSame([status, stdout], [2, '']);
    t.match(stderr, message);
  }
  t.strictSame([read('kept.csv'), existsSync(join(folder, 'new.html'))], ['precious', false]);
});

t.test('a run that fails is named, and those before it are kept', async (t) => {
  const { status, stdout, stderr } = sweep(
    '--module moody.mjs --aqm moody --vary mood=fine,throws --jobs 1 --csv -',
  );
  t.equal(status, 1);
  t.match(stdout, /^aqm,aqm.mood,[^\n]*\nmoody,fine,1,[^\n]*\n$/);
  t.match(stderr, 'stopped after 1 of 10 runs: moody mood=throws failed with seed 1: out of sorts');
});

t.test('Ctrl-C stops the runs and reports what has finished', async (t) => {
  const flags = '--module moody.mjs --aqm moody --vary mood=fine,hangs --jobs 1 --html stopped.html';
  const child = spawn(process.execPath, argsOf(flags), { cwd: folder, stdio: 'ignore' });
  t.teardown(() => child.kill('SIGKILL'));
  await until('the second run has begun', () => existsSync(join(folder, 'hanging')));
  child.kill('SIGINT');
  t.strictSame(await once(child, 'exit'), [130, null]);
  t.match(read('stopped.html'), 'Incomplete: the sweep stopped after 1 of 10 runs: it was interrupted.');
});
