/** Runs a scenario in simulated time. The same scenario gives the same result, whatever hooks watch it. */
import { queueDifferences } from '../config/differences.js';
import { FILTER_LISTS } from '../config/filters.js';
import { InputError } from '../config/input-error.js';
import type { QueueConfig } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import { forwardDelaySeconds, withForwardDelay } from '../config/scenario-delay.js';
import { type Sample, takeSample } from '../link/sample.js';
import { periodBetween, type Totals } from '../link/totals.js';
import { Network } from './network.js';
import { Population } from './population.js';
import { type RunHooks, type Summary, summarize } from './summary.js';
import { MOST_SEGMENTS } from './tcp/flow.js';

/** The name of the link in samples and changes. */
export const SIMULATED_LINK = 'sim';
/** Progress is reported between turns. */
const EVENTS_PER_TURN = 1 << 16;

export function simulate(scenario: Scenario, hooks: RunHooks = {}): Summary {
  checkSimulable(scenario);
  return new Simulation(scenario, hooks).run();
}

class Simulation {
  private readonly network: Network;
  private readonly population: Population;
  private queue: QueueConfig;
  private sampled: Totals;
  private samples = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly hooks: RunHooks,
  ) {
    const { seed, algorithms, queue } = scenario;
    this.queue = queue;
    this.network = new Network(
      queue.settings,
      { seed, algorithms, fates: hooks.fates },
      forwardDelaySeconds(scenario),
    );
    this.population = new Population(scenario, this.network);
    this.sampled = this.network.link.totals();
  }

  run(): Summary {
    const { scenario, population } = this;
    const { link } = this.network;
    const { warmupSeconds, durationSeconds } = scenario;
    const changes = scenario.changes.filter((change) => change.atSeconds < durationSeconds);
    this.runChanges(changes.filter((change) => change.atSeconds < warmupSeconds));
    this.runTo(warmupSeconds);
    const warm = link.totals();
    population.endWarmup();
    this.runChanges(changes.filter((change) => change.atSeconds >= warmupSeconds));
    this.runTo(durationSeconds);
    return summarize(scenario, {
      source: 'sim',
      period: periodBetween(warm, link.totals()),
      queue: this.queue,
      state: link.report().state,
      ...population.report(),
    });
  }

  private runChanges(changes: Scenario['changes']): void {
    for (const { atSeconds, queue } of changes) {
      this.runTo(atSeconds);
      const differences = queueDifferences(this.queue, queue);
      this.queue = queue;
      this.network.link.configure(withForwardDelay(queue.settings, this.network.forwardSeconds));
      this.hooks.onChange?.({
        link: SIMULATED_LINK,
        timeSeconds: atSeconds,
        origin: 'scenario',
        differences,
      });
    }
  }

  /** Takes the samples that fall due on the way. The last period of a run may be a short one. */
  private runTo(time: number): void {
    const { sampleIntervalSeconds, durationSeconds } = this.scenario;
    while (this.hooks.onSample !== undefined && this.sampled.timeSeconds < durationSeconds) {
      // Rounding makes 3 × 0.1 the 0.3 that was meant.
      const sampleAt = Math.min(
        Number(((this.samples + 1) * sampleIntervalSeconds).toPrecision(14)),
        durationSeconds,
      );
      if (sampleAt > time) break;
      this.runEventsTo(sampleAt);
      this.hooks.onSample(this.sample());
    }
    this.runEventsTo(time);
  }

  private runEventsTo(time: number): void {
    const { network, hooks } = this;
    for (let reached = false; !reached; ) {
      reached = network.run(time, EVENTS_PER_TURN);
      hooks.onProgress?.(network.clock.now / this.scenario.durationSeconds);
    }
  }

  private sample(): Sample {
    const { link } = this.network;
    const { algorithm, settings } = this.queue;
    const readings = [this.sampled, link.totals()] as const;
    this.sampled = readings[1];
    this.samples++;
    return takeSample(SIMULATED_LINK, readings, link.report(), {
      definition: algorithm,
      values: settings.aqm.values,
      price: this.queue.price ?? this.scenario.price,
    });
  }
}

/** Refuses a run that is too long, or has filters. `simulate` does so too; a caller that opens files first does it before them. */
export function checkSimulable({ queue, changes, traffic, durationSeconds }: Scenario): void {
  const links = [queue, ...changes.map((change) => change.queue)].map((link) => link.settings);
  const filtered = FILTER_LISTS.find((key) => links.some(({ filters }) => filters?.[key].length));
  if (filtered !== undefined)
    throw new InputError('needs real packets, since simulated ones have no addresses: use aqmd lab', [
      filtered,
    ]);
  const rates = links.map((settings) => settings.rateBytesPerSecond);
  const packets = traffic.map((group) => {
    const seconds = Math.min(group.stopSeconds, durationSeconds) - group.startSeconds;
    const bytesPerSecond =
      group.type === 'udp' ? (group.flows * group.rateBitsPerSecond) / 8 : Math.max(...rates);
    const opened = group.type === 'short' ? group.flowsPerSecond : 0;
    return seconds * Math.max(opened, bytesPerSecond / group.packetSizeBytes);
  });
  const most = Math.max(...packets);
  if (most <= MOST_SEGMENTS) return;
  throw new InputError(
    `allows ${most.toPrecision(2)} packets at these rates, and the simulator's limit is ${MOST_SEGMENTS.toPrecision(1)}: shorten it`,
    ['duration'],
  );
}
