/** The bearer token, and where it is needed. This file loads no part of the server, so that `aqmd check` stays quick. */
import { existsSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { join } from 'node:path';
import { type DaemonConfig, formatListen } from '../config/daemon.js';
import { InputError, quote } from '../config/input-error.js';
import { readTextFile } from '../config/text-file.js';

export type AccessSettings = Pick<DaemonConfig, 'listen' | 'tokenFile'>;

const MOST_TOKEN_BYTES = 4096;
const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** The bearer token, if there is one. Throws an InputError if it is unusable, or missing off loopback. */
export function checkAccess(
  { listen, tokenFile }: AccessSettings,
  environment: NodeJS.ProcessEnv = process.env,
): string | undefined {
  const token =
    tokenFile === undefined
      ? environment.AQMD_TOKEN?.trim() || undefined
      : readToken(tokenFile, environment.CREDENTIALS_DIRECTORY);
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    const problem = 'must hold the token alone: one word of printable ASCII characters';
    throw tokenFile === undefined
      ? new InputError(`AQMD_TOKEN ${problem}`)
      : new InputError(`${quote(tokenFile)} ${problem}`, ['tokenFile']);
  }
  if (token === undefined && !LOOPBACK.check(listen.host, isIP(listen.host) === 6 ? 'ipv6' : 'ipv4')) {
    throw new InputError(
      `${formatListen(listen)} is not a loopback address, so it needs a bearer token: set tokenFile or AQMD_TOKEN`,
      ['listen'],
    );
  }
  return token;
}

/**
 * systemd hands a service copies of files that only root can read. Ours is named after its whole path, so that it
 * never stands in for another file. The unit makes it blank where the file does not exist.
 */
function readToken(file: string, credentialsFolder: string | undefined): string {
  const credential = file.slice(1).replaceAll('/', '-');
  const copy = credentialsFolder && join(credentialsFolder, credential);
  const read = (path: string): string => readTextFile(path, MOST_TOKEN_BYTES).trim();
  try {
    return (copy && existsSync(copy) && read(copy)) || read(file);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cure = error.message.endsWith('permission denied')
      ? `. Under systemd, give the unit LoadCredential=${credential}:${file}`
      : '';
    throw new InputError(`is unusable: ${error.message}${cure}`, ['tokenFile']);
  }
}
