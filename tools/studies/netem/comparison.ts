/** Two-sample tests of the replies through aqmd and through netem. Each bound is the 0.1% point of its statistic. */
import type { Case, Replies } from './cases.js';

const MOST_STANDARD_ERRORS = 3.29;
const KOLMOGOROV_SMIRNOV = 1.95;
/** A request that skipped the delay is back long before this. */
const EARLY_MILLISECONDS = 10;

export interface Comparison {
  readonly figure: string;
  readonly ours: string;
  readonly netem: string;
  /** The statistic, as a share of its bound. */
  readonly difference: number;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
const variance = (values: readonly number[]): number =>
  mean(values.map((value) => value ** 2)) - mean(values) ** 2;
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function compare({ figure }: Case, ours: Replies, netem: Replies): Comparison[] {
  const means = (
    name: string,
    sample: (replies: Replies) => number[],
    format: (value: number) => string,
  ): Comparison => {
    const [a, b] = [sample(ours), sample(netem)];
    const error = Math.sqrt(variance(a) / a.length + variance(b) / b.length);
    return {
      figure: name,
      ours: format(mean(a)),
      netem: format(mean(b)),
      difference: Math.abs(mean(a) - mean(b)) / error / MOST_STANDARD_ERRORS,
    };
  };
  const share = (name: string, holds: (times: number[]) => boolean): Comparison =>
    means(name, (replies) => replies.map((times) => Number(holds(times))), percent);
  const length = (value: number): string => value.toFixed(2);
  if (figure === 'delay') return [delays(ours.flat(), netem.flat())];
  if (figure === 'early') return [share('Skipped the delay', ([time]) => time < EARLY_MILLISECONDS)];
  if (figure === 'duplicated') return [share('Answered twice', (times) => times.length > 1)];
  const bursts = means('Packets in a burst', (replies) => runs(replies, true), length);
  // Bursty losses are not independent, but the lengths of their bursts and gaps are.
  if (figure === 'bursts')
    return [bursts, means('Packets in a gap', (replies) => runs(replies, false), length)];
  return [share('Unanswered', (times) => times.length === 0), bursts];
}

function runs(replies: Replies, lost: boolean): number[] {
  const text = replies.map((times) => ((times.length === 0) === lost ? 'x' : ' ')).join('');
  return (text.match(/x+/g) ?? []).map((run) => run.length);
}

function delays(ours: number[], netem: number[]): Comparison {
  const shareUpTo = (values: number[], most: number): number =>
    values.filter((value) => value <= most).length / values.length;
  const distance = Math.max(
    ...[...new Set([...ours, ...netem])].map((time) =>
      Math.abs(shareUpTo(ours, time) - shareUpTo(netem, time)),
    ),
  );
  const describe = (times: number[]): string =>
    `${mean(times).toFixed(1)} ± ${Math.sqrt(variance(times)).toFixed(1)} ms`;
  const bound = KOLMOGOROV_SMIRNOV * Math.sqrt(1 / ours.length + 1 / netem.length);
  return {
    figure: 'Delay and its deviation',
    ours: describe(ours),
    netem: describe(netem),
    difference: distance / bound,
  };
}
