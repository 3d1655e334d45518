import { randomInt } from 'node:crypto';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { attachmentParameters } from '../config/attachment.js';
import { daemonParameters } from '../config/daemon.js';
import { InputError } from '../config/input-error.js';
import { loadAlgorithms } from '../config/modules.js';
import { readScenario, varyScenario } from '../config/scenario.js';
import { LONGEST_RUN_SECONDS, tcpParameters, time } from '../config/scenario-traffic.js';
import { type Mapping, readChoice, readValues } from '../config/values.js';
import { checkOutputFile, refuseSameFile, writeOutputFile } from '../report/output-file.js';
import { type ParameterSet, withDefaults } from '../schema/parameters.js';
import { introduction } from '../shell/introduction.js';
import { DIRECTIONS, type Direction, type ShellPlan, WAYS } from '../shell/plan.js';
import { formatShellSummary } from '../shell/summary.js';
import { addDirectionFlags, linksFromFlags } from './direction-flags.js';
import { addParameterFlags, parametersFromFlags } from './parameter-flags.js';
import { collect, printNotices } from './queue-flags.js';
import { addTrafficFlags, overridesFromFlags } from './scenario-flags.js';
import { addTestbedFlags, testbedFromFlags } from './testbed-flags.js';

const shellParameters = {
  trafficDirection: {
    kind: 'choice',
    choices: DIRECTIONS,
    default: 'up',
    description: 'The way that the background flows send',
  },
  warmupSeconds: {
    ...time,
    default: 0,
    description: 'How long the background flows run before the command starts',
  },
  serverWaitSeconds: { ...time, default: 10, description: 'The longest wait for a server to listen' },
  seed: attachmentParameters.seed,
  sampleIntervalSeconds: daemonParameters.sampleIntervalSeconds,
} as const satisfies ParameterSet;

/** The lab's flags that mean more here. */
const DESCRIPTIONS: Readonly<Record<string, string>> = {
  '--rtt':
    'the whole round trip, half of it in each direction: 70ms, or 20ms..220ms for a fixed one per flow',
  '--flows': 'the number of long TCP flows in the background',
  '--tcp':
    'the congestion control of all TCP: reno, cubic, scalable, bbr or dctcp; prague for the background alone',
  '--ecn': 'make all TCP ask for ECN',
  '--delayed-acks': "acknowledge every second segment of the background's TCP",
  '--packet-size': "the size of the background's packets on the wire (default: 1000)",
  '--traffic':
    'background traffic, like type=udp,rate=10mbit or type=short,flowsPerSecond=30; repeat for more',
};
const BACKGROUND_FLAGS = ['delayedAcks', 'packetSize', 'trafficDirection', 'warmup'];
/** A command may be short, so its background starts within this, where a lab's takes seconds. */
const STAGGER = '100ms';

const HELP = `
Each flag of a link holds for both directions. For one, put up- or down- before its name, as in --down-rate,
--up-trace or --down-aqm. Up is what the command sends. $AQMD_SERVER is the far side's address.

Examples:
  aqmd shell --rate 12mbit --rtt 70ms
  aqmd shell --down-rate 50mbit --up-rate 10mbit --rtt 30ms --server 'iperf3 -s' -- sh -c 'iperf3 -R -c $AQMD_SERVER'`;

export function define(command: Command): void {
  // Whatever follows the command's name is the command's, with or without "--".
  command.parent?.enablePositionalOptions();
  command.passThroughOptions().argument('[command...]', 'what to run behind the path (default: your shell)');
  addTrafficFlags(addDirectionFlags(command));
  for (const option of command.options) {
    option.description = DESCRIPTIONS[option.long ?? ''] ?? option.description;
    if (option.long === '--no-ecn' || option.long === '--no-delayed-acks') option.hideHelp();
  }
  command
    .option(
      '--server <command>',
      'run this with sh on the far side, and wait until it listens; repeat for more',
      collect,
    )
    .option('--host-network', "let the far side lead to this machine's own network, with DNS")
    .option('--via <way>', `the way to that network: ${WAYS.join(', ')} (default: the first that can work)`)
    .option('--user <name>', 'as root, run the commands as this user (default: whoever called sudo)')
    .option('--module <file>', 'a module with your own algorithm; repeat for more', collect);
  addTestbedFlags(addParameterFlags(command, shellParameters))
    .option('--summary <file>', 'write the summary to this file, as JSON')
    .option('--json', "print the summary as JSON on standard output, after the command's own")
    .option('--quiet', 'print nothing but warnings and errors')
    .addHelpText('after', HELP)
    .action(runAtTerminal);
}

async function runAtTerminal(words: string[], flags: Mapping): Promise<void> {
  const plan = await planFromFlags(words, flags);
  const options = testbedFromFlags(flags);
  const file = flags.summary as string | undefined;
  const fileFlags = file === undefined ? 0 : checkOutputFile(file, flags.overwrite === true);
  if (file !== undefined) {
    refuseSameFile(file, options.record, 'the recording');
    refuseSameFile(file, options.pcap, 'the pcap file');
  }
  const notices = new Map(
    DIRECTIONS.flatMap((name) => plan.links[name].notices).map((notice) => [notice.message, notice]),
  );
  printNotices([...notices.values()].filter(({ level }) => level !== 'info' || !flags.quiet));
  // Loaded here, so that help and bad flags are answered on any system.
  const [{ runShell }, { endBySignal }] = await Promise.all([
    import('../shell/run.js'),
    import('../shell/foreground.js'),
  ]);
  // Node makes a pipe non-blocking at its first use, so that use must come before the command shares the pipe.
  const screen = process.stderr.on('error', () => {});
  const summary = await runShell(plan, {
    ...options,
    announceAs: 'shell',
    onWarning: (warning) => screen.write(`Warning: ${warning}\n`),
    onReady: (shell) => flags.quiet || screen.write(introduction(plan, shell)),
  });
  const json = `${JSON.stringify(summary, null, 2)}\n`;
  if (flags.json) process.stdout.write(json);
  else if (!flags.quiet) screen.write(formatShellSummary(summary));
  for (const warning of summary.warnings) screen.write(`Warning: ${warning}\n`);
  if (file !== undefined) await writeOutputFile(file, fileFlags, [json]);
  if (summary.signal !== null) endBySignal(summary.signal);
  else process.exitCode ||= summary.exitCode ?? 0;
}

export async function planFromFlags(command: readonly string[], flags: Mapping): Promise<ShellPlan> {
  const modules = ((flags.module ?? []) as string[]).map((file) => resolve(file));
  const algorithms = await loadAlgorithms(modules);
  const links = linksFromFlags(flags, algorithms);
  const given = readValues(shellParameters, parametersFromFlags(flags, shellParameters), []);
  const { trafficDirection, seed, ...values } = withDefaults(shellParameters, given);
  const background = backgroundFromFlags(flags, links, trafficDirection, seed);
  const tcp = flags.tcp === undefined ? undefined : readChoice(flags.tcp, tcpParameters.tcp.choices, ['tcp']);
  if (tcp === 'prague' && background === undefined)
    throw new InputError('"prague" is in no kernel, so only background flows can use it: add --flows', [
      'tcp',
    ]);
  if (flags.via !== undefined && !flags.hostNetwork) throw new InputError('--via needs --host-network');
  const ways = flags.via === undefined ? WAYS : [readChoice(flags.via, WAYS, ['via'])];
  return {
    ...{ command, links, algorithms, modules, background, ...values },
    seed: seed < 0 ? undefined : seed,
    servers: (flags.server ?? []) as string[],
    user: flags.user as string | undefined,
    ecn: flags.ecn === true,
    tcp: tcp === 'prague' ? undefined : tcp,
    ways: flags.hostNetwork ? ways : undefined,
  };
}

/** The lab's traffic, with the path's round trip unless a group has its own. */
function backgroundFromFlags(
  flags: Mapping,
  links: ShellPlan['links'],
  direction: Direction,
  seed: number,
): ShellPlan['background'] {
  if (flags.flows === undefined && flags.traffic === undefined) {
    const unused = BACKGROUND_FLAGS.find((name) => flags[name] !== undefined);
    if (unused === undefined) return undefined;
    throw new InputError('is for background flows: add --flows or --traffic, or leave it out', [unused]);
  }
  const { rateBytesPerSecond, unshaped } = links[direction].settings;
  if (unshaped)
    throw new InputError(`background flows would take the whole machine: give --rate or --${direction}-rate`);
  const { flows, tcp, ecn, delayedAcks, packetSize, traffic } = overridesFromFlags(flags);
  const groups = [...(flows === undefined ? [] : [{ flows }]), ...(traffic as Mapping[])].map(
    (group: Mapping) =>
      (group.type ?? 'long') === 'long' && group.staggerSeconds === undefined
        ? { stagger: STAGGER, ...group }
        : group,
  );
  const [rttSeconds, rttMaxSeconds] = (['delaySeconds', 'delayMaxSeconds'] as const).map(
    (key) => links.up.settings[key] + links.down.settings[key],
  );
  const empty = readScenario({
    durationSeconds: LONGEST_RUN_SECONDS,
    seed: seed < 0 ? randomInt(2 ** 32) : seed,
    link: { rateBitsPerSecond: 8 * rateBytesPerSecond, aqm: 'droptail' },
    traffic: [{ flows: 0 }],
  });
  const overrides = { rttSeconds, rttMaxSeconds, tcp, ecn, delayedAcks, packetSize, traffic: groups };
  const scenario = varyScenario(empty, overrides);
  return { direction, scenario: { ...scenario, traffic: scenario.traffic.slice(1) } };
}
