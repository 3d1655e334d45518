/** What the algorithms with a queue for each flow share. */
import type { ParameterSet, ValuesOf } from '../schema/parameters.js';
import type { FlowQueuesLayout } from './contract.js';

const FULL_PACKET_BYTES = 1514;
/** Only consecutive packets of one flow leave in one send, so on a fast link a turn lasts as long as the default batch. */
const TURN_SECONDS = 250e-6;
const SUPER_PACKET_BYTES = 65_536;

export const flowQueueParameters = {
  isolate: {
    kind: 'choice',
    choices: ['flows', 'hosts'],
    default: 'flows',
    description:
      'Share the link equally among flows, or first among inside hosts and then among the flows of each',
  },
  inside: {
    kind: 'choice',
    choices: ['source', 'destination'],
    default: 'source',
    description:
      "Which of a packet's addresses is the inside host, for traffic that the gateway does not translate",
  },
  flows: {
    kind: 'number',
    integer: true,
    min: 1,
    max: 65_536,
    default: 1024,
    description: 'The number of queues that flows are hashed into',
  },
  quantumBytes: {
    kind: 'number',
    unit: 'bytes',
    integer: true,
    min: 64,
    max: 1 << 20,
    default: {
      rule: '250us at the rate, from one full packet to 64KiB',
      value: (link) =>
        Math.min(Math.max(TURN_SECONDS * link.rateBytesPerSecond, FULL_PACKET_BYTES), SUPER_PACKET_BYTES),
    },
    description: 'What a queue may send in one turn',
  },
} as const satisfies ParameterSet;

export const flowQueuesState = {
  backloggedQueues: { description: 'Queues that hold packets' },
  signallingQueues: { description: 'Queues whose flows are being signalled' },
} as const;

export function flowQueuesLayout(values: ValuesOf<typeof flowQueueParameters>): FlowQueuesLayout {
  const { flows, quantumBytes, isolate, inside } = values;
  return { kind: 'flows', queues: flows, quantumBytes, insideHost: isolate === 'hosts' ? inside : undefined };
}

/** One controller for each queue, made when the queue is first used. */
export class ControllerPerQueue<Controller> {
  /** By queue. */
  readonly made = new Map<number, Controller>();
  private byQueue: (Controller | undefined)[] = [];

  constructor(private readonly create: (queue: number) => Controller) {}

  /** With another number of queues, flows move, and what was learned of them no longer applies. */
  resize(queues: number): void {
    if (queues === this.byQueue.length) return;
    this.byQueue = new Array(queues).fill(undefined);
    this.made.clear();
  }

  of(queue: number): Controller {
    return this.byQueue[queue] ?? this.make(queue);
  }

  private make(queue: number): Controller {
    const controller = this.create(queue);
    this.byQueue[queue] = controller;
    this.made.set(queue, controller);
    return controller;
  }
}
