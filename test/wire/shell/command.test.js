import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { namespace, requireNamespaces, scratch, until } from '../../support/testbed.js';
import { machine, NOBODY } from '../../support/user.js';
import { allGone, childrenOf, commandLineOf, processesOf, shell, start, stillRunning } from './shell.js';

await requireNamespaces(t);
t.jobs = 2;

/** Leaves a process that is nobody's child, in a session of its own, and deaf to polite signals. */
const STRAY = `setsid -f sh -c 'trap "" TERM HUP; exec sleep 600' >/dev/null 2>&1 </dev/null`;
const find = (pid, word) => childrenOf(pid).find((child) => commandLineOf(child).includes(word));

t.test('the command keeps its arguments, environment, folder, streams and exit code', async (t) => {
  const env = {
    PATH: '/usr/bin:/bin',
    LC_ALL: 'POSIX',
    'odd.name%%': `a "b" 'c' \${PATH}\n\\_#d=`,
    EMPTY: '',
  };
  const args = ['--rate', '', 'two words', '$HOME'];
  const input = randomBytes(1e6).toString('hex');
  const report = `
    const fs = require('fs');
    const text = JSON.stringify([process.argv.slice(1), process.env, process.cwd(), fs.readFileSync(0, 'utf8')]);
    if (fs.writeSync(1, text) === text.length) process.exitCode = 7;`;
  const cwd = scratch(t);
  const running = shell(t, '', [process.execPath, '-e', report, '--', ...args], { env, cwd });
  running.child.stdin.end(input);
  const { code, stdout, stderr } = await running.result();
  const [argv, { AQMD_SERVER, AQMD_SERVER6, AQMD_ADDRESS, ...seen }, folder, echoed] = JSON.parse(stdout);
  const digest = (text) => createHash('sha256').update(text).digest('hex');
  t.strictSame([code, argv, seen, folder, digest(echoed)], [7, args, env, cwd, digest(input)]);
  t.equal(AQMD_SERVER, '198.19.2.2');
  t.match(
    stderr,
    /Live page +http.*the command ran for.*Sent +0 packets, 0B +0 packets/s,
    'the kernel sends nothing',
  );
});

t.test(
  'a signal reaches the command once, whether it is for aqmd or for its group, and ends both',
  async (t) => {
    const count = `
    for (const name of ['SIGINT', 'SIGUSR1', 'SIGHUP']) process.on(name, () => console.log(name));
    setInterval(() => {}, 1000);
    console.log('ready');`;
    const running = shell(t, '--quiet', [process.execPath, '-e', count]);
    const { pid } = running.child;
    await running.printed(/ready/);
    // While aqmd is stopped the command takes its own copy, so a second one could not merge with it.
    process.kill(pid, 'SIGSTOP');
    process.kill(-pid, 'SIGINT');
    await running.printed(/SIGINT/);
    process.kill(pid, 'SIGCONT');
    for (const name of ['SIGUSR1', 'SIGHUP']) {
      process.kill(pid, name);
      await running.printed(new RegExp(name));
    }
    process.kill(pid, 'SIGTERM');
    t.match(await running.result(), { signal: 'SIGTERM', stdout: /^ready\nSIGINT\nSIGUSR1\nSIGHUP\n$/ });
  },
);

t.test(
  'at its end the servers get SIGTERM, and what is left is killed, also if the reaper was',
  async (t) => {
    const server = `${STRAY}; trap 'echo results; exit' TERM; iperf3 -s >/dev/null & wait`;
    const running = shell(t, ['--server', server], `${STRAY}; echo ready; read _; exit 0`);
    await running.printed(/ready/);
    const reaper = find(running.child.pid, 'aqmd-reaper');
    process.kill(reaper, 'SIGKILL');
    await until(
      'another has taken over',
      () => (find(running.child.pid, 'aqmd-reaper') ?? reaper) !== reaper,
    );
    const processes = processesOf(running.child.pid);
    running.child.stdin.end();
    t.match(await running.result(), { code: 0, stdout: /^ready\n$/, stderr: /\nresults\n/ });
    t.same(stillRunning(processes), []);
  },
);

t.test('without root, kill -9 of the whole group leaves no process and no file', async (t) => {
  const on = machine(t, { tunMode: '600' });
  const flags = ['--server', `${STRAY}; iperf3 -s`, '--rate', '1mbit', '--flows', '1'];
  const running = shell(t, flags, `${STRAY}; echo ready; sleep 600`, {
    on,
    env: { ...process.env, TMPDIR: on.home },
  });
  await running.printed(/ready/);
  const strays = () => processesOf(running.child.pid).filter((pid) => commandLineOf(pid).startsWith('sleep'));
  await until('all three sleep', () => strays().length === 3);
  const processes = processesOf(running.child.pid);
  process.kill(-running.child.pid, 'SIGKILL');
  await allGone(processes);
  t.same(readdirSync(on.home), []);
});

t.test('when the daemon dies the command is stopped, since it would go on unshaped', async (t) => {
  const running = shell(t, '', `${STRAY}; echo ready; exec sleep 600`);
  await running.printed(/ready/);
  const processes = processesOf(running.child.pid);
  process.kill(find(running.child.pid, '--config'), 'SIGKILL');
  t.match(await running.result(), {
    code: 1,
    stderr: /the daemon ended: SIGKILL, so the command was stopped\n$/,
  });
  t.same(stillRunning(processes), []);
});

t.test(
  'a server that fails keeps the command from starting, and one on loopback gets a warning',
  async (t) => {
    const servers = ['--server', 'iperf3 -s -B 127.0.0.1', '--server', 'exit 3', '--server-wait', '1s'];
    const { code, stdout, stderr } = await shell(t, servers, 'echo started; exit 9').result();
    t.match(
      stderr,
      /Warning: The server "iperf3 -s -B 127.0.0.1" (listens on loopback alone|does not listen after 1s)/,
    );
    t.match(stderr, /server "exit 3" ended with exit code 3/);
    // On a machine too slow to start sh within the wait, the failure comes as a warning at the end.
    t.same([code, stdout], /aqmd: the server/.test(stderr) ? [1, ''] : [9, 'started\n']);
  },
);

t.test(
  'under sudo, the command and the server run as the caller, with the environment from before',
  async (t) => {
    const sudoers = 'Defaults env_reset, !fqdn, secure_path=/usr/bin:/bin\nnobody ALL=(ALL) NOPASSWD: ALL\n';
    const { prefix, bin, home, env } = machine(t, { etc: { sudoers } });
    const script =
      'touch mine; ping -c 1 -W 120 $AQMD_SERVER >/dev/null && echo "$(id -u) $HOME $PATH $MINE $SUDO_USER."';
    const aqmd = [
      join(bin, 'aqmd'),
      'shell',
      '--server',
      'touch servers; iperf3 -s -p 80',
      'sh',
      '-c',
      script,
    ];
    const words = [...(await namespace(t)).entrance, ...prefix, 'env', `PATH=${env.PATH}`, 'sudo', ...aqmd];
    const { code, stdout, stderr } = await start(t, words, {
      cwd: home,
      env: { ...process.env, HOME: home, MINE: 'kept' },
    }).result();
    t.same([code, stdout], [0, `${NOBODY} ${home} ${env.PATH} kept .\n`], stderr);
    t.same(
      ['mine', 'servers'].map((name) => statSync(join(home, name)).uid),
      [NOBODY, NOBODY],
    );
  },
);

t.test('a command that does not exist ends it with 127, and the summary goes to its file', async (t) => {
  const file = join(scratch(t), 'summary.json');
  const { code, stderr } = await shell(t, `--quiet --summary ${file}`, ['no-such-program']).result();
  t.equal(code, 127);
  t.match(stderr, /no-such-program.*No such file/);
  t.match(JSON.parse(readFileSync(file, 'utf8')), { source: 'shell', exitCode: 127, signal: null });
  t.match(await shell(t, `--summary ${file}`, 'true').result(), { code: 2, stderr: /summary.json exists/ });
});
