import t from 'tap';
import { readDaemonConfig } from '../../dist/config/daemon.js';
import { readQueue } from '../../dist/config/queue.js';
import { loadScenario } from '../../dist/config/scenario.js';
import { parseQuantity, parseRange } from '../../dist/config/units.js';
import { readNumber } from '../../dist/config/values.js';
import { aqmd } from '../support/command.js';

t.test('a flag or a word that a command does not know is answered with its spelling', async (t) => {
  for (const [line, cure] of [
    ['sim --gamma 10', 'write --set gamma=10'],
    ['run --min-threshold=30kB', 'write --set minThreshold=30kB'],
    ['sweep --gamma 2,10', 'write --vary gamma=2,10'],
    ['lab --limit 1000', 'write --buffer 1000p'],
    ['run --rtt 40ms', 'write --delay 40ms'],
    ['run --token secret', 'write --token-file <file>'],
    ['run gateway.yaml', 'write --config gateway.yaml'],
    ['sim --ecn=false', 'write --no-ecn'],
    ['sim gamma=10', 'write --set gamma=10'],
    ['sim --rate 10 mbit', 'write 10mbit with no space'],
    ['design avq --bandwidth 10mbit', 'write --rate 10mbit'],
    ['export --nonsense', 'Run aqmd export --help'],
  ]) {
    t.match(await aqmd(line), { status: 2, stderr: cure }, line);
  }
});

t.test("a quantity in another tool's form is refused with ours", async (t) => {
  for (const [text, unit, cure] of [
    ['20ms-220ms', 'seconds', 'as 20ms..220ms'],
    ['20 to 220ms', 'seconds', 'as 20ms..220ms'],
    ['20..220ms', 'seconds', 'write 20ms..220ms'],
    ['0.1ms...220ms', 'seconds', 'like 20ms..220ms'],
    ['1m', 'seconds', 'write 1min or 1ms'],
    ['1m30s', 'seconds', 'write 90s'],
    ['1:00:05', 'seconds', 'write 3605s'],
    ['10M', 'bitsPerSecond', 'write 10mbit or 10MB/s'],
    ['100k', 'bytes', 'write 100kB'],
  ]) {
    t.throws(() => parseRange(text, unit, []), { name: 'InputError', message: cure }, text);
  }
  t.throws(() => parseQuantity('1s..2s', 'seconds', []), /is a range: give one value/);
  t.same(parseRange('0..20ms', 'seconds', []), [0, 0.02]);
});

t.test('a share may be a percentage, and no other number may', async (t) => {
  const share = { min: 0, max: 1 };
  t.same(
    ['0.7%', '100 %', 0.25].map((input) => readNumber(input, share, [])),
    [0.007, 1, 0.25],
  );
  t.throws(() => readNumber(5, share, []), /For a percentage, write 5%/);
  t.throws(() => readNumber('101%', share, []), /from 0 to 1$/);
  t.throws(() => readNumber('5%', { min: 0, max: 1000 }, []), /is not a share/);
});

t.test('an unknown name or key is answered with the nearest, or with the place of the key', async (t) => {
  for (const [keys, cure] of [
    [{ aqm: 'pfifo' }, 'The nearest is droptail'],
    [{ aqm: 'fq-codel' }, 'The nearest is fq_codel'],
    [{ aqm: 'odt,codel' }, 'compare several with aqmd sweep'],
    [{ aqm: { type: 'odt', gamma: '1,window=3' } }, 'a --set for each'],
    [{ aqm: 'cdoel' }, 'The nearest is codel'],
    [{ aqm: { type: 'codel', limit: 1000 } }, 'write --buffer 1000p, or buffer: 1000p beside aqm'],
    [{ aqm: { type: 'codel', gamma: 10 } }, 'The algorithms with gamma are odt'],
    [{ aqm: { type: 'red', min: '30kB' } }, 'write minThreshold'],
    [{ aqm: 'odt', gamma: 10 }, 'write aqm: { gamma: 10 }'],
    [{ aqm: 'odt', limit: 50 }, 'write buffer, with 50p for packets'],
  ]) {
    t.throws(() => readQueue({ rate: '1mbit', ...keys }), { message: cure }, cure);
  }
  t.throws(() => readDaemonConfig({ rate: '1mbit', links: [] }, '/'), /belongs under links/);
});

t.test("a duration that leaves nothing after a file's warm-up names the flag that mends it", async (t) => {
  await t.rejects(loadScenario('example', { duration: '20s' }), /\(20s\).*as with --warmup 5s/);
  t.equal((await loadScenario('example', { duration: '20s', warmup: '5s' })).durationSeconds, 20);
});

t.test(
  'a packaged scenario is found by name from any folder, unless a file there has that name',
  async (t) => {
    const own = 'name: mine\nlink: { rate: 1mbit, aqm: red }\ntraffic: [{ flows: 1 }]';
    const start = process.cwd();
    process.chdir(t.testdir({ 'mimd.yaml': own, 'avq-1': {} }));
    try {
      for (const name of ['avq-1', 'avq-1.yaml', 'config/scenarios/avq-1.yaml'])
        t.equal((await loadScenario(name)).queue.algorithm.name, 'avq', name);
      t.equal((await loadScenario('mimd.yaml')).name, 'mine');
      await t.rejects(loadScenario('avq1'), /no such file. The nearest packaged scenario is avq-1/);
      await t.rejects(loadScenario('nothing'), /The packaged scenarios are avq-1, /);
      await t.rejects(loadScenario('elsewhere/avq-1.yaml'), /no such file$/);
    } finally {
      process.chdir(start);
    }
  },
);
