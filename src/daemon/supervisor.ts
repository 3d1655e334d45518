import type { Logger } from 'pino';
import { InputError } from '../config/input-error.js';
import type { UsageReading } from '../datapath/flow-meter.js';
import { readWorkerTotals } from '../datapath/worker-totals.js';
import type { ControllerReport } from '../link/controller.js';
import type { LinkSettings } from '../link/settings.js';
import { readTotals } from '../link/totals.js';
import { AbsentError } from './attach/connection.js';
import type { Attacher } from './attacher.js';
import { BottleneckMonitor } from './bottleneck-monitor.js';
import { type LinkStatus, WorkerUnavailableError } from './gateway.js';
import { Ledger } from './ledger.js';
import type { WorkerHandle } from './worker-handle.js';
import type { WorkerHost } from './worker-host.js';

const CHECK_MILLISECONDS = 250;
const CHECKS_PER_SECOND = 4;
/** A worker that lives this many checks has its failures forgiven. */
const STABLE_CHECKS = 30 * CHECKS_PER_SECOND;
const LONGEST_BACKOFF_CHECKS = 10 * CHECKS_PER_SECOND;

/** Keeps one link running: starts its worker, watches it and the interfaces, and restarts or reattaches. */
export class Supervisor {
  private readonly ledger = new Ledger();
  private readonly bottleneck: BottleneckMonitor;
  private worker: WorkerHandle | undefined;
  private controller: ControllerReport;
  private timer: NodeJS.Timeout | undefined;
  private tending: Promise<void> | undefined;
  private running = false;
  private loggedProblem: string | undefined = 'starting';
  private checks = 0;
  private restarts = 0;
  private recentFailures = 0;
  private restartAtCheck = 0;

  constructor(
    private readonly host: WorkerHost,
    private readonly attacher: Attacher,
    private settings: LinkSettings,
    private readonly log: Logger,
  ) {
    this.bottleneck = new BottleneckMonitor(log);
    this.controller = { type: settings.aqm.type, state: {}, visited: [] };
  }

  /** Starts the worker, without touching the interface yet. */
  async prepare(): Promise<void> {
    this.timer = setInterval(() => this.check(), CHECK_MILLISECONDS);
    await this.startWorker();
  }

  /** Throws if the link can never attach, unless it is to `persist`. An interface that is absent is waited for. */
  async attach(persist = false): Promise<void> {
    try {
      await this.mend();
    } catch (error) {
      if (!persist && !(error instanceof AbsentError)) throw error;
      this.attacher.problem = (error as Error).message;
    }
    this.running = true;
    this.logState();
  }

  status(): LinkStatus {
    const { link, worker } = this.ledger.read();
    const { problem } = this.attacher;
    const workerTotals = readWorkerTotals(worker);
    const { exceptedPackets, exceptedBytes } = this.attacher.letBy();
    return {
      attached: problem === undefined,
      problem,
      totals: readTotals(link),
      worker: workerTotals,
      exceptedPackets: exceptedPackets + workerTotals.exceptedPackets,
      exceptedBytes: exceptedBytes + workerTotals.exceptedBytes,
      controller: this.controller,
      kernelDropsAhead: this.attacher.dropsAhead() + workerTotals.missedPackets,
      kernelDropsBehind: this.attacher.dropsBehind(),
      restarts: this.restarts,
      fallingBehind: this.bottleneck.fallingBehind,
      behindSeconds: this.bottleneck.behindSeconds,
      interfaceRefusing: this.bottleneck.interfaceRefusing,
    };
  }

  async configure(settings: LinkSettings, restartAlgorithm: boolean): Promise<void> {
    if (!this.running) throw new WorkerUnavailableError('the daemon is starting or stopping');
    this.attacher.setFilters(settings.filters);
    if (this.worker?.alive) {
      try {
        const { refusal } = await this.worker.command({ kind: 'configure', settings, restartAlgorithm });
        if (refusal !== undefined)
          throw new InputError(`was refused by ${settings.aqm.type}: ${refusal}`, ['aqm']);
      } catch (error) {
        this.attacher.setFilters(this.settings.filters);
        throw error;
      }
    } else {
      // The way out when an algorithm keeps failing: the next worker starts with the new settings.
      this.controller = { type: settings.aqm.type, state: {}, visited: [] };
      this.restartAtCheck = 0;
    }
    this.settings = settings;
  }

  async readUsage(): Promise<UsageReading> {
    if (!this.running || this.worker === undefined)
      throw new WorkerUnavailableError("the link's worker is not running: try again");
    return (await this.worker.command({ kind: 'readUsage' })).usage as UsageReading;
  }

  /** Detaches, lets what is held leave, and frees everything. The counts stay readable. */
  async stop(drainSeconds: number): Promise<void> {
    this.running = false;
    await this.tending;
    this.attacher.letGo('stopping');
    if (this.worker?.alive)
      await this.worker.command({ kind: 'drain', seconds: drainSeconds }).catch(() => {});
    clearInterval(this.timer);
    if (!(await this.retireWorker())) return;
    this.attacher.close();
    this.host.close();
  }

  private async startWorker(): Promise<void> {
    const worker = this.host.start(this.settings, {
      onReport: (controller) => {
        this.controller = controller;
      },
      onInputGone: () => this.attacher.letGo('its input cannot be read'),
      onFailure: (error) => this.onFailure(error),
    });
    this.worker = worker;
    await worker.ready;
    this.ledger.open(worker.snapshot);
  }

  /** False while the thread lives on. Until it ends, its memory and descriptors can be neither reused nor freed. */
  private async retireWorker(): Promise<boolean> {
    if (this.worker === undefined) return true;
    if (!(await this.worker.end())) return false;
    this.worker = undefined;
    this.ledger.close();
    return true;
  }

  /** Detaching comes first and at once: until then the rule sends traffic to a worker that is not there. */
  private onFailure(error: Error): void {
    this.attacher.letGo(`the worker failed: ${error.message}`);
    if (!this.running) return;
    this.log.error({ err: error }, 'the worker failed, and will be restarted');
    this.restarts++;
    if (this.checks - this.restartAtCheck > STABLE_CHECKS) this.recentFailures = 0;
    this.restartAtCheck = this.checks + Math.min(2 ** this.recentFailures++ - 1, LONGEST_BACKOFF_CHECKS);
    this.tend();
  }

  private check(): void {
    this.worker?.check();
    this.tend();
    if (++this.checks % CHECKS_PER_SECOND !== 0 || !this.running) return;
    const status = this.status();
    this.bottleneck.assess(status, this.attacher.bytesBehind());
    this.attacher.watch(status.totals, status.worker);
  }

  private tend(): void {
    if (!this.running) return;
    this.tending ??= this.mend()
      .catch((error: Error) => {
        this.attacher.problem = error.message;
      })
      .finally(() => {
        this.tending = undefined;
        this.logState();
      });
  }

  private async mend(): Promise<void> {
    if (!this.worker?.alive) {
      if (!(await this.retireWorker())) throw new Error('the worker is stuck in a call that does not return');
      if (!this.running || this.checks < this.restartAtCheck) return;
      await this.startWorker();
    }
    await this.attacher.mend(this.worker as WorkerHandle, () => this.logState());
  }

  private logState(): void {
    const { problem } = this.attacher;
    if (problem !== undefined) this.bottleneck.excuseFlap();
    if (problem === this.loggedProblem) return;
    this.loggedProblem = problem;
    const { interface: name, mode, direction } = this.attacher.attachment;
    if (problem === undefined)
      this.log.info({ interface: name, mode, direction, ring: this.attacher.hasRing }, 'attached');
    else this.log.warn({ interface: name, mode }, `not attached: ${problem}`);
  }
}
