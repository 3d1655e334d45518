import { constants } from 'node:os';
import type { Command } from 'commander';
import { type Scenario, varyScenario } from '../config/scenario.js';
import { formatQuantity } from '../config/units.js';
import type { Mapping } from '../config/values.js';
import { ownRoundTrip } from '../lab/plan.js';
import type { LabOptions, LabSummary, RunningLab } from '../lab/run.js';
import { StatusLine } from '../lab/status-line.js';
import { formatSummary } from '../sim/summary.js';
import { addFilterFlags } from './queue-flags.js';
import { addScenarioFlags, scenarioFromFlags } from './scenario-flags.js';
import { addTestbedFlags, testbedFromFlags } from './testbed-flags.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on the Ctrl-C that the terminal has already delivered, so a quick repeat is not impatience. */
const REPEAT_MILLISECONDS = 1000;

export function define(command: Command): void {
  addTestbedFlags(addFilterFlags(addScenarioFlags(command)))
    .option('--json', 'print the summary as JSON')
    .addHelpText('after', '\nExample:\n  aqmd lab --aqm avq --set gamma=0.95 --ecn --duration 60s')
    .action(async (file: string | undefined, flags: Mapping) => {
      const summary = await runAtTerminal(await labScenario(file, flags), {
        ...testbedFromFlags(flags),
        announceAs: 'lab',
      });
      if (summary === undefined) return;
      process.stdout.write(flags.json ? `${JSON.stringify(summary, null, 2)}\n` : formatSummary(summary));
      const notes = flags.json ? process.stderr : process.stdout;
      for (const warning of summary.warnings) notes.write(`Warning: ${warning}\n`);
    });
}

/** A round trip belongs to a group of TCP flows. Where there is none, an empty one holds it for the user's traffic. */
async function labScenario(file: string | undefined, flags: Mapping): Promise<Scenario> {
  const scenario = await scenarioFromFlags(file, flags);
  const homeless = flags.rtt !== undefined && ownRoundTrip(scenario) === undefined;
  return homeless ? varyScenario(scenario, { flows: 0, rtt: flags.rtt }) : scenario;
}

/** There is no summary if a signal came before the traffic began. */
async function runAtTerminal(scenario: Scenario, options: LabOptions): Promise<LabSummary | undefined> {
  // Loaded here, so that help and bad flags are answered on any system.
  const { runLab } = await import('../lab/run.js');
  const status = new StatusLine(process.stderr, scenario);
  const signal = abortOnSignals();
  // A closed terminal must not cost the recording its end.
  process.stderr.on('error', () => {});
  try {
    return await runLab(scenario, {
      ...options,
      signal,
      onReady: (lab) => status.say(introduction(scenario, lab)),
      onSample: (sample) => status.show(sample),
      onChange: (change) => status.showChange(change),
      onLog: (message) => status.say(`daemon: ${message}`),
    });
  } catch (error) {
    if (error === signal.reason) return undefined;
    throw error;
  } finally {
    status.clear();
  }
}

function abortOnSignals(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of STOP_SIGNALS) {
    process.on(name, () => {
      process.exitCode = 128 + constants.signals[name];
      firstAt ??= performance.now();
      if (performance.now() - firstAt > REPEAT_MILLISECONDS) process.exit();
      controller.abort();
    });
  }
  return controller.signal;
}

function introduction(
  { queue, durationSeconds, warmupSeconds }: Scenario,
  { url, topology }: RunningLab,
): string {
  const { algorithm, settings } = queue;
  const rate = formatQuantity(8 * settings.rateBytesPerSecond, 'bitsPerSecond');
  const [duration, warmup] = [durationSeconds, warmupSeconds].map((seconds) =>
    formatQuantity(seconds, 'seconds'),
  );
  const setting = 'gamma' in algorithm.parameters ? `gamma=${algorithm.benefit ? 20 : 0.8}` : 'rate=50mbit';
  return [
    `${algorithm.name} at ${rate} for ${duration}, with a warm-up of ${warmup}. Ctrl-C prints the summary so far.`,
    `  Live page  ${url}/`,
    `  Tune       aqmd set ${setting}`,
    `  Ping       ${topology.sender.entrance.join(' ')} ping ${topology.addresses.receiver.v4}`,
  ].join('\n');
}
