import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Answer, Command, Notice, WorkerSetup } from '../datapath/messages.js';
import { Snapshot } from '../datapath/snapshot.js';
import type { ControllerReport } from '../link/controller.js';
import { ring } from '../linux/thread.js';
import { WorkerUnavailableError } from './gateway.js';

/** Counted in the supervisor's checks and not in time, so that a pause of the whole process is no hang. */
const SILENT_CHECKS_OF_A_HANG = 4;
const SILENT_CHECKS_OF_A_HUNG_START = 120;
const ENDING_MILLISECONDS = 2000;

export interface WorkerListener {
  onReport(controller: ControllerReport): void;
  onInputGone(): void;
  /** Called once, when the worker throws, exits or hangs. */
  onFailure(error: Error): void;
}

/** The main thread's end of one worker, from its start to its failure or its end. */
export class WorkerHandle {
  readonly snapshot = new Snapshot();
  /** Rejects with the cause if the worker cannot start. */
  readonly ready: Promise<unknown>;
  private readonly worker: Worker;
  private readonly waiting: { resolve(answer: Answer): void; reject(error: Error): void }[] = [];
  private ended = false;
  private ending: Promise<boolean> | undefined;
  private lastVersion = 0;
  private silentChecks = 0;

  constructor(
    private readonly setup: Omit<WorkerSetup, 'snapshot'>,
    private readonly listener: WorkerListener,
  ) {
    this.worker = new Worker(new URL('../datapath/worker.js', import.meta.url), {
      workerData: { ...setup, snapshot: this.snapshot.memory },
      // The worker makes almost no garbage, so a small young generation keeps both memory and pauses small.
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    this.ready = this.answer();
    this.worker.on('message', (notice: Notice) => this.hear(notice));
    this.worker.on('error', (error) => this.fail(error instanceof Error ? error : new Error(String(error))));
    this.worker.on('exit', (code) => this.fail(new Error(`it exited with code ${code}`)));
  }

  get alive(): boolean {
    return !this.ended;
  }

  command(command: Command): Promise<Answer> {
    if (this.ended)
      return Promise.reject(new WorkerUnavailableError("the link's worker is restarting: try again"));
    this.worker.postMessage(command);
    ring(this.setup.doorbell);
    return this.answer();
  }

  /** The watchdog. To be called about every 250 ms. */
  check(): void {
    const { version } = this.snapshot;
    this.silentChecks = version === this.lastVersion ? this.silentChecks + 1 : 0;
    this.lastVersion = version;
    const limit = version === 0 ? SILENT_CHECKS_OF_A_HUNG_START : SILENT_CHECKS_OF_A_HANG;
    if (this.silentChecks >= limit) this.fail(new Error('it hangs'));
  }

  /** False if the thread is still there after a while: nothing ends one that waits in a system call. */
  end(): Promise<boolean> {
    this.ended = true;
    this.ending ??= this.worker.terminate().then(() => true);
    ring(this.setup.doorbell);
    return Promise.race([this.ending, sleep(ENDING_MILLISECONDS, false, { ref: false })]);
  }

  private answer(): Promise<Answer> {
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private hear(notice: Notice): void {
    if (this.ended) return;
    if (notice.kind === 'inputGone') this.listener.onInputGone();
    else this.listener.onReport(notice.controller);
    if (notice.kind === 'done') this.waiting.shift()?.resolve(notice);
  }

  private fail(error: Error): void {
    if (this.ended) return;
    this.ended = true;
    this.listener.onFailure(error);
    for (const { reject } of this.waiting.splice(0)) {
      reject(new WorkerUnavailableError(`the link's worker failed: ${error.message}`));
    }
  }
}
