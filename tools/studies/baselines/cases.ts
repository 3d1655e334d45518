/** What is compared: each algorithm's parameters in both spellings, and the links and loads. */
import type { Mapping } from '../../../dist/config/values.js';
import { PACKET_BYTES, type Queue, type Run } from '../exact/run.js';

export const ALGORITHMS = ['codel', 'pie', 'red', 'ared'] as const;
export type AlgorithmName = (typeof ALGORITHMS)[number];

export interface Cell {
  readonly megabits: number;
  /** Half of them use ECN, so that every run takes both the path that marks and the path that drops. */
  readonly flows: number;
}

/** The kernel's run, and ours with settings that come ever closer to the kernel's behaviour. */
export interface Contest {
  readonly algorithm: AlgorithmName;
  readonly cell: Cell;
  readonly kernel: Run;
  readonly ours: readonly { readonly label: string; readonly run: Run }[];
}

const BUFFER_PACKETS = 200;
const BUFFER_BYTES = BUFFER_PACKETS * PACKET_BYTES;
const MEAN_PACKET_BYTES = 1500;

/** RED's average decays by the mean packets that an idle link could have sent. So large a packet all but stops that. */
const NO_IDLE_DECAY = { meanPacketBytes: 65535 };
const [SLOW, FAST] = [4, 12];

export function contests(): Contest[] {
  const cells = [SLOW, FAST].flatMap((megabits) => [2, 8].map((flows) => ({ megabits, flows })));
  return cells.flatMap((cell) => ALGORITHMS.map((algorithm) => contestOf(algorithm, cell)));
}

function contestOf(algorithm: AlgorithmName, cell: Cell): Contest {
  const flows = { flows: cell.flows / 2, tcp: 'cubic', delayedAcks: true, stagger: '1s' };
  const run = (queue: Queue): Run => ({
    load: {
      megabits: cell.megabits,
      rttSeconds: 0.04,
      traffic: [false, true].map((ecn) => ({ ...flows, ecn })),
    },
    queue: 'aqm' in queue ? { ...queue, bufferBytes: BUFFER_BYTES } : queue,
    warmupSeconds: 8,
    periods: 6,
    periodSeconds: 5,
  });
  const { kernel, aqm, likeKernel } = settingsOf(algorithm, cell);
  const ours = [{ label: 'aqmd', run: run({ aqm }) }];
  const matched = { aqm: { ...aqm, ...likeKernel } };
  if (likeKernel !== undefined) ours.push({ label: 'aqmd, options as Linux', run: run(matched) });
  // The slow link is hardly ever idle.
  if ((algorithm === 'red' || algorithm === 'ared') && cell.megabits === FAST)
    ours.push({ label: 'aqmd, options as Linux, no idle decay', run: run({ ...matched, ...NO_IDLE_DECAY }) });
  return { algorithm, cell, kernel: run(kernel), ours };
}

interface Settings {
  readonly kernel: Queue;
  readonly aqm: Mapping;
  readonly likeKernel?: Mapping;
}

function settingsOf(type: AlgorithmName, cell: Cell): Settings {
  if (type === 'codel') {
    return {
      kernel: { qdisc: `codel limit ${BUFFER_PACKETS} target 5ms interval 100ms ecn`, shown: 'ecn' },
      aqm: { type, target: '5ms', interval: '100ms' },
    };
  }
  if (type === 'pie') {
    // The kernel counts its interval in ticks of 4 ms, and its gains in sixteenths.
    return {
      kernel: {
        qdisc: `pie limit ${BUFFER_PACKETS} target 15ms tupdate 16ms alpha 2 beta 20 ecn`,
        shown: 'tupdate 16ms',
      },
      aqm: { type, target: '15ms', interval: '16ms', alpha: 2 / 16, beta: 20 / 16 },
      likeKernel: { derandomize: true },
    };
  }
  return redSettings(type, cell);
}

function redSettings(type: 'red' | 'ared', { megabits }: Cell): Settings {
  const [minThreshold, maxThreshold, maxProbability] = [5 * MEAN_PACKET_BYTES, 15 * MEAN_PACKET_BYTES, 0.1];
  // The kernel's weight is a power of two. This is the nearest to our default, a time constant of 1 s.
  const weightShift = Math.round(Math.log2((megabits * 1e6) / 8 / MEAN_PACKET_BYTES));
  // tc takes the largest weight w that lets `burst` packets pass below `min`: here, with w · burst² at most about 8.
  const burst = Math.round(Math.sqrt(6 * 2 ** weightShift));
  const qdisc = [
    `red limit ${BUFFER_BYTES} min ${minThreshold} max ${maxThreshold} probability ${maxProbability}`,
    `avpkt ${MEAN_PACKET_BYTES} burst ${burst} bandwidth ${megabits}mbit ecn harddrop`,
    ...(type === 'ared' ? ['adaptive'] : []),
  ].join(' ');
  return {
    kernel: { qdisc, shown: `ewma ${weightShift}` },
    aqm: {
      type,
      minThreshold,
      maxThreshold,
      maxProbability,
      weight: 2 ** -weightShift,
      ...(type === 'ared' && { maxProbabilityFloor: 0.01 }),
    },
    likeKernel: { guard: false, gentle: false },
  };
}
