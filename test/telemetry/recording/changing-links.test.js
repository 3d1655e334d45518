/** Recordings of links that come and go, and of a lab's two. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import t from 'tap';
import { FateRing } from '../../../dist/link/fate-ring.js';
import { recordGateway } from '../../../dist/telemetry/recording/gateway-recorder.js';
import { MemoryGateway } from '../../admin/memory-gateway.js';
import { scratch } from '../../support/testbed.js';
import { exported, itemsOf, recordingOf, sample, start } from './specimens.js';

function save(t, bytes) {
  const file = join(scratch(t), 'run.aqmd');
  writeFileSync(file, bytes);
  return file;
}

const sectionsOf = (html) => [...html.matchAll(/<h2>Link (.*?)<\/h2>/g)].map(([, name]) => name);

t.test(
  'a recording follows each link from its coming to its going, also under a name used again',
  async (t) => {
    const record = join(scratch(t), 'run.aqmd');
    const gateway = new MemoryGateway({ record, recordPackets: true });
    gateway.events.on('added', ({ link }) => {
      gateway.links.get(link).fates = FateRing.allocate(16);
    });
    const recorder = await recordGateway(gateway, pino({ level: 'silent' }));
    await gateway.removeLink('wan0', 'reload');
    for (const rate of ['1mbit', '2mbit']) {
      await gateway.addLink(
        { name: 'again', interface: 'lan0', rate, loss: '10%', duplicate: '10%', price: 5 },
        'test',
      );
      gateway.run(1, 0.5);
      gateway.links.get('again').fates.write(1000, 7, 0);
      await gateway.removeLink('again', 'test');
    }
    await recorder.close();

    const items = await itemsOf(record);
    const life = 'added sample packets removed';
    t.equal(items.map(({ type }) => type).join(' '), `start removed ${life} ${life} end`);
    t.has(items[6], {
      origin: 'test',
      settings: { interface: 'lan0', rateBitsPerSecond: 2e6, loss: 0.1, price: { gamma: 5 } },
    });
    t.ok(items[7].droppedLoss > 0 && items[7].duplicatedPackets > 0 && items[7].benefit > 0);

    const rows = (await exported(record, { format: 'csv', table: 'changes', link: 'again' }))
      .trimEnd()
      .split('\n');
    t.strictSame(
      rows.map((row) => row.split(',')[3]),
      ['key', 'added', 'removed', 'added', 'removed'],
    );
    await t.rejects(exported(record, { format: 'csv', link: 'lan0' }), /its links are "wan0", "again"/);
    const html = await exported(record, { format: 'html' });
    t.strictSame(sectionsOf(html), ['wan0', 'again', 'again']);
    t.match(html, /Added at [\d.]+ s, by test.*Impairments \(%\)/s);
    t.match(html, /<dt>Utilization<\/dt><dd>0\.50/, 'what is lost after the queue has used the link');
  },
);

t.test('a recording of more links than a report shows still exports whole', async (t) => {
  const entries = Array.from({ length: 300 }, (_, index) => ({
    type: 'removed',
    link: `l${index}`,
    timeSeconds: index,
    origin: 'test',
  }));
  const file = save(t, recordingOf([...entries, { type: 'end' }]));
  t.equal((await exported(file, { format: 'jsonl' })).trimEnd().split('\n').length, 302);
  const html = await exported(file, { format: 'html' });
  t.equal(sectionsOf(html).length, 256);
  t.match(html, 'Only the first 256 links');
  t.strictSame(sectionsOf(await exported(file, { format: 'html', link: 'l299' })), ['l299']);
});

t.test(
  "a lab's report shades the warm-up on the daemon's clock, and shows the way back only if it mattered",
  async (t) => {
    const quiet = { link: 'return', droppedPackets: 0, markedPackets: 0, p99QueueDelaySeconds: 0 };
    const labFile = (back) => {
      // The traffic began 2 s after the daemon, so the warm-up ended at 6 s.
      const samples = Array.from({ length: 10 }, (_, second) => [
        sample(second + 1),
        sample(second + 1, back),
      ]);
      const end = { type: 'end', scenario: {}, summary: { warmupSeconds: 4, durationSeconds: 4 } };
      return save(
        t,
        recordingOf([...samples.flat(), end], {
          ...start(),
          links: [...start().links, ...start('return').links],
        }),
      );
    };
    const html = await exported(labFile(quiet), { format: 'html' });
    t.strictSame(sectionsOf(html), ['wan0']);
    t.match(html, 'Link return kept no queue');
    t.match(html, 'warm-up</title>');
    t.match(html, /The warm-up ends at 6\.0 s/);
    t.strictSame(sectionsOf(await exported(labFile(quiet), { format: 'html', link: 'return' })), ['return']);
    t.strictSame(sectionsOf(await exported(labFile({ ...quiet, droppedPackets: 1 }), { format: 'html' })), [
      'wan0',
      'return',
    ]);
  },
);
