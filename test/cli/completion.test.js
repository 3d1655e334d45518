import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { buildProgram } from '../../dist/cli/commands.js';
import { suggest } from '../../dist/cli/completion/suggest.js';
import { manPage } from '../../dist/cli/manual.js';
import { aqmd, MAIN, PLAIN_ENV } from '../support/command.js';
import { scratch, until } from '../support/testbed.js';

// With an address that leads nowhere, no daemon on this machine is asked.
process.env.AQMD_ADDRESS = join(scratch(t), 'absent');

t.test('what is offered follows from the declarations, and from the rest of the line', async (t) => {
  for (const [line, words, files = false] of [
    ['aqmd sw', 'sweep'],
    ['aqmd help sw', 'sweep'],
    ['aqmd design r', 'red'],
    ['aqmd design red --hist', '--histogram'],
    ['aqmd design red --histogram ', '', true],
    ['aqmd run --mode t', 'tun'],
    ['aqmd run --framing=a', '--framing=atm'],
    ['aqmd run --aqm codel --set ', 'target= interval='],
    ['aqmd sim --aqm=red --set filter=', 'filter=average filter=median'],
    ['aqmd sim --ecn --flows 3 mi', 'mimd', true],
    ['aqmd sim --rate ', ''],
    ['aqmd sweep --aqm red,cod', 'red,codel'],
    ['aqmd sweep --aqm red --vary buf', 'buffer='],
    ['aqmd set aqm=gkvq th', 'theta='],
    ['aqmd export run.aqmd --format h', 'html'],
  ]) {
    const found = await suggest(line);
    t.same([found.words.map(({ word }) => word).join(' '), found.files], [words, files], line);
  }
});

const SHELLS = {
  bash: ['bash --norc', 'source <(aqmd completion bash)'],
  zsh: ['zsh -f', 'autoload -U compinit; compinit -uD; source <(aqmd completion zsh)'],
  fish: ['fish --no-config', 'set fish_autosuggestion_enabled 0; aqmd completion fish | source'],
};

for (const [shell, [start, load]] of Object.entries(SHELLS)) {
  t.test(`Tab completes commands, keys, values and files in ${shell}`, async (t) => {
    const folder = scratch(t);
    writeFileSync(join(folder, 'aqmd'), `#!/bin/sh\nexec '${process.execPath}' '${MAIN}' "$@"\n`, {
      mode: 0o755,
    });
    writeFileSync(join(folder, 'my study.yaml'), '');
    const { AQMD_ADDRESS, PATH } = process.env;
    const env = { ...PLAIN_ENV, AQMD_ADDRESS, HOME: folder, PATH: `${folder}:${PATH}` };
    const tmux = (...words) =>
      execFileSync('tmux', ['-S', join(folder, 'tmux'), ...words], { env, cwd: folder, encoding: 'utf8' });
    const shows = (text) => until(`${shell} shows ${text}`, () => tmux('capture-pane', '-p').includes(text));
    tmux('new-session', '-d', '-x', '200', start);
    try {
      tmux('send-keys', `${load}; echo load''ed`, 'Enter');
      await shows('loaded');
      for (const [typed, wanted] of [
        ['aqmd swe\t--vary thet\t1', 'aqmd sweep --vary theta=1'],
        ['aqmd set aqm=fq_c\tisolate=h\tx', 'aqmd set aqm=fq_codel isolate=hosts x'],
        ['aqmd sim my\tx', 'aqmd sim my\\ study.yaml x'],
      ]) {
        tmux('send-keys', 'C-u', typed);
        await shows(wanted);
        t.pass(wanted);
      }
    } finally {
      tmux('kill-server');
    }
  });
}

t.test('the man page formats with no warning, and has every flag and every algorithm', async (t) => {
  const env = { ...process.env, MANWIDTH: '100', LC_ALL: 'C.UTF-8' };
  const { stdout, stderr } = spawnSync('man', ['--warnings', '-l', '-'], {
    input: await manPage(),
    env,
    encoding: 'utf8',
  });
  t.equal(stderr, '');
  const { commands } = await buildProgram(() => true);
  const options = commands
    .flatMap((command) => [command, ...command.commands])
    .flatMap((command) => command.options);
  const wanted = [
    ...options.filter(({ hidden }) => !hidden).map(({ flags }) => flags),
    ...[...builtInAlgorithms.keys()].map((name) => `\n   ${name}\n`),
  ];
  t.same(
    wanted.filter((text) => !stdout.includes(text)),
    [],
  );
});

t.test("the list of algorithms says when to use each, and one's page has its defaults", async (t) => {
  const flat = async (line) => (await aqmd(line)).stdout.replace(/\s+/g, ' ');
  const list = await flat('algorithms');
  t.same(
    [...builtInAlgorithms.values()].filter(({ use }) => !use || !list.includes(use)),
    [],
  );
  t.match(await flat('algorithms avq'), / gamma .* Default: 0\.98\. /);
  t.equal(JSON.parse(await flat('algorithms avq --json')).parameters.properties.gamma.default, 0.98);
});
