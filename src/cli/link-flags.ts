/** The flags that describe one link of the daemon. */
import type { Command } from 'commander';
import { attachmentParameters } from '../config/attachment.js';
import type { Mapping } from '../config/values.js';
import { linkParameters } from '../link/parameters.js';
import { addParameterFlags, parametersFromFlags } from './parameter-flags.js';
import { addFilterFlags, addQueueFlags, queueFromFlags } from './queue-flags.js';

const { mode, direction, ...workerParameters } = attachmentParameters;
const OTHER_PARAMETERS = { ecn: linkParameters.ecn, ...workerParameters };
const TEXT_FLAGS = ['interface', 'peer', 'probe', 'price'];

export function addLinkFlags(command: Command): Command {
  command.option('--interface <name>', 'the interface to manage; in tun mode, the device');
  addParameterFlags(command, { mode, direction }).option(
    '--peer <name>',
    'in bridge mode, the other interface',
  );
  return addParameterFlags(addFilterFlags(addQueueFlags(command)), OTHER_PARAMETERS)
    .option('--price <gamma>', 'report a benefit at this price of delay, under any algorithm')
    .option('--probe <host>', 'measure the round trip to this host through the queue');
}

/** The flags that were given, as an entry of `links`. */
export function linkFromFlags(flags: Mapping): Mapping {
  const texts = TEXT_FLAGS.filter((name) => flags[name] !== undefined).map((name) => [name, flags[name]]);
  return {
    ...Object.fromEntries(texts),
    ...parametersFromFlags(flags, { mode, direction, ...OTHER_PARAMETERS }),
    ...queueFromFlags(flags),
  };
}
