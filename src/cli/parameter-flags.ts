/** Flags that derive from declared parameters. */
import { type Command, Option } from 'commander';
import { flagOf } from '../config/unknown-key.js';
import { describeDefault, type Mapping } from '../config/values.js';
import { type Parameter, type ParameterSet, shortName, type Unit } from '../schema/parameters.js';

const PLACEHOLDERS: Readonly<Record<Unit, string>> = {
  seconds: 'time',
  bytes: 'size',
  bitsPerSecond: 'rate',
};
const MOST_LISTED_CHOICES = 3;

/** `--mean-packet <size>` for `meanPacketBytes`. A switch gets the flag that overrides its default: `--no-offload`. */
export function parameterOption(key: string, parameter: Parameter): Option {
  const flag = flagOf(shortName(key, parameter)).slice(2);
  const help = parameter.description.replace(/^[A-Z](?=[a-z ])/, (first) => first.toLowerCase());
  if (parameter.kind !== 'boolean')
    return new Option(
      `--${flag} <${placeholderOf(parameter)}>`,
      `${help} (default: ${describeDefault(parameter)})`,
    );
  return parameter.default === true
    ? new Option(`--no-${flag}`, parameter.whenOff ?? `do not ${help}`)
    : new Option(`--${flag}`, help);
}

export function addParameterFlags(command: Command, parameters: ParameterSet): Command {
  for (const [key, parameter] of Object.entries(parameters))
    command.addOption(parameterOption(key, parameter));
  return command;
}

/** The flags that were given, under the keys of a file. commander reports a `--no-` flag that was not given as true. */
export function parametersFromFlags(flags: Mapping, parameters: ParameterSet): Record<string, unknown> {
  const given = Object.entries(parameters).flatMap(([key, parameter]) => {
    const name = shortName(key, parameter);
    const absent = flags[name] === undefined || (flags[name] === true && parameter.default === true);
    return absent ? [] : [[name, flags[name]]];
  });
  return Object.fromEntries(given);
}

function placeholderOf(parameter: Exclude<Parameter, { kind: 'boolean' }>): string {
  if (parameter.kind === 'number')
    return parameter.unit === undefined ? 'number' : PLACEHOLDERS[parameter.unit];
  return parameter.choices.length <= MOST_LISTED_CHOICES ? parameter.choices.join('|') : 'name';
}
