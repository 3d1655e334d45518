import { resolve } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../config/input-error.js';
import { effectiveQueue } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import type { Mapping } from '../config/values.js';
import type { Sample } from '../link/sample.js';
import { checkOutputFile } from '../report/output-file.js';
import { ProgressBar } from '../sim/progress-bar.js';
import { SeriesFile } from '../sim/series-file.js';
import { checkSimulable, SIMULATED_LINK, simulate } from '../sim/simulate.js';
import { formatSummary } from '../sim/summary.js';
import type { RecordingWriter } from '../telemetry/recording/writer.js';
import { addScenarioFlags, scenarioFromFlags } from './scenario-flags.js';

interface Flags extends Mapping {
  readonly csv?: string;
  readonly record?: string;
  readonly recordPackets?: boolean;
  readonly overwrite?: boolean;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  aqmd sim --set gamma=20
  aqmd sim --rate 20mbit --flows 8 --rtt 40ms --tcp cubic --aqm codel --price 10 --csv codel.csv
  aqmd sim avq-1 --aqm gkvq`;

export function define(command: Command): void {
  addScenarioFlags(command)
    .option('--csv <file>', 'write the time series as CSV')
    .option('--record <file>', 'write a recording, for aqmd export')
    .option('--record-packets', "also record every packet's fate")
    .option('--overwrite', 'replace these files if they exist')
    .option('--json', 'print the summary as JSON')
    .addHelpText('after', EXAMPLES)
    .action(run);
}

async function run(file: string | undefined, flags: Flags): Promise<void> {
  const scenario = await scenarioFromFlags(file, flags);
  checkSimulable(scenario);
  checkOutputs(flags);
  const recording =
    flags.record === undefined ? undefined : await openRecording(flags.record, scenario, flags);
  const series =
    flags.csv === undefined ? undefined : new SeriesFile(flags.csv, scenario, flags.overwrite === true);
  const bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : undefined;
  const onSample = (sample: Sample): void => {
    recording?.sample(sample);
    series?.sample(sample);
  };
  try {
    const summary = simulate(scenario, {
      onSample: recording || series ? onSample : undefined,
      onChange: (change) => recording?.change(change),
      onProgress: (share) => bar?.show(share),
      fates: recording?.fates,
    });
    recording?.close(summary);
    bar?.clear();
    process.stdout.write(flags.json ? `${JSON.stringify(summary, null, 2)}\n` : formatSummary(summary));
  } catch (error) {
    bar?.clear();
    throw error;
  } finally {
    series?.close();
  }
}

/** Before any file is opened, so that a refusal leaves none behind. */
function checkOutputs({ csv, record, recordPackets, overwrite = false }: Flags): void {
  if (recordPackets && record === undefined)
    throw new InputError('--record-packets needs --record, the file to write');
  if (csv === undefined) return;
  if (record !== undefined && resolve(record) === resolve(csv)) {
    throw new InputError('--csv and --record name the same file: give each its own');
  }
  checkOutputFile(csv, overwrite);
}

/** The writer is loaded on use: protobufjs takes longer to load than a short simulation takes to run. */
async function openRecording(file: string, scenario: Scenario, flags: Flags): Promise<RecordingWriter> {
  const { RecordingWriter } = await import('../telemetry/recording/writer.js');
  const links = [{ name: SIMULATED_LINK, settings: effectiveQueue(scenario.queue) }];
  const start = {
    source: 'sim',
    config: scenario.document,
    links,
    withPackets: flags.recordPackets === true,
  } as const;
  return new RecordingWriter(file, start, { overwrite: flags.overwrite });
}
