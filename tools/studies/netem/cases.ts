/** Each impairment as aqmd and as netem spell it, and what is compared. */
import type { Mapping } from '../../../dist/config/values.js';

export const PINGS = 5000;

export interface Case {
  readonly title: string;
  readonly ours: Mapping;
  readonly netem: string;
  readonly figure: 'delay' | 'lost' | 'bursts' | 'early' | 'duplicated';
}

/** The round trips of each request's replies, in milliseconds. */
export type Replies = number[][];

const jitter = (jitterDistribution: string): Mapping => ({
  delay: '50ms',
  jitter: '10ms',
  jitterDistribution,
  overtake: true,
});

/** netem's jitter is the deviation of its normal table, half the range of its uniform one, and 1 / 0.821 of the
 * deviation of its Pareto. That table is cut off after it is centred, which leaves its mean 0.033 of the jitter too low. */
export const CASES: readonly Case[] = [
  {
    title: 'Normal jitter',
    ours: jitter('normal'),
    netem: 'delay 50ms 10ms distribution normal',
    figure: 'delay',
  },
  { title: 'Uniform jitter', ours: jitter('uniform'), netem: 'delay 50ms 17.32ms', figure: 'delay' },
  {
    title: 'Pareto jitter',
    ours: jitter('pareto'),
    netem: 'delay 50.4ms 12.18ms distribution pareto',
    figure: 'delay',
  },
  { title: 'Random loss', ours: { loss: '10%' }, netem: 'loss 10%', figure: 'lost' },
  {
    title: 'Bursty loss',
    ours: { loss: '20%', lossBurst: 4 },
    netem: 'loss gemodel 6.25% 25%',
    figure: 'bursts',
  },
  {
    title: 'Reordering',
    ours: { delay: '20ms', reorder: '10%' },
    netem: 'delay 20ms reorder 10%',
    figure: 'early',
  },
  { title: 'Duplication', ours: { duplicate: '10%' }, netem: 'duplicate 10%', figure: 'duplicated' },
  { title: 'Corruption', ours: { corrupt: '10%' }, netem: 'corrupt 10%', figure: 'lost' },
];
