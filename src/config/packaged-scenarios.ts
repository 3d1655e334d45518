/** The scenarios that come with aqmd, which are found by name wherever it is installed. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from './input-error.js';
import { nearMiss } from './near-miss.js';

const FOLDER = fileURLToPath(new URL('../../config/scenarios', import.meta.url));
/** A name alone, or its path in a checkout. */
const NAME = /^(?:(?:\.\/)?config\/scenarios\/)?([\w-]+)(?:\.ya?ml)?$/;

export function packagedScenarios(): string[] {
  return readdirSync(FOLDER)
    .map((file) => file.replace(/\.yaml$/, ''))
    .sort();
}

/** The file itself if there is one, and otherwise the packaged scenario of that name, if there is one. */
export function findScenario(file: string): string {
  const name = NAME.exec(file)?.[1];
  if (name === undefined || (existsSync(file) && !statSync(file).isDirectory())) return file;
  return packagedScenarios().includes(name) ? join(FOLDER, `${name}.yaml`) : file;
}

/** Like `findScenario`, where only a scenario will do, so that an unknown name is answered with the known ones. */
export function requireScenario(file: string): string {
  const found = findScenario(file);
  const name = NAME.exec(file)?.[1];
  if (name === undefined || existsSync(found)) return found;
  const near = nearMiss(name, packagedScenarios());
  const cure = near
    ? `The nearest packaged scenario is ${near}`
    : `The packaged scenarios are ${packagedScenarios().join(', ')}`;
  throw new InputError(`cannot read ${file}: there is no such file. ${cure}`);
}
