/** The flags that describe a scenario, or override its file. `sim`, `lab` and `sweep` share them. */
import type { Command } from 'commander';
import { loadScenario, type Scenario, type ScenarioOverrides } from '../config/scenario.js';
import type { Mapping } from '../config/values.js';
import { addQueueFlags, collect, printNotices, queueFromFlags, splitAssignment } from './queue-flags.js';

const PLAIN_FLAGS = [
  'flows',
  'rtt',
  'tcp',
  'ecn',
  'delayedAcks',
  'packetSize',
  'duration',
  'warmup',
  'seed',
  'sampleInterval',
  'price',
];

/** Adds the optional argument `[scenario]` too, so the command's action takes `(file, flags)`. */
export function addScenarioFlags(command: Command): Command {
  command.argument(
    '[scenario]',
    'a scenario file, or the name of a packaged one such as example, which flags override (default: 80mbit, 50 Reno flows, 20ms..220ms, odt at gamma 10)',
  );
  addQueueFlags(command);
  // A scenario refuses it, and points to --rtt.
  command.options.find((option) => option.long === '--delay')?.hideHelp();
  return addTrafficFlags(command)
    .option('--duration <time>', 'the length of the run, warm-up included')
    .option('--warmup <time>', 'the start of the run that the summary leaves out')
    .option('--seed <number>', 'the seed of every random choice (default: 1)')
    .option('--sample-interval <time>', 'the period of the time series (default: 1s)')
    .option('--price <gamma>', 'judge any algorithm by utilization - gamma * delay')
    .option('--module <file>', 'a module with your own algorithm; repeat for more', collect);
}

export function addTrafficFlags(command: Command): Command {
  return command
    .option('--flows <count>', 'the number of long TCP flows')
    .option(
      '--rtt <time>',
      'the round trip without queueing: 50ms, or 20ms..220ms to spread the flows evenly',
    )
    .option('--tcp <name>', 'the congestion control: reno, cubic, scalable, bbr, dctcp or prague')
    .option('--ecn', 'make the senders ECN-capable')
    .option('--no-ecn', 'make them not ECN-capable, whatever the file says')
    .option('--delayed-acks', 'acknowledge every second segment')
    .option('--no-delayed-acks', 'acknowledge every segment, whatever the file says')
    .option('--packet-size <size>', 'the size of a packet on the wire (default: 1000)')
    .option(
      '--traffic <group>',
      'more traffic, like type=udp,rate=10mbit or type=short,flowsPerSecond=30; repeat for more',
      collect,
    );
}

/** The flags that were given, for `loadScenario` or `varyScenario`. */
export function overridesFromFlags(flags: Mapping): ScenarioOverrides {
  const given = PLAIN_FLAGS.filter((name) => flags[name] !== undefined);
  const group = (text: string): Mapping =>
    Object.fromEntries(
      text.split(',').map((entry) => splitAssignment(entry, '--traffic', 'type=udp,rate=10mbit')),
    );
  return {
    ...Object.fromEntries(given.map((name) => [name, flags[name]])),
    link: queueFromFlags(flags),
    traffic: ((flags.traffic ?? []) as string[]).map(group),
    modules: flags.module ?? [],
  };
}

/** It also prints what was read of a trace, and any doubt about a value. */
export async function scenarioFromFlags(file: string | undefined, flags: Mapping): Promise<Scenario> {
  const scenario = await loadScenario(file, overridesFromFlags(flags));
  printNotices(scenario.queue.notices);
  return scenario;
}
