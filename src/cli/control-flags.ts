/** The flags that say which daemon a command talks to. */
import type { Command } from 'commander';
import { InputError } from '../config/input-error.js';
import { readTextFile } from '../config/text-file.js';
import { readNumber } from '../config/values.js';
import { Client, readAddress } from '../control/client.js';

const MOST_TOKEN_BYTES = 4096;

export interface ControlFlags {
  readonly address?: string;
  readonly pid?: string;
  readonly tokenFile?: string;
}

export function addControlFlags(command: Command): Command {
  return command
    .option(
      '--address <address>',
      "a URL, HOST:PORT or a socket's path (default: AQMD_ADDRESS, or the daemon, lab or shell that runs here)",
    )
    .option('--pid <number>', 'which one is meant, where several run here')
    .option('--token-file <file>', 'holds the bearer token, which AQMD_TOKEN may give instead');
}

export async function clientFromFlags(flags: ControlFlags, timeoutSeconds = 30): Promise<Client> {
  if (flags.address !== undefined && flags.pid !== undefined)
    throw new InputError('--address and --pid both name a daemon: give only one');
  const token = readToken(flags.tokenFile);
  const pid =
    flags.pid === undefined
      ? undefined
      : readNumber(flags.pid, { min: 0, max: 2 ** 31, integer: true }, ['--pid']);
  const address = flags.address ?? (pid === undefined ? process.env.AQMD_ADDRESS || undefined : undefined);
  if (address !== undefined) return new Client({ ...readAddress(address), token, timeoutSeconds });
  if (process.platform !== 'linux')
    throw new InputError('--address is missing: only on Linux is a daemon found without it');
  const { findLocal } = await import('../control/find.js');
  return findLocal({ pid, token, tokenIsExplicit: flags.tokenFile !== undefined, timeoutSeconds });
}

function readToken(file: string | undefined): string | undefined {
  const token =
    file === undefined
      ? process.env.AQMD_TOKEN?.trim() || undefined
      : readTextFile(file, MOST_TOKEN_BYTES).trim();
  if (token === undefined || /^[!-~]+$/.test(token)) return token;
  throw new InputError(
    `${file ?? 'AQMD_TOKEN'} does not hold a token, which is one word of printable ASCII characters`,
  );
}
