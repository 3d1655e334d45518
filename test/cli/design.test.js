import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { designAvq } from '../../dist/cli/design/avq.js';
import { designBuffer } from '../../dist/cli/design/buffer.js';
import { loadHistogram } from '../../dist/cli/design/occupancy-file.js';
import { designRed } from '../../dist/cli/design/red.js';
import { near } from '../support/queue-bench.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const LINK = { rate: '10mbit', packetSize: '1000' };

function design(line) {
  return spawnSync(process.execPath, [MAIN, 'design', ...line.split(' ')], { encoding: 'utf8' });
}

t.test('the commands print one JSON document or text, and exit with 2 on bad input', async (t) => {
  const avq = design('avq --rate 10mbit --packet-size 1000 --flows 180 --rtt 210ms --gamma 0.98 --json');
  near(t, JSON.parse(avq.stdout).alphaMax, 1.428, 0.0005, 'alphaMax');
  t.match(design('buffer --rate 80mbit --rtt 100ms').stdout, /Bandwidth-delay product +1MB/);
  t.match(
    design('red --load 0.99 --buffer-packets 100 --delay-bound 20').stdout,
    /mean delay +20 packet times/,
  );
  t.match(design('avq --rate 10mbps --flows 1'), {
    status: 2,
    stdout: /^$/,
    stderr: /--rate "10mbps" is ambiguous/,
  });
});

t.test('avq solves for whichever quantity is left out', async (t) => {
  const solve = (flags) => designAvq({ ...LINK, ...flags }).document;
  near(t, solve({ flows: '180', gamma: '1', alpha: '0.1' }).rttMaxSeconds, 0.215, 0.00005, 'round trip');
  near(t, solve({ rtt: '40ms..210ms', gamma: '0.98', alpha: '0.15' }).flowsMin, 172.3, 0.05, 'flows');
  near(t, solve({ rtt: '210ms', flows: '180', alpha: '1.428' }).gammaMax, 0.98, 0.0001, 'gamma');
  near(t, solve({ rtt: '210ms', flows: '180' }).alphaMax, 1.428, 0.0005, 'alpha, at the default gamma');
  const verdicts = ['1.4', '1.5'].map(
    (alpha) => solve({ rtt: '210ms', flows: '180', gamma: '0.98', alpha }).guaranteed,
  );
  t.same(verdicts, [true, false]);
});

t.test('avq says "no guarantee" where there is no root', async (t) => {
  const { document, lines } = designAvq({ ...LINK, flows: '170', rtt: '210ms' });
  t.strictSame([document.alphaMax, document.guaranteed], [null, false]);
  t.match(lines.join('\n'), /no guarantee.*at least 173 flows/);
});

t.test('buffer gives the rules and the MIMD curve in bytes', async (t) => {
  const flags = {
    rate: '80mbit',
    packetSize: '1000',
    flows: '25',
    beta: '0.875',
    increase: '0.01',
    points: '3',
  };
  const { document } = designBuffer({ ...flags, rtt: '100ms', buffer: '1MB' });
  t.match(document, { bandwidthDelayBytes: 1e6, squareRootBytes: 200e3, squareRootFullBytes: 400e3 });
  near(t, document.unsynchronizedBytes, 1e9 / (50 * 99 ** 2), 1e-6, 'bound (2)');
  near(t, document.mimd.criticalBufferBytes, 222_828, 1, 'critical buffer');
  t.same(
    document.mimd.pareto.map((point) => point.utilization.toFixed(5)),
    ['0.93611', '0.98100', '1.00000'],
  );
  t.equal(document.mimd.atBuffer.utilization, 1);
  const spread = designBuffer({ ...flags, flows: '2', rtt: '20ms..220ms' }).document;
  near(t, spread.rttSeconds, 2 / (1 / 0.07 + 1 / 0.17), 1e-12, 'harmonic mean');
});

t.test(
  'red takes a bound in packet times or in seconds, and its dual returns to the same setting',
  async (t) => {
    const model = { load: '0.99', bufferPackets: '100' };
    const best = designRed({ ...model, delayBound: '20' }).document;
    for (const flags of [{ ...LINK, delayBound: '16ms' }, { lossBound: best.lossRate }]) {
      const same = designRed({ ...model, ...flags }).document;
      t.equal(same.maxThresholdPackets, best.maxThresholdPackets);
      near(t, same.maxProbability, best.maxProbability, 1e-9, 'probability');
    }
    const ramp = designRed({ ...model, delayBound: '20', minThreshold: '30', maxThreshold: '70' }).document;
    t.ok(ramp.feasible && ramp.lossRate > best.lossRate, 'a ramp meets the bound with more loss');
    t.equal(designRed({ ...model, delayBound: '0.001' }).document.feasible, false);
  },
);

t.test('missing and contradictory flags are named', async (t) => {
  t.throws(() => designAvq(LINK), /give --flows, --rtt or both/);
  t.throws(() => designAvq({ ...LINK, flows: '10', rtt: '210' }), /--rtt "210" has no unit/);
  t.throws(() => designRed({ load: '0.9', delayBound: '5' }), /--buffer-packets is missing/);
  t.throws(() => designRed({ load: '0.9', bufferPackets: '9' }), /one of --delay-bound and --loss-bound/);
  t.throws(() => designRed({ load: '0.9', bufferPackets: '9', delayBound: '5ms' }), /needs --rate/);
});

t.test('a histogram reads the same in each form, and a doubtful line is refused by number', async (t) => {
  const read = (text) => loadHistogram(join(t.testdir({ file: text }), 'file')).occupancy;
  for (const text of [
    '1\n3\n0\n4\n',
    'count,packets\n1,0\n3,1\n4,3\n',
    '0,1,\n1,3,\n3,4,\n',
    '1;\n3;\n0;\n4;\n',
    ',,\n,state,count\n,0,1\n,1,3\n,3,4\n',
    '0;0.500\n1;1.500\n3;2.000\n',
    '0.125\r\n0.375\r\n0\r\n0.5',
    '\uFEFFpackets,count\n0,1\n1,3\n3,4 # full\n',
    'Run of today\n\n"state";"count"\n"3";"4"\n0;1\n1;3\n;\n',
    Buffer.from('\uFEFF0\t1\n1\t3\n3\t4\n', 'utf16le'),
  ]) {
    t.same(read(text), [0.125, 0.375, 0, 0.5]);
  }
  t.throws(() => read('0,25\n0,75\n'), /:2: repeats state 0/);
  t.throws(() => read('0;0,25\n'), /:1: "0,25" is not a number/);
  t.throws(() => read('0,\n1,\n'), /:1: starts a column of 0, 1, 2/);
  t.throws(() => read(',5000\n1,300\n'), /:1: has an empty cell/);
  t.throws(() => read('\t5000\n1\t300\n'), /:2: has 2 numbers/);
  t.throws(() => read('empty,5000\n1,300\n'), /:1: "empty" may stand for state 0/);
  t.throws(() => read('0;5.000\n1;300\n'), /:1: "5.000" is ambiguous: write 5000 for thousands/);
  t.throws(() => read('0;7\n1.000;300\n'), /:2: "1.000" is ambiguous/);
  t.throws(() => read('5,120\n3,200\n'), /:1: "5,120" may be one count/);
  t.throws(() => read('about 5000\n340\n'), /:1: "about" may stand for state 0/);
  t.throws(() => read('0,"5,000"\n'), /:1: "5,000" is not a number/);
  t.throws(() => read('NaN\n1\n'), /:1: "NaN" is not a number/);
  t.throws(() => read('1\n#N/A\n2\n'), /:2: "#N\/A" is not a number/);
  t.throws(() => read('1\n-2\n'), /:2: "-2" is not a number/);
  t.throws(() => read('1\n\n2\n'), /:3: follows an empty line/);
  t.throws(() => read('1\n2 3\n'), /:2: has 2 numbers/);
  t.throws(() => read('1e9 1\n'), /:1: state 1000000000 must be/);
  t.throws(() => read('0\n0\n'), /sum above 0/);
});

t.test('the answer for a histogram says what was read and what was skipped', async (t) => {
  const histogram = join(t.testdir({ file: 'Monday\n\nstate,count\n0,1\n1,3\n3,4\n' }), 'file');
  const { lines, document } = designRed({ histogram, lossBound: '1%' });
  t.same(lines.slice(0, 3), [
    'Read 3 of the states 0 to 3, from line 4 on. Their counts sum to 8, and the mean is 1.875 packets.',
    'Skipped line 1: "Monday"',
    'Skipped line 3: "state,count"',
  ]);
  t.match(document.histogram, { listedStates: 3, totalCount: 8, skipped: [{ line: 1 }, { line: 3 }] });
});
