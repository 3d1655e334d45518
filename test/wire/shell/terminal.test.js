import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import t from 'tap';
import { requireNamespaces, scratch, until } from '../../support/testbed.js';
import { machine, NOBODY } from '../../support/user.js';
import { allGone, childrenOf, processesOf } from './shell.js';

await requireNamespaces(t);
t.jobs = 2;

/** An ordinary user's bash in a terminal. Its prompt is the depth of shells, and the last exit status. */
function terminal(t) {
  const { prefix, env, home } = machine(t);
  let socket;
  const tmux = (...args) =>
    execFileSync('tmux', ['-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8', stdio: 'pipe' });
  socket = join(scratch(t), 'tmux');
  const variables = Object.entries({
    ...env,
    SHELL: '/bin/bash',
    PROMPT_COMMAND: 'PS1="<$SHLVL:$?> "',
    TERM: 'screen',
  });
  const bash = ['env', '-i', ...variables.map((pair) => pair.join('=')), 'bash', '--norc'];
  tmux('new-session', '-d', '-x', '100', '-y', '60', '-c', home, ...prefix, ...bash);
  t.teardown(() => tmux('kill-server'));
  tmux('set-option', 'remain-on-exit', 'on');
  const screen = () => tmux('capture-pane', '-p', '-J').trimEnd();
  const shows = (pattern) =>
    until(`the screen shows ${pattern}`, () => pattern.test(screen())).catch((error) => {
      throw new Error(`${error.message}:\n${screen()}`);
    });
  return {
    tmux,
    shows,
    aqmd: () => childrenOf(Number(tmux('display-message', '-p', '#{pane_pid}')))[0],
    async type(line, pattern) {
      tmux('send-keys', line, ...(line.startsWith('C-') ? [] : ['Enter']));
      await shows(pattern);
    },
  };
}

t.test(
  'an interactive shell has job control and the size of the window, and ends with its terminal',
  async (t) => {
    const { type, shows, tmux, aqmd } = terminal(t);
    await shows(/<1:0>$/);
    await type('aqmd shell --rate 10mbit --listen 0', /until you type exit.*<\d:0>$/s);
    const started = "sh -c 'echo uid $(id -u); exec sleep 600'";
    await type(started, new RegExp(`uid ${NOBODY}$`));
    await type('C-z', /Stopped +sh.*:148>$/s);
    await type('fg', /fg\s+sh .*600'$/);
    await type('C-c', /:130>$/);
    tmux('resize-window', '-x', '90', '-y', '50');
    await type(
      'until [ "$(stty size)" = "50 90" ]; do sleep 0.1; done; echo $AQMD_SERVER-x',
      /198.19.2.2-x\s+<\d:0>$/,
    );
    await type('suspend', /Stopped +aqmd shell.*<1:147>$/s);
    await type('fg', /fg\s+aqmd shell.*\s+<[2-9]:0>$/);
    await type('echo $AQMD_SERVER-y', /198.19.2.2-y\s+<\d:0>$/);
    const processes = [aqmd(), ...processesOf(aqmd())];
    tmux('respawn-pane', '-k', 'true');
    await t.resolves(allGone(processes));
  },
);

t.test('Ctrl-Z and fg stop and resume a command, and Ctrl-C ends it and the loop around it', async (t) => {
  const { type, shows } = terminal(t);
  await shows(/<1:0>$/);
  const command = "aqmd shell --listen 0 sh -c 'echo $((6 * 7)); exec tr a-z A-Z'";
  await type(`bash -c "for _ in 1 2; do ${command}; done"`, /\n42$/);
  await type('C-z', /Stopped.*<1:148>$/s);
  await type('fg', /fg\s+bash .*done"$/s);
  await type('resumed', /RESUMED$/);
  await t.resolves(type('C-c', /the command ran for.*<1:130>$/s));
});
