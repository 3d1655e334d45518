/** A shell's links from its flags: `--rate` is for both directions, and `--up-rate` or `--down-rate` for one. */
import { Command, Option } from 'commander';
import type { Registry } from '../aqm/contract.js';
import { FILTER_LISTS } from '../config/filters.js';
import { InputError } from '../config/input-error.js';
import { type QueueConfig, readQueue } from '../config/queue.js';
import { readWithRtt, tcpParameters } from '../config/scenario-traffic.js';
import { formatQuantity } from '../config/units.js';
import type { Mapping } from '../config/values.js';
import { VARYING } from '../config/varying.js';
import { DIRECTIONS, type Direction } from '../shell/plan.js';
import { addFilterFlags, addQueueFlags, queueFromFlags } from './queue-flags.js';

type Links = Record<Direction, QueueConfig>;

const familyOf = (quantity: keyof typeof VARYING): string[] => {
  const { schedule, trace } = VARYING[quantity];
  return [quantity, schedule, trace];
};
const DELAY_FLAGS = familyOf('delay');

function addLinkFlags(command: Command): Command {
  return addFilterFlags(addQueueFlags(command)).option(
    '--price <gamma>',
    'report a benefit at this price of delay, under any algorithm',
  );
}

export function addDirectionFlags(command: Command): Command {
  addLinkFlags(command);
  for (const { flags, parseArg } of addLinkFlags(new Command()).options) {
    for (const direction of DIRECTIONS) {
      const option = new Option(flags.replace(/^--(no-)?/, `--$1${direction}-`)).hideHelp();
      command.addOption(parseArg ? option.argParser(parseArg) : option);
    }
  }
  return command;
}

export function linksFromFlags(flags: Mapping, algorithms: Registry): Links {
  const given = { up: flagsOf('up', flags), down: flagsOf('down', flags) };
  const context = { algorithms, directory: process.cwd(), real: true };
  const read = (direction: Direction, delay: Mapping = {}): QueueConfig => {
    const path = Object.keys(ownFlags(direction, flags)).length > 0 ? [direction] : [];
    const { price } = given[direction];
    return readQueue({ ...queueFromFlags(given[direction]), price, ...delay }, { ...context, path });
  };
  if (flags.rtt === undefined) return { up: read('up'), down: read('down') };

  const { rttSeconds, rttMaxSeconds = rttSeconds } = readWithRtt(
    tcpParameters,
    { rtt: flags.rtt },
    [],
    [],
  ) as Record<string, number>;
  const hasDelay = (direction: Direction): boolean => DELAY_FLAGS.some((name) => name in given[direction]);
  if (DIRECTIONS.every(hasDelay))
    throw new InputError('cannot go with a delay for both directions: give one or the other', ['rtt']);
  // One direction gets its own delay or half of the round trip, and the other gets the rest.
  const [first, second] = hasDelay('down') ? (['down', 'up'] as const) : DIRECTIONS;
  const fixed = read(first, hasDelay(first) ? {} : { delaySeconds: rttSeconds / 2 });
  const { delaySeconds, delayMaxSeconds } = fixed.settings;
  if (delayMaxSeconds > delaySeconds || fixed.delaySource)
    throw new InputError(`needs one fixed --${first}-delay: give --${second}-delay in its place`, ['rtt']);
  if (delaySeconds > rttSeconds) {
    const delay = formatQuantity(delaySeconds, 'seconds');
    throw new InputError(`is the whole round trip, so it cannot be less than --${first}-delay (${delay})`, [
      'rtt',
    ]);
  }
  const rest = { delaySeconds: rttSeconds - delaySeconds, delayMaxSeconds: rttMaxSeconds - delaySeconds };
  return { [first]: fixed, [second]: read(second, rest) } as Links;
}

/** commander gives `--up-rate` as `upRate`. */
function ownFlags(direction: Direction, flags: Mapping): Mapping {
  const entries = Object.entries(flags).flatMap(([key, value]) => {
    const [, initial, rest] = new RegExp(`^${direction}([A-Z])(.*)`).exec(key) ?? [];
    return initial === undefined ? [] : [[initial.toLowerCase() + rest, value]];
  });
  return Object.fromEntries(entries);
}

function flagsOf(direction: Direction, flags: Mapping): Mapping {
  const own = ownFlags(direction, flags);
  // A direction's own rate replaces a schedule or a trace for both, and so on.
  const replaced = (['rate', 'delay', 'loss'] as const).flatMap((quantity): string[] => {
    const { trace, unit } = VARYING[quantity];
    if (!familyOf(quantity).some((name) => name in own)) return [];
    return [...familyOf(quantity), ...(trace in own ? [] : [unit])];
  });
  // Parameters belong to the algorithm that they were given with.
  if (own.aqm !== undefined && flags.aqm !== undefined && own.aqm !== flags.aqm) replaced.push('set');
  const shared = Object.fromEntries(Object.entries(flags).filter(([key]) => !replaced.includes(key)));
  const lists = ['set', ...FILTER_LISTS].filter((key) => key in own && key in shared);
  return {
    ...shared,
    ...own,
    ...Object.fromEntries(lists.map((key) => [key, [shared[key], own[key]].flat()])),
  };
}
