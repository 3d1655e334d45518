import { mkdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { loadDaemonConfig } from '../../dist/config/daemon.js';
import { effectiveQueue, readQueue } from '../../dist/config/queue.js';
import { parseTrace, TraceParser } from '../../dist/config/trace/parser.js';
import { readTraceUnits } from '../../dist/config/trace/units.js';

const requestFor = (unit, quantity = 'rate') => ({
  file: 'f',
  quantity,
  unitKey: 'traceUnit',
  units: unit ? readTraceUnits(unit, quantity, []) : {},
});
const parse = (text, ...rest) => parseTrace(text, requestFor(...rest));

t.test('the same trace is read from every way to write it', async (t) => {
  for (const [text, unit] of [
    ['0\t1.5\n0.5\t8\n1.5\t0\n', 'mbit'],
    ['0 1.5\r\n0.5   8\r\n\r\n1.5 0', 'mbit'],
    ['10,1.5,\n10.5,8,\n11.5,0,\n,,\n', 'mbit'],
    ['0;1,5\n0,5;8\n1,5;0\n', 'mbit'],
    ['0 1,5\n0,5 8\n1,5 0\n', 'mbit'],
    ['"0","1,5"\n"0,5","8"\n"1,5","0"\n', 'mbit'],
    ['０,1.5\n0.5,８\n1.5,0\n', 'mbit'],
    ['0, 1.5\n0.5, 8\n1.5, 0\n', 'mbit'],
    ['0|1500\n500|8000\n1500|0\n', 'ms,kbit'],
    ['1700000000.1 1.5\n1700000000.6 8\n1700000001.6 0\n', 'mbit'],
    ['\uFEFFBus ride 3, Oslo\n\ntime (s),throughput (Mbit/s)\n0,1.5\n0.5,8\n1.5,0\n'],
    ['sep=;\ntime_ms;rate_kbps\n0;1500\n500;8000\n1500;0\n'],
    ['# time [s] rate [MB/s]\n0 0.1875\n0.5 1\n1.5 0 # a tunnel\n'],
    ['Mbps,seconds\n1.5,0\n8,0.5\n0,1.5\n'],
    ['cell,timestampMs,bandwidthKbps,rssi\nA,0,1500,-70\nB,500,8000,-71\nC,1500,0,\n'],
    ['0s 1.5mbit\n500ms 1MB/s\n1.5s 0mbit\n'],
    ['2024-05-01 23:59:59.5,1.5\n2024-05-02 00:00:00,8\n2024-05-02 00:00:01,0\n', 'mbit'],
    ['0:00:10\t1.5\n0:00:10.5\t8\n0:00:11.5\t0\n', 'mbit'],
  ]) {
    const { startSeconds, bytesPerSecond, periodSeconds } = parse(text, unit).profile;
    t.same(
      [[...startSeconds], [...bytesPerSecond], periodSeconds],
      [[0, 0.5, 1.5], [187_500, 1e6, 0], 2.5],
      JSON.stringify(text),
    );
  }
});

t.test('it says what it read and what it skipped', async (t) => {
  t.equal(
    parse('My ride\nt;Mbit/s\n0;1,5\n2;2,5\n').description,
    '2 rows of time in s and rate in Mbit/s, with decimal commas, under the header "t;Mbit/s", skipping "My ride": 4s long, 2mbit on average',
  );
  t.equal(parse('1\n1\n2\n').description, "3 lines in Mahimahi's format: 2ms long, 18mbit on average");
});

t.test('what is ambiguous or wrong is refused by its line', async (t) => {
  for (const [text, unit, message] of [
    ['0\t1.5\n1\t2\n', undefined, /^f:1: nothing says in what unit .* traceUnit/],
    ['time,throughput\n0,1\n1,2\n', undefined, /^f:2: nothing says in what unit/],
    ['time,MBPS\n0,1\n1,2\n', undefined, /^f:2: nothing says in what unit/],
    ['time,kbps\n0,1\n1,2\n', 'mbit', /^f:2: the header says kbit, but traceUnit says mbit/],
    ['0\t1,500\n1\t12,000\n', 'kbit', /^f:1: "1,500" may have a decimal sign or a thousands/],
    ['0;900\n1;5.000\n', 'kbit', /^f:2: "5.000" may have/],
    ['0.5\t1,500\n1.5\t900\n', 'kbit', /^f:1: .* one decimal sign/],
    ['0,1\n1,1,500\n', 'kbit', /^f:2: has 3 of the 2 columns/],
    ['0,1,2\n1,1,2\n', 'kbit', /^f:1: has 3 columns/],
    ['time,up_mbps,down_mbps\n0,1,2\n1,1,2\n', undefined, /^f:2: .* exactly one time and one rate/],
    ['0 1\n1000 2\n2000 2\n', 'mbit', /seconds or milliseconds: give traceUnit as s,mbit or ms,mbit/],
    ['0 1\n2 1\n2 3\n', 'mbit', /^f:3: the time "2" is not later/],
    ['0 1\n1 -1\n', 'mbit', /^f:2: the rate "-1" is not from 0/],
    ['0,NaN\n1,1\n2,1\n', 'mbit', /^f:1: "NaN" is not a number/],
    [',5\n1,1\n2,1\n', 'mbit', /^f:1: "" is not a number/],
    ['t,mbit\nNaN,5\n1,1\n2,1\n', undefined, /^f:2: "NaN" is not a number/],
    ['O.0,5\n1,1\n2,1\n', 'mbit', /^f:1: "O.0" is not a number/],
    ['0,1\n1,#N/A\n', 'mbit', /^f:2: "#N\/A" is not a number/],
    ['0 1\n', 'mbit', /^f:1: is the only row/],
    ['0 0\n1 0\n', 'mbit', /every rate is 0/],
    ['3\n5\n9\n', 'mbit', /^f:1: the numbers have one column/],
    ['Mbit/s\n3\n5\n9\n', undefined, /^f:1: the numbers have one column/],
    ['0 1\n1 1\n', 'mbps', /ambiguous: write 1mbit or 1MB\/s/],
  ])
    t.throws(() => parse(text, unit), { name: 'InputError', message }, JSON.stringify(text));
});

t.test('a file may be cut into pieces anywhere', async (t) => {
  for (const text of ['10\r\n10\r\n\r\n205\r\n', 't (s);Verzögerung kbit/s\r\n0;1,5\r\n2;2,5']) {
    const parser = new TraceParser(requestFor());
    for (const byte of Buffer.from(text)) parser.feed(Buffer.of(byte));
    t.strictSame(parser.finish(), parse(text));
  }
});

t.test('short steps are smoothed for the controllers', async (t) => {
  const rows = Array.from({ length: 100 }, (_, row) => `${10 * row} ${row % 2 === 0 ? 16 : 0}`);
  const { bursty, smoothedBytesPerSecond } = parse(rows.join('\n'), 'ms,mbit').profile;
  t.ok(bursty && smoothedBytesPerSecond.subarray(20).every((rate) => Math.abs(rate - 1e6) < 5e4));
});

t.test('files load gzipped and in UTF-16, for the rate, the delay and the loss', async (t) => {
  const directory = t.testdir({ 'delay.csv': 'time,delay_ms\n0,20\n1,35\n', 'loss.txt': '0 0\n1 2.5\n' });
  writeFileSync(`${directory}/rate.gz`, gzipSync(Buffer.from('\uFEFF0\t4\r\n1\t12\r\n', 'utf16le')));
  const link = {
    trace: 'rate.gz',
    traceUnit: 'mbit',
    delayTrace: 'delay.csv',
    lossTrace: 'loss.txt',
    lossTraceUnit: '%',
    aqm: 'codel',
  };
  const queue = readQueue(link, { directory });
  t.equal(queue.settings.rateBytesPerSecond, 1e6);
  t.same(
    [[...queue.settings.delaySteps.values], [...queue.settings.lossSteps.values]],
    [
      [0.02, 0.035],
      [0, 0.025],
    ],
  );
  t.equal(queue.notices.length, 3);
  t.same(
    effectiveQueue(readQueue(effectiveQueue(queue), {}, queue)),
    effectiveQueue(queue),
    'a reply can be sent back',
  );
  t.equal(readQueue({ loss: '1%' }, {}, queue).settings.lossSteps, undefined);

  writeFileSync(`${directory}/cut.gz`, gzipSync('1\n2\n3\n').subarray(0, -6));
  writeFileSync(`${directory}/long`, `${'1\n'.repeat(50_000)}7200001\n`);
  mkdirSync(`${directory}/folder`);
  for (const [trace, message] of [
    ['cut.gz', /cut short/],
    ['long', /the last time, 7200001, is past/],
    ['folder', /a directory/],
    ['absent', /no such file/],
  ])
    t.throws(() => readQueue({ trace, aqm: 'codel' }, { directory }), { name: 'InputError', message });
});

t.test(
  "a daemon's configuration leaves the thread free while its trace loads, and sees a changed file",
  async (t) => {
    const directory = t.testdir({ 'aqmd.yaml': 'links: [{interface: wan0, trace: rates}]', rates: '1\n' });
    let turns = 0;
    const timer = setInterval(() => turns++);
    const load = async () =>
      (await loadDaemonConfig(`${directory}/aqmd.yaml`)).links[0].queue.settings.rateBytesPerSecond;
    t.equal(await load(), 1.5e6);
    clearInterval(timer);
    t.ok(turns > 0);
    writeFileSync(`${directory}/rates`, '1\n1\n');
    t.equal(await load(), 3e6);
  },
);
