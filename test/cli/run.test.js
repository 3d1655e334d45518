import { execFile } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { PATIENCE_SECONDS } from '../support/until.js';

const CLI = new URL('../../dist/cli/main.js', import.meta.url).pathname;
const GATEWAY = new URL('../../config/gateway.yaml', import.meta.url).pathname;

function aqmd(...args) {
  return new Promise((resolve) =>
    execFile(
      process.execPath,
      [CLI, ...args],
      { timeout: 1000 * PATIENCE_SECONDS },
      (error, stdout, stderr) => resolve({ code: error?.code ?? error?.signal ?? 0, stdout, stderr }),
    ),
  );
}

t.test('bad flags exit with code 2 and name the key', async (t) => {
  const link = '--interface absent0 --rate 8mbit --aqm';
  for (const [flags, stderr] of [
    ['--rate 8mbit', /give --interface with a --rate/],
    ['--interface absent0 --rate 10 --aqm odt', /^aqmd: rate "10" has no unit/],
    [`${link} odt --set gama=3`, /^aqmd: aqm.gama is an unknown key/],
    [`${link} odt --set gamma`, /is not key=value/],
    [`${link} odt --mode bridge`, /^aqmd: peer is missing/],
    [`${link} odt --bogus`, /unknown option '--bogus'/],
    ['--config absent.yaml --rate 8mbit', /rate cannot be given as a flag with --config/],
  ]) {
    t.match(await aqmd('run', ...flags.split(' ')), { code: 2, stdout: '', stderr }, flags);
  }
});

t.test('check reads configurations and scenarios, and names the line of a fault', async (t) => {
  const directory = t.testdir({
    'good.yaml': 'link: {rate: 10mbit, aqm: pie}\ntraffic: [{flows: 2, rtt: 20ms}]\n',
    'bad.yaml': 'links:\n  - interface: wan0\n    rate: 10mbps\n    aqm: pie\n',
  });
  t.match(JSON.parse((await aqmd('check', GATEWAY, '--json')).stdout), {
    version: 1,
    links: [{ interface: 'wan0' }],
  });
  t.match(await aqmd('check', `${directory}/good.yaml`), { code: 0, stdout: /valid scenario\n +10mbit/ });
  t.match(await aqmd('check', `${directory}/bad.yaml`), {
    code: 2,
    stderr: /bad.yaml:3: links\[0\].rate "10mbps" is ambiguous/,
  });
});

t.test('check warns of what a start would go without, and passes the file', async (t) => {
  const directory = t.testdir({ 'taken.aqmd': 'kept', token: 'secret' });
  const check = (settings, ...flags) => {
    const links = [{ interface: 'wan0', rate: '10mbit', aqm: 'pie' }];
    writeFileSync(`${directory}/aqmd.yaml`, JSON.stringify({ ...settings, links }));
    return aqmd('check', `${directory}/aqmd.yaml`, ...flags);
  };
  for (const [settings, stderr] of [
    [{ record: 'new.aqmd' }, /^aqmd: warning: record .*new.aqmd is a fixed name.*new-\{time\}.aqmd/],
    [{ record: 'taken.aqmd' }, /is a fixed name/],
    [{ record: 'absent/{time}.aqmd' }, /its folder does not exist/],
    [{ record: '{time}.aqmd' }, /^$/],
    [{ record: '/dev/null', listen: '0.0.0.0:9464', tokenFile: 'token' }, /^$/],
    [{ listen: '[2001:db8::1]:9464', tokenFile: 'token' }, /listen 2001:db8::1 is not up/],
  ]) {
    t.match(
      await check(settings),
      { code: 0, stdout: /valid configuration/, stderr },
      JSON.stringify(settings),
    );
  }
  t.same(readdirSync(directory).sort(), ['aqmd.yaml', 'taken.aqmd', 'token']);

  t.match(await check({ tokenFile: 'hidden' }), { code: 2, stderr: /tokenFile is unusable/ });
  t.match(await check({ tokenFile: 'hidden' }, '--for-reload'), { code: 0, stderr: /^$/ });
  t.match(await check({ drain: 'long' }, '--for-reload'), { code: 2, stderr: /drain/ });
});
