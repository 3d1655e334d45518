/** The flags that describe a link's queue, shared by the commands that make one. */
import type { Command } from 'commander';
import { builtInAlgorithms } from '../aqm/registry.js';
import { FILTER_LISTS } from '../config/filters.js';
import { InputError, quote } from '../config/input-error.js';
import type { Notice } from '../config/queue.js';
import type { Mapping } from '../config/values.js';
import { VARYING } from '../config/varying.js';
import { linkParameters } from '../link/parameters.js';
import { addParameterFlags, parametersFromFlags } from './parameter-flags.js';

/** The rate's, the buffer's and the delay's flags take more forms than their declarations say, so they are written out below. */
const {
  rateBitsPerSecond,
  delaySeconds,
  bufferBytes,
  delayMaxSeconds: _delayMax,
  ecn: _ecn,
  ...plainParameters
} = linkParameters;

/** For a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Adds every flag but those for ECN, whose meaning differs between a gateway and a test of one. */
export function addQueueFlags(command: Command): Command {
  command
    .option('--rate <rate>', 'the rate of the link, like 80mbit or 10MB/s')
    .option('--schedule <steps>', 'a changing rate, like 0s=80mbit,30s=20mbit,repeat=60s')
    .option('--trace <file>', "a rate that follows a file: Mahimahi's format, or rows of time and rate")
    .option(
      '--trace-unit <unit>',
      "the unit of the file's rates where no header gives it, like mbit; ms,mbit for times in ms",
    )
    .option(
      '--buffer <size>',
      `the limit of the queue, like 130kB, 100p or 50ms (default: ${bufferBytes.default.rule})`,
    )
    .option('--aqm <name>', `the algorithm: ${[...builtInAlgorithms.keys()].join(', ')}`)
    .option('--set <key=value>', "one of the algorithm's parameters; repeat for more", collect)
    .option('--delay <time>', 'delay after the queue: 20ms, or 20ms..220ms for a fixed delay per flow')
    .option('--delay-schedule <steps>', 'a changing delay, like 0s=20ms,30s=80ms,repeat=60s')
    .option('--delay-trace <file>', 'a delay that follows rows of time and delay')
    .option('--delay-trace-unit <unit>', "the unit of that file's delays where no header gives it, like ms")
    .option('--loss-schedule <steps>', 'a changing loss, like 0s=0%,30s=2%,repeat=60s')
    .option('--loss-trace <file>', 'a loss that follows rows of time and loss')
    .option(
      '--loss-trace-unit <unit>',
      "the unit of that file's losses where no header gives it: % or share",
    );
  return addParameterFlags(command, plainParameters);
}

/** For the commands with real packets. `queueFromFlags` reads them. */
export function addFilterFlags(command: Command): Command {
  return command
    .option(
      '--only <filter>',
      'take only this traffic, like address=192.0.2.0/24,protocol=udp; repeat for more',
      collect,
    )
    .option(
      '--except <filter>',
      'send this traffic around the link, by address, port, protocol or dscp; repeat for more',
      collect,
    );
}

/** The flags that were given, as a description for `readQueue`, or as a change to one. */
export function queueFromFlags(flags: Mapping): Record<string, unknown> {
  const queue = parametersFromFlags(flags, {
    rateBitsPerSecond,
    bufferBytes,
    delaySeconds,
    ...plainParameters,
  });
  for (const [quantity, { schedule, trace, unit, example }] of Object.entries(VARYING)) {
    for (const key of [trace, unit]) if (flags[key] !== undefined) queue[key] = flags[key];
    if (flags[schedule] !== undefined)
      queue[schedule] = scheduleFromFlag(String(flags[schedule]), quantity, example);
  }
  for (const key of FILTER_LISTS) if (flags[key] !== undefined) queue[key] = flags[key];
  if (flags.aqm !== undefined || flags.set !== undefined) {
    const assignments = ((flags.set ?? []) as string[]).map((text) =>
      splitAssignment(text, '--set', 'gamma=10'),
    );
    if (assignments.some(([key]) => key === 'type'))
      throw new InputError('--set type: name the algorithm with --aqm');
    queue.aqm =
      assignments.length === 0
        ? flags.aqm
        : { ...(flags.aqm !== undefined && { type: flags.aqm }), ...Object.fromEntries(assignments) };
  }
  return queue;
}

/** On standard error, so that they stay apart from a command's result. */
export function printNotices(notices: readonly Notice[]): void {
  for (const { level, message } of notices)
    console.error(`aqmd: ${level === 'warning' ? 'warning: ' : ''}${message}`);
}

export function splitAssignment(text: string, flag: string, example: string): [key: string, value: string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InputError(`${flag} ${quote(text)} is not key=value: write it like ${example}`);
  return [text.slice(0, equals).trim(), text.slice(equals + 1)];
}

function scheduleFromFlag(text: string, quantity: string, example: string): Mapping {
  const flag = quantity === 'rate' ? '--schedule' : `--${quantity}-schedule`;
  const entries = text
    .split(',')
    .map((entry) => splitAssignment(entry, flag, `0s=${example},30s=${example}`));
  return {
    steps: entries.filter(([at]) => at !== 'repeat').map(([at, value]) => ({ at, [quantity]: value })),
    repeat: entries.find(([at]) => at === 'repeat')?.[1],
  };
}
