import { BlockList, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Command } from 'commander';
import { checkAccess } from '../admin/access.js';
import { checkSocket } from '../admin/unix-socket.js';
import { type DaemonConfig, daemonDocument, formatListen, loadDaemonConfig } from '../config/daemon.js';
import { InputError } from '../config/input-error.js';
import { findScenario } from '../config/packaged-scenarios.js';
import type { QueueConfig } from '../config/queue.js';
import { loadScenario } from '../config/scenario.js';
import { formatQuantity } from '../config/units.js';
import { readMapping } from '../config/values.js';
import { YamlFile } from '../config/yaml-file.js';
import { checkRecordingTarget, isSingleUse, untakenName, withTime } from '../telemetry/recording/target.js';

import { printNotices } from './queue-flags.js';

/** A file with one of these keys is a scenario. */
const SCENARIO_KEYS = ['link', 'traffic'];

interface Flags {
  readonly config?: string;
  readonly json?: boolean;
  readonly forReload?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[file]', 'a configuration for run, or a scenario for sim and lab')
    .option('--config <file>', 'the same')
    .option('--json', 'print what was read, with every quantity in base units')
    .option('--for-reload', 'leave out what only a start uses: the token, the addresses and the recording')
    .action(async (argument: string | undefined, flags: Flags) => {
      const file = argument ?? flags.config;
      if (file === undefined) throw new InputError('name the file to check');
      const yaml = new YamlFile(findScenario(file));
      const document = yaml.read((data) => readMapping(data, []));
      if (!('links' in document) && SCENARIO_KEYS.some((key) => key in document)) {
        const scenario = await loadScenario(file);
        printNotices(scenario.queue.notices);
        console.log(
          flags.json
            ? JSON.stringify(scenario.document)
            : `${file} is a valid scenario\n  ${describeQueue(scenario.queue)}`,
        );
        return;
      }
      const config = await loadDaemonConfig(file);
      for (const { queue } of config.links) printNotices(queue.notices);
      if (!flags.forReload) {
        yaml.read(() => checkAccess(config));
        await checkSocket(config);
        for (const warning of [listenWarning(config), recordWarning(config)])
          if (warning !== undefined) console.error(`aqmd: warning: ${warning}`);
      }
      console.log(flags.json ? JSON.stringify(daemonDocument(config)) : describeConfig(file, config));
    });
}

function listenWarning({ listen }: DaemonConfig): string | undefined {
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');
  const present = new BlockList();
  present.addSubnet('127.0.0.0', 8);
  const own = Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  for (const address of ['0.0.0.0', '::', ...own]) present.addAddress(address, familyOf(address));
  if (present.check(listen.host.split('%')[0], familyOf(listen.host))) return undefined;
  return `listen ${listen.host} is not up on this machine. The daemon will shape without its API until it is`;
}

function recordWarning({ record, recordOverwrite }: DaemonConfig): string | undefined {
  if (record === undefined) return undefined;
  try {
    checkRecordingTarget(untakenName(record, recordOverwrite), recordOverwrite);
  } catch (error) {
    return `record: ${(error as Error).message}. The daemon will shape without a recording until that is mended`;
  }
  if (recordOverwrite || !isSingleUse(record)) return undefined;
  return `record ${record} is a fixed name. A start that finds the file keeps it, and records to ${withTime(record)}: write that name to give every start its own file`;
}

function describeConfig(file: string, { listen, links }: DaemonConfig): string {
  const lines = links.map(
    ({ name, attachment, queue }) =>
      `  ${name}: ${attachment.mode} on ${attachment.interface}${attachment.direction === 'in' ? ', incoming' : ''}, ${describeQueue(queue)}`,
  );
  return [`${file} is a valid configuration, listening on ${formatListen(listen)}`, ...lines].join('\n');
}

function describeQueue({ settings }: QueueConfig): string {
  if (settings.unshaped) return `no rate, ${settings.aqm.type}`;
  const rate = formatQuantity(8 * settings.rateBytesPerSecond, 'bitsPerSecond');
  return `${rate}${settings.profile ? ' on average' : ''}, buffer ${settings.bufferPackets ? `${settings.bufferPackets} packets` : formatQuantity(settings.bufferBytes, 'bytes')}, ${settings.aqm.type}`;
}
