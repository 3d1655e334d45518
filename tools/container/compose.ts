/** A service of the compose file as arguments of `run`. Debian 12's compose tools cannot start this file. */
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';
import { CHECKOUT } from '../guest/guest.js';

const FOLDER = join(CHECKOUT, 'deploy');
const FLAGS: Readonly<Record<string, string>> = {
  network_mode: 'network',
  cap_drop: 'cap-drop',
  cap_add: 'cap-add',
  devices: 'device',
  security_opt: 'security-opt',
  tmpfs: 'tmpfs',
  read_only: 'read-only',
  environment: 'env',
  volumes: 'volume',
  restart: 'restart',
  user: 'user',
};

export interface Service {
  readonly image: string;
  readonly runArguments: readonly string[];
}

/** Throws on a key that it does not know, so that none is left untested in silence. */
export function composeService(name: string, variables: Readonly<Record<string, string>>): Service {
  const text = readFileSync(join(FOLDER, 'compose.yaml'), 'utf8').replace(
    /\$\{(\w+):-(.*?)\}/g,
    (_, variable, fallback) => variables[variable] ?? fallback,
  );
  const {
    image,
    command = [],
    build,
    pull_policy,
    stop_grace_period,
    ...settings
  } = parse(text).services[name];
  const flags = Object.entries(settings).flatMap(([key, values]) => {
    if (FLAGS[key] === undefined) throw new Error(`tools/container/compose.ts does not know the key ${key}`);
    return [values]
      .flat()
      .map(String)
      .map((value) => `--${FLAGS[key]}=${value.startsWith('./') ? resolve(FOLDER, value) : value}`);
  });
  return { image, runArguments: ['--detach', `--name=${name}`, ...flags, image, ...command] };
}
