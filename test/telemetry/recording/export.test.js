import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { meansOf, Timeline } from '../../../dist/telemetry/recording/export/timeline.js';
import { CLI, scratch } from '../../support/testbed.js';
import { ENTRIES, exported, FIXTURE, recordingOf, sample, start } from './specimens.js';

const folder = scratch(t);
const aqmdExport = (args, input) =>
  spawnSync(process.execPath, [CLI, 'export', ...args], { cwd: folder, input, encoding: 'utf8' });

function save(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

function rowsOf(csv) {
  const [header, ...rows] = csv
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
}

t.test('CSV has every field of every sample, with the state of each algorithm that ran', async (t) => {
  const { status, stdout, stderr } = aqmdExport([FIXTURE]);
  const { type: _, state: __, ...fields } = ENTRIES[0];
  const [first, second] = rowsOf(stdout);
  const expected = Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, String(value)]));
  const filled = Object.entries(first).filter(([, cell]) => cell !== '');
  t.strictSame(Object.fromEntries(filled), { ...expected, 'state.probability': '0.12' });
  t.has(
    first,
    { fallingBehind: '', droppedLoss: '', 'state.thresholdBytes': '' },
    'what it lacks is empty, not 0',
  );
  t.strictSame([second.benefit, second['state.thresholdBytes']], ['', '12000']);
  t.equal(status, 0);
  t.match(
    stderr,
    '1 gap between 2s and 4s, where writing fell behind: 2 samples, 1 change, 1800 packets left out',
  );
});

t.test('packets, changes and gaps each have a table', async (t) => {
  const csv = (table) => exported(FIXTURE, { format: 'csv', table });
  t.strictSame((await csv('packets')).split('\n'), [
    'arrivedSeconds,leftSeconds,link,flow,wireBytes,waitedSeconds,outcome',
    '1.25,1.250000001,wan0,4294967294,1514,1e-9,sent',
    '0.75,1.5,wan0,7,66,0.75,marked',
    '1.5,1.5,wan0,7,9014,0,overflow',
    '1.625,1.75,wan0,0,1000,0.125,aqm',
    '',
  ]);
  t.equal(
    await csv('changes'),
    'timeSeconds,link,origin,key,from,to\n1.875,wan0,api 127.0.0.1,aqm.type,cdp,odt\n1.875,wan0,api 127.0.0.1,aqm.gamma,,10\n',
  );
  t.equal(await csv('gaps'), 'fromSeconds,toSeconds,link,samples,changes,packets\n2,4,wan0,2,1,1800\n');
});

t.test("a link's name stays text in every table", async (t) => {
  const link = '=1+1,"x"';
  const file = save(
    'named.aqmd',
    recordingOf(
      ENTRIES.map((entry) => ({ ...entry, link })),
      start(link),
    ),
  );
  for (const table of ['samples', 'packets', 'changes', 'gaps']) {
    t.match(await exported(file, { format: 'csv', table }), `,"'=1+1,""x""",`, table);
  }
});

t.test('JSON lines and JSON hold the same entries, with one for each packet', async (t) => {
  const lines = (await exported(FIXTURE, { format: 'jsonl' }))
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.equal(
    lines.map(({ type }) => type).join(' '),
    'start sample packet packet packet packet change gap sample end',
  );
  t.strictSame(lines[1], ENTRIES[0]);
  const document = JSON.parse(aqmdExport([FIXTURE, '--json']).stdout);
  t.strictSame(document.entries, lines);
  t.has(document, {
    complete: false,
    recorded: { samples: 2, changes: 1, packets: 4 },
    missing: { packets: 1800 },
  });
  const none = await exported(save('bare.aqmd', recordingOf([{ type: 'end' }])), {
    format: 'json',
    table: 'changes',
  });
  t.has(JSON.parse(none), { entries: [], complete: true });
});

t.test('one link can be picked, and what the file lacks is refused', async (t) => {
  const both = { ...start(), withPackets: false, links: [...start('a').links, ...start('b').links] };
  const file = save('two.aqmd', recordingOf([sample(1, { link: 'a' }), sample(2, { link: 'b' })], both));
  t.strictSame(
    rowsOf(await exported(file, { format: 'csv', link: 'b' })).map((row) => row.timeSeconds),
    ['2'],
  );
  await t.rejects(exported(file, { format: 'csv', link: 'c' }), /no link "c": its links are "a", "b"/);
  await t.rejects(exported(file, { format: 'csv', table: 'packets' }), /--record-packets/);
});

t.test('a cut is a warning, and damage is an error that still exports the rest', async (t) => {
  const bytes = recordingOf([sample(1), sample(2, { state: { late: 1 } }), sample(3), { type: 'end' }]);
  const cut = aqmdExport(['-'], bytes.subarray(0, -50));
  t.strictSame([cut.status, rowsOf(cut.stdout).length], [0, 2]);
  t.match(cut.stderr, /standard input is cut short after 2s[^\n]*\n.*too late for a column \("late"\)/);
  bytes[bytes.length - 50] ^= 1;
  const damaged = aqmdExport([save('damaged.aqmd', bytes)]);
  t.strictSame([damaged.status, rowsOf(damaged.stdout).length], [2, 2]);
  t.match(damaged.stderr, /is damaged in 1 place/);
});

t.test('an export never costs a file', async (t) => {
  const output = save('out.html', 'precious');
  const refusal = (...args) => {
    const { status, stderr } = aqmdExport(args);
    return `${status} ${stderr}`;
  };
  t.match(refusal(FIXTURE, '-o', output), /^2 .*exists.*--overwrite/);
  t.match(refusal(save('junk', 'junk'), '-o', output, '--overwrite'), /^2 .*not an aqmd recording/);
  t.match(refusal(output, '-o', 'out.html', '--overwrite'), /^2 .*is the recording too/);
  t.match(refusal(FIXTURE, '--format', 'xls', '-o', 'new'), /^2 .*choose from csv, jsonl/);
  t.strictSame([readFileSync(output, 'utf8'), existsSync(join(folder, 'new'))], ['precious', false]);
  t.match(refusal(FIXTURE, '-o', output, '--overwrite'), /^0 /);
  t.match(readFileSync(output, 'utf8'), /^<!doctype html>/);
});

t.test("a long timeline keeps its size bounded, its peak, and the packets' own means", async (t) => {
  const timeline = new Timeline();
  const busy = { meanQueueDelaySeconds: 0.01, meanBacklogPackets: 9 };
  const quiet = { meanQueueDelaySeconds: 0, meanBacklogPackets: 0, arrivedPackets: 100, droppedPackets: 0 };
  for (let second = 1; second <= 9000; second++) {
    timeline.add(
      sample(second, { ...(second % 2 ? busy : quiet), p99QueueDelaySeconds: second === 777 ? 5 : 0.01 }),
    );
  }
  t.strictSame([timeline.spans.length, timeline.samplesPerSpan], [1125, 8]);
  const whole = timeline.whole();
  t.has(whole, { samples: 9000, fromSeconds: 0, toSeconds: 9000, p99QueueDelaySeconds: 5 });
  t.ok(Math.abs(meansOf(whole).delaySeconds - 0.009) < 1e-12, '900 packets at 10 ms and 100 at none');
  t.ok(Math.abs(meansOf(whole).lossRate - 100 / 1100) < 1e-12);
});
