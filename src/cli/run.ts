import { resolve } from 'node:path';
import type { Command } from 'commander';
import { type DaemonConfig, daemonParameters, loadDaemonConfig, readDaemonConfig } from '../config/daemon.js';
import { InputError } from '../config/input-error.js';
import { loadAlgorithms } from '../config/modules.js';
import type { Mapping } from '../config/values.js';
import { limitHeapGrowth } from '../daemon/heap-growth.js';
import { addLinkFlags, linkFromFlags } from './link-flags.js';
import { parameterOption } from './parameter-flags.js';
import { collect } from './queue-flags.js';

export function define(command: Command): void {
  addLinkFlags(command.option('--config <file>', 'a YAML file with one link or several; SIGHUP reloads it'))
    .option('--module <file>', 'a module with an algorithm of your own; repeat for more', collect)
    .option('--listen <address>', 'where the API and the live page are served (default: 127.0.0.1:9464)')
    .option('--token-file <file>', 'holds the bearer token, which AQMD_TOKEN may give instead')
    .option('--socket <file>', 'also serve the API on this Unix socket, which only its owner may use')
    .option('--socket-group <group>', 'let this group use the socket too')
    .option('--read-only', 'refuse every change that comes over TCP')
    .option('--open-metrics', 'serve /metrics without the token')
    .option('--record <file>', 'write the settings, every change and the samples to this file')
    .option('--record-packets', "also record every packet's fate")
    .option('--pcap <file>', 'write every packet and its fate to this pcapng file')
    .addOption(parameterOption('pcapSnapBytes', daemonParameters.pcapSnapBytes))
    .option('--overwrite', 'replace the recording and the pcap file if they exist')
    .addOption(parameterOption('sampleIntervalSeconds', daemonParameters.sampleIntervalSeconds))
    .addOption(parameterOption('drainSeconds', daemonParameters.drainSeconds))
    .addOption(parameterOption('logLevel', daemonParameters.logLevel))
    .option('--json', 'once running, print the address and the links as one JSON document')
    .addHelpText(
      'after',
      '\nExample:\n  aqmd run --interface wan0 --rate 80mbit --set gamma=10\n  aqmd run --interface eth0 --delay 100ms --loss 1% --except port=22',
    )
    .action(async (flags: Mapping) => {
      const load = (): Promise<DaemonConfig> => configFromFlags(flags);
      const config = await load();
      limitHeapGrowth();
      const { serve } = await import('./serve.js');
      await serve(config, {
        reload: flags.config === undefined ? undefined : load,
        json: flags.json === true,
      });
    });
}

async function configFromFlags(flags: Mapping): Promise<DaemonConfig> {
  const absolute = (file: unknown): string | undefined =>
    file === undefined ? undefined : resolve(String(file));
  const {
    listen,
    openMetrics,
    recordPackets,
    sampleInterval,
    drain,
    logLevel,
    socketGroup,
    readOnly,
    pcapSnap,
  } = flags;
  const modules = (flags.module as string[] | undefined)?.map((file) => resolve(file));
  const all = {
    ...{ listen, openMetrics, recordPackets, sampleInterval, drain, logLevel, modules },
    ...{ socketGroup, readOnly, pcapSnap },
    socket: absolute(flags.socket),
    pcap: absolute(flags.pcap),
    tokenFile: absolute(flags.tokenFile),
    record: absolute(flags.record),
    recordOverwrite: flags.overwrite,
  };
  const top = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  const link = linkFromFlags(flags);
  if (flags.config !== undefined) {
    const [stray] = Object.keys(link);
    if (stray !== undefined)
      throw new InputError(`${stray} cannot be given as a flag with --config: set it on a link in the file`);
    return loadDaemonConfig(String(flags.config), top);
  }
  if (link.interface === undefined)
    throw new InputError('give --interface with a --rate or a --delay, or --config');
  const algorithms = await loadAlgorithms(modules ?? []);
  try {
    return readDaemonConfig({ ...top, links: [link] }, process.cwd(), algorithms);
  } catch (error) {
    const ofTheLink = error instanceof InputError && error.path[0] === 'links';
    throw ofTheLink ? new InputError(error.problem, error.path.slice(2)) : error;
  }
}
