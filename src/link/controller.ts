import type { Algorithm, QueueLayout, QueueView, Registry, VisitedPoint } from '../aqm/contract.js';
import type { LinkSettings } from './settings.js';

export interface ControllerReport {
  readonly type: string;
  readonly state: Readonly<Record<string, number>>;
  readonly visited: readonly VisitedPoint[];
}

/** The running algorithm and the time of its next tick. */
export class Controller {
  algorithm: Algorithm = {};
  /** The algorithm's hooks. Looking them up for each packet is slow once V8 has seen many algorithms. */
  onArrival: Algorithm['onArrival'] = undefined;
  onDeparture: Algorithm['onDeparture'] = undefined;
  tickAt = Infinity;
  private type = '';

  constructor(
    private readonly algorithms: Registry,
    private readonly queue: QueueView,
  ) {}

  /** Tunes the running algorithm, or starts a new one if the type differs or `restart` is set. */
  configure(settings: LinkSettings, restart: boolean): void {
    const { type, values } = settings.aqm;
    if (type === this.type && !restart && this.algorithm.configure !== undefined) {
      this.algorithm.configure(values, settings);
      this.tickAt = Math.min(this.tickAt, this.nextTickAt());
      return;
    }
    const definition = this.algorithms.get(type);
    if (definition === undefined) throw new Error(`algorithm "${type}" is not registered`);
    this.run(type, definition.create(values, this.queue, settings));
  }

  /** The queues that the algorithm of these settings asks for. */
  layoutOf({ aqm }: LinkSettings): QueueLayout {
    return this.algorithms.get(aqm.type)?.layout?.(aqm.values) ?? { kind: 'fifo' };
  }

  /** Lets every packet pass from now on. */
  retire(): void {
    this.onArrival = undefined;
    this.onDeparture = undefined;
    this.tickAt = Infinity;
  }

  tick(): void {
    this.algorithm.onTick?.();
    this.tickAt = this.nextTickAt();
  }

  report(): ControllerReport {
    return {
      type: this.type,
      state: this.algorithm.state?.() ?? {},
      visited: this.algorithm.visited?.() ?? [],
    };
  }

  private run(type: string, algorithm: Algorithm): void {
    this.type = type;
    this.algorithm = algorithm;
    this.onArrival = algorithm.onArrival;
    this.onDeparture = algorithm.onDeparture;
    this.tickAt = this.nextTickAt();
  }

  private nextTickAt(): number {
    const seconds = this.algorithm.tickSeconds ?? Infinity;
    // The floor keeps an algorithm that asks for no interval at all from stopping the clock.
    return this.queue.now + Math.max(seconds || 0, 1e-5);
  }
}
