/** Takes a lab that is ready through its scenario: samples, changes, the end of the warm-up, and the end. */
import { setTimeout as sleep } from 'node:timers/promises';
import { queueDifferences } from '../config/differences.js';
import { InputError } from '../config/input-error.js';
import type { QueueConfig } from '../config/queue.js';
import type { Scenario, ScenarioChange } from '../config/scenario.js';
import { formatQuantity } from '../config/units.js';
import { fellBehindBetween } from '../daemon/bottleneck-monitor.js';
import type { LinkStatus } from '../daemon/gateway.js';
import { type Change, takeSample } from '../link/sample.js';
import type { RunHooks, Summary } from '../sim/summary.js';
import { type Checkpoint, summarizeBetween } from './checkpoint.js';
import type { LabDaemon } from './daemon.js';
import { BOTTLENECK, RETURN_PATH, sampleInterval } from './daemon-config.js';
import { Refused } from './daemon-process.js';
import { type Health, healthBetween, healthWarnings } from './health.js';
import { changeOfLinks } from './links.js';
import type { Program } from './program.js';
import type { TrafficReading } from './traffic/tally.js';

export interface LabSummary extends Summary {
  /** The run was stopped before its end, and the figures are of the part that was run. */
  readonly interrupted: boolean;
  /** Reasons to doubt the figures, as sentences. */
  readonly warnings: readonly string[];
  readonly health: Health;
}

export interface Watchers extends Pick<RunHooks, 'onSample' | 'onChange' | 'onProgress'> {
  /** Ends the run early, with the summary so far. */
  readonly signal?: AbortSignal;
}

export const MIXED_SETTINGS =
  'Settings were changed over the API after the warm-up: the figures mix the old and the new.';
const WATCH_SECONDS = 1;
const LATE_CHANGE_SECONDS = 0.5;

export class Experiment {
  private readonly warnings = new Set<string>();
  private readonly changes: ScenarioChange[];
  /** The changes so far, whoever made them. */
  private readonly made: Change[] = [];
  private originMilliseconds = 0;
  /** The daemon's clock when the scenario's was 0. */
  private daemonOriginSeconds = 0;
  private warm = false;
  /** These three are set at the start of `run`. */
  private queue!: QueueConfig;
  private baseline!: Checkpoint;
  private sampled!: LinkStatus;

  constructor(
    private readonly scenario: Scenario,
    private readonly daemon: LabDaemon,
    private readonly generator: Program,
    private readonly watchers: Watchers,
  ) {
    this.changes = scenario.changes.filter((change) => change.atSeconds < scenario.durationSeconds);
  }

  async run(): Promise<LabSummary> {
    const { scenario, changes } = this;
    const { durationSeconds, warmupSeconds } = scenario;
    await this.start();
    const interval = sampleInterval(scenario);
    for (let samples = 1, watches = 1; ; ) {
      // Rounding makes 3 × 0.1 the 0.3 that was meant.
      const sampleAt = Number((samples * interval).toPrecision(14));
      const watchAt = watches * WATCH_SECONDS;
      const warmAt = this.warm ? Infinity : warmupSeconds;
      const at = Math.min(sampleAt, watchAt, warmAt, changes[0]?.atSeconds ?? Infinity, durationSeconds);
      const reached = await this.sleepUntil(at);
      if (!reached || at === durationSeconds) return this.finish(!reached);

      const reading = at === warmAt ? await this.read('warm') : undefined;
      const links = reading ?? (await this.readLinks());
      await this.noteChange('api');
      if (at === sampleAt) this.sample(links.bottleneck);
      if (at === watchAt) this.watch(links, at);
      if (reading !== undefined) this.endWarmup(reading);
      while (changes[0]?.atSeconds === at) await this.apply(changes.shift() as ScenarioChange);
      // After a stall, the samples that were missed become one longer period.
      if (at === sampleAt) samples = Math.max(samples, Math.floor(this.now / interval)) + 1;
      if (at === watchAt) watches = Math.max(watches, Math.floor(this.now / WATCH_SECONDS)) + 1;
    }
  }

  private get now(): number {
    return (performance.now() - this.originMilliseconds) / 1000;
  }

  private async start(): Promise<void> {
    const { daemon, scenario } = this;
    await daemon.begin();
    const links = await this.readLinks();
    this.originMilliseconds = performance.now();
    this.baseline = { ...links, traffic: await this.generator.ask('start') };
    this.sampled = links.bottleneck;
    this.daemonOriginSeconds = this.sampled.totals.timeSeconds;
    this.warm = scenario.warmupSeconds === 0;
    this.queue = await daemon.queue(BOTTLENECK);
  }

  /** False if the run was stopped first. */
  private async sleepUntil(time: number): Promise<boolean> {
    const { signal } = this.watchers;
    await sleep(Math.max(0, Math.ceil((time - this.now) * 1000)), undefined, { signal }).catch(() => {});
    return !signal?.aborted;
  }

  private async readLinks(): Promise<Omit<Checkpoint, 'traffic'>> {
    const [bottleneck, returnPath] = await Promise.all(
      [BOTTLENECK, RETURN_PATH].map((link) => this.daemon.status(link)),
    );
    return { bottleneck, returnPath };
  }

  private async read(request: 'warm' | 'read'): Promise<Checkpoint> {
    const [links, traffic] = await Promise.all([
      this.readLinks(),
      this.generator.ask<TrafficReading>(request),
    ]);
    return { ...links, traffic };
  }

  private endWarmup(reading: Checkpoint): void {
    this.baseline = reading;
    this.warm = true;
  }

  private watch({ bottleneck, returnPath }: Omit<Checkpoint, 'traffic'>, time: number): void {
    if (!bottleneck.attached || !returnPath.attached) {
      this.warnings.add('The daemon was detached for a while, and traffic passed it by.');
    }
    this.watchers.onProgress?.(time / this.scenario.durationSeconds);
  }

  private sample(status: LinkStatus): void {
    const { totals, controller } = status;
    if (totals.timeSeconds <= this.sampled.totals.timeSeconds) return;
    const { queue } = this;
    const aqm = { definition: queue.algorithm, values: queue.settings.aqm.values, price: queue.price };
    const sample = takeSample(BOTTLENECK, [this.sampled.totals, totals], controller, aqm);
    const fallingBehind = fellBehindBetween(this.sampled, status);
    this.sampled = status;
    this.watchers.onSample?.({
      ...sample,
      fallingBehind,
      timeSeconds: totals.timeSeconds - this.daemonOriginSeconds,
    });
  }

  /** A change that was valid in the file may no longer be, after one made over the API. */
  private async apply({ atSeconds, document }: ScenarioChange): Promise<void> {
    const when = formatQuantity(atSeconds, 'seconds');
    try {
      await this.daemon.change(changeOfLinks(document));
    } catch (error) {
      if (!(error instanceof Refused || error instanceof InputError)) throw error;
      this.warnings.add(
        `The change at ${when} was refused: ${error instanceof Refused ? error.reason : error.message}.`,
      );
    }
    if (this.now - atSeconds > LATE_CHANGE_SECONDS) {
      this.warnings.add(
        `The change at ${when} came ${formatQuantity(this.now - atSeconds, 'seconds', 2)} late.`,
      );
    }
    await this.noteChange('scenario');
  }

  private async noteChange(origin: 'api' | 'scenario'): Promise<void> {
    const before = this.queue;
    this.queue = await this.daemon.queue(BOTTLENECK);
    const differences = this.queue === before ? [] : queueDifferences(before, this.queue);
    if (differences.length === 0) return;
    const change = { link: BOTTLENECK, timeSeconds: this.now, origin, differences };
    this.made.push(change);
    this.watchers.onChange?.(change);
    if (origin === 'api' && this.warm) {
      this.warnings.add(MIXED_SETTINGS);
    }
  }

  private async finish(interrupted: boolean): Promise<LabSummary> {
    const last = await this.read('read');
    await this.noteChange('api');
    this.sample(last.bottleneck);
    if (!interrupted) this.watchers.onProgress?.(1);
    if (!this.warm)
      this.warnings.add('The run was stopped during its warm-up, so the figures include the start.');
    const excepted = last.bottleneck.exceptedPackets - this.baseline.bottleneck.exceptedPackets;
    if (excepted > 0)
      this.warnings.add(
        `The filters sent ${excepted} packets around the link, so its figures leave them out.`,
      );
    // The price is the link's by now, and may have been changed there.
    const scenario = { ...this.scenario, price: undefined, ...(!this.warm && { warmupSeconds: 0 }) };
    const health = healthBetween(this.baseline, last);
    return {
      ...summarizeBetween(scenario, { queue: this.queue, changes: this.made }, this.baseline, last),
      interrupted,
      warnings: [...healthWarnings(health), ...this.warnings],
      health,
    };
  }
}
