/** Runs aqmd as a user would, without blocking a server in the test's own process. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
/** The developer's own daemon and token stay out of it. */
export const PLAIN_ENV = { ...process.env, NODE_OPTIONS: '', AQMD_ADDRESS: '', AQMD_TOKEN: '' };

/** `line` is a list of words, or one string of them. With `host`, it runs in that namespace. */
export function startAqmd(line, { env, host = { spawn } } = {}) {
  const words = Array.isArray(line) ? line : line.split(' ');
  return host.spawn(process.execPath, [MAIN, ...words], { env: { ...PLAIN_ENV, ...env } });
}

export async function aqmd(line, options) {
  const child = startAqmd(line, options);
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { status, stdout, stderr };
}
