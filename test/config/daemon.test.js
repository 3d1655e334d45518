import { readdirSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { daemonDocument, loadDaemonConfig } from '../../dist/config/daemon.js';
import { refuseFixedChanges } from '../../dist/config/reload.js';

const directory = t.testdir();
let files = 0;
function load(contents) {
  const file = `${directory}/${files++}.yaml`;
  writeFileSync(file, contents);
  return loadDaemonConfig(file);
}
const read = async (contents) => daemonDocument(await load(contents));

const ONE_LINK = '# Größe\nlinks:\n  - interface: wan0\n    rate: 80mbit\n    buffer: 130kB\n    aqm: odt\n';

t.test('a file reads the same however it was saved', async (t) => {
  const expected = await read(ONE_LINK);
  t.match(expected, {
    listen: '127.0.0.1:9464',
    links: [{ name: 'wan0', rateBitsPerSecond: 80e6, bufferBytes: 130e3 }],
  });
  for (const [name, contents] of Object.entries({
    'a byte-order mark': `\ufeff${ONE_LINK}`,
    CRLF: ONE_LINK.replaceAll('\n', '\r\n'),
    'UTF-16': Buffer.from(`\ufeff${ONE_LINK}`, 'utf16le'),
    'UTF-16, big-endian, unmarked': Buffer.from(ONE_LINK, 'utf16le').swap16(),
    'a legacy code page in a comment': Buffer.from(ONE_LINK, 'latin1'),
    'other letter case': ONE_LINK.replace('mbit', ' MBit/s').replace('kB', 'KB').replace('odt', 'ODT'),
    'no-break spaces': ONE_LINK.replaceAll(': ', ':\u00a0'),
  })) {
    t.same(await read(contents), expected, name);
  }
});

t.test('every example is valid, and what we write of it reads back the same', async (t) => {
  const folder = new URL('../../config/', import.meta.url).pathname;
  const examples = readdirSync(folder).filter((name) => /^(gateway|bridge|tun|emulator)\.yaml$/.test(name));
  t.equal(examples.length, 4);
  for (const name of examples) {
    const document = daemonDocument(await loadDaemonConfig(folder + name));
    t.same(await read(JSON.stringify(document)), document, name);
  }
});

t.test('a bridge gets its other direction', async (t) => {
  const { links } = await read(`${ONE_LINK}    mode: bridge\n    peer: lan0\n`);
  t.match(links, [
    { name: 'wan0', peer: 'lan0' },
    { name: 'lan0', interface: 'lan0', peer: 'wan0', bufferBytes: 130e3 },
  ]);
});

t.test('an error names the line and the key', async (t) => {
  const bomb = [
    'a: &a [x, x, x, x, x, x, x, x, x]',
    ...[...'bcdefg'].map((key, at) => `${key}: &${key} [${Array(9).fill(`*${'abcdef'[at]}`)}]`),
  ];
  for (const [contents, message] of [
    [ONE_LINK.replace('80mbit', '80'), /:4: links\[0\].rate 80 has no unit/],
    [`${ONE_LINK}    gamma: 10\n`, /:7: links\[0\].gamma is an unknown key/],
    [`${ONE_LINK}    rate: 1mbit\n`, /:7: Map keys must be unique/],
    [
      `${ONE_LINK}  - {interface: wan0, rate: 1mbit, aqm: pie}\n`,
      /:7: links\[1\].interface "wan0" has a link already/,
    ],
    [ONE_LINK.replace('wan0', `'a" drop'`), /:3: links\[0\].interface .* is not an interface name/],
    [`${ONE_LINK}listen: example.org:80\n`, /:7: listen .* is not an address/],
    [`${ONE_LINK}version: 2\n`, /:7: version 2 is unknown/],
    [`${ONE_LINK}modules:\n  - absent.js\n`, /:8: modules\[0\] .* cannot be loaded/],
    ['', /:1: the document must be a mapping/],
    [`links: ${'['.repeat(50_000)}`, /:1: nested deeper than the limit/],
    [bomb.join('\n'), /aliases may expand 1000 times/],
    ['#'.repeat(1_000_001), /larger than the limit of 1MB/],
  ]) {
    await t.rejects(load(contents), { name: 'InputError', message }, String(message));
  }
});

t.test('a reload may change queues, but not what needs a restart', async (t) => {
  const running = await load(ONE_LINK);
  refuseFixedChanges(running, await load(ONE_LINK.replace('odt', 'pie')));
  refuseFixedChanges(running, await load(ONE_LINK.replace('wan0', 'wan1')));
  for (const [contents, message] of [
    [`${ONE_LINK}listen: 9000\n`, /^listen changes/],
    [`${ONE_LINK}    offload: false\n`, /^links\[0\].offload changes from true to false/],
  ]) {
    const next = await load(contents);
    t.throws(() => refuseFixedChanges(running, next), { message });
  }
});

t.test('the list of links may be empty where links can be added later', async (t) => {
  t.same((await load('socket: /run/aqmd.sock\nlinks: []\n')).links, []);
  for (const contents of ['links: []\n', 'socket: /run/aqmd.sock\nlinks:\n'])
    await t.rejects(load(contents), /links is missing/);
});
