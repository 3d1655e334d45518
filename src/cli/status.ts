import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { InputError } from '../config/input-error.js';
import { readNumber } from '../config/values.js';
import { formatStatus, readStatus } from '../control/status.js';
import { addControlFlags, type ControlFlags, clientFromFlags } from './control-flags.js';

const CLEAR_SCREEN = '\x1b[H\x1b[J';

interface Flags extends ControlFlags {
  readonly flows?: boolean;
  readonly top?: string;
  readonly watch?: boolean;
  readonly interval?: string;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  aqmd status
  aqmd status wan0 --flows --watch
  aqmd status --address 127.0.0.1:9464 --token-file token --json`;

export function define(command: Command): void {
  command
    .argument('[link]', 'only this link')
    .option('--flows', 'also list the busiest hosts and flows')
    .option('--top <count>', 'how many of each, up to 100 (default: 10)')
    .option('--watch', 'show it again and again, until Ctrl-C')
    .option('--interval <time>', 'how often, with --watch (default: 1s)')
    .option('--json', 'print one JSON document, or with --watch one on each line');
  addControlFlags(command).addHelpText('after', EXAMPLES).action(showStatus);
}

async function showStatus(link: string | undefined, flags: Flags): Promise<void> {
  const { watch = false, json = false } = flags;
  if (flags.interval !== undefined && !watch) throw new InputError('--interval needs --watch');
  const seconds = readNumber(flags.interval ?? '1s', { unit: 'seconds', min: 0.1, max: 3600 }, [
    '--interval',
  ]);
  const top = readNumber(flags.top ?? 10, { min: 1, max: 100, integer: true }, ['--top']);
  const client = await clientFromFlags(flags);
  const { stdout } = process;
  let readerGone = false;
  stdout.once('error', () => {
    readerGone = true;
  });
  while (!readerGone) {
    const status = await readStatus(client, link, flags.flows || flags.top !== undefined);
    const text = json ? `${JSON.stringify(status, null, watch ? 0 : 2)}\n` : formatStatus(status, top);
    stdout.write(json || !watch ? text : stdout.isTTY ? CLEAR_SCREEN + text : `${text}\n`);
    if (!watch) return;
    await sleep(1000 * seconds);
  }
}
