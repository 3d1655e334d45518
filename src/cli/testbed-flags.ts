/** The flags for the daemon of a lab or a shell. */
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { attachmentParameters } from '../config/attachment.js';
import { daemonParameters, readListen } from '../config/daemon.js';
import { InputError } from '../config/input-error.js';
import { type Mapping, readValues } from '../config/values.js';
import type { TestbedOptions } from '../lab/testbed.js';
import { parameterOption, parametersFromFlags } from './parameter-flags.js';

const DEFAULT_LISTEN = '127.0.0.1:9464';

export function addTestbedFlags(command: Command): Command {
  return command
    .option(
      '--listen <address>',
      `where the API and the live page are served (default: ${DEFAULT_LISTEN}, or a free port)`,
    )
    .option('--token-file <file>', 'holds the bearer token, which AQMD_TOKEN may give instead')
    .option('--open-metrics', 'serve /metrics without the token')
    .option('--probe', 'ping from the gateway through the queue, and export the round trip')
    .option('--cpu <core>', "pin the daemon's workers to this core")
    .option('--priority <level>', 'run them at this real-time priority, from 1 to 99, ahead of other work')
    .option('--record <file>', 'write the settings, every change and the samples to this file')
    .option('--record-packets', "also record every packet's fate")
    .option('--pcap <file>', 'write every packet of both links, with its fate, to this pcapng file')
    .addOption(parameterOption('pcapSnapBytes', daemonParameters.pcapSnapBytes))
    .option('--overwrite', 'replace files that exist');
}

export function testbedFromFlags(flags: Mapping): TestbedOptions {
  const absolute = (file: unknown): string | undefined =>
    file ? resolve(String(file)) : (file as string | undefined);
  const { cpu, priority } = attachmentParameters;
  const numbers = { cpu, priority, pcapSnapBytes: daemonParameters.pcapSnapBytes };
  if (flags.recordPackets && flags.record === undefined) {
    throw new InputError('--record-packets needs --record, the file to write');
  }
  return {
    listen: readListen(flags.listen ?? DEFAULT_LISTEN, ['listen']),
    anyPortIfBusy: flags.listen === undefined,
    tokenFile: absolute(flags.tokenFile),
    openMetrics: flags.openMetrics === true,
    ...readValues(numbers, parametersFromFlags(flags, numbers), []),
    probe: flags.probe === true,
    record: absolute(flags.record),
    pcap: absolute(flags.pcap),
    recordPackets: flags.recordPackets === true,
    recordOverwrite: flags.overwrite === true,
  };
}
