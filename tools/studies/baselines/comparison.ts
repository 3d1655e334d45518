/** Whether one of our algorithms agrees with the kernel's, and if it does not, whether the reason is known. */
import type { Period } from '../exact/run.js';

/** As shares of the kernel's figure. */
export const TOLERANCES = { goodputBitsPerSecond: 0.02, queueDelaySeconds: 0.2 } as const;
export type Judged = keyof typeof TOLERANCES;

export interface Estimate {
  readonly mean: number;
  readonly standardError: number;
}

export function estimate(periods: readonly Period[], figure: keyof Period): Estimate {
  const values = periods.map((period) => period[figure]);
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, standardError: Math.sqrt(squares / (values.length - 1) / values.length) };
}

/** Ours less the kernel's, as a share of the kernel's. */
export function difference(ours: readonly Period[], kernel: readonly Period[], figure: Judged): Estimate {
  const [own, other] = [estimate(ours, figure), estimate(kernel, figure)];
  return {
    mean: own.mean / other.mean - 1,
    standardError: Math.hypot(own.standardError, other.standardError) / other.mean,
  };
}

export type Verdict = 'agrees' | 'within noise' | 'differs';

/**
 * A difference beyond its tolerance is noise if it is within two standard errors. A run so erratic that its error is
 * over twice the tolerance would excuse anything, and so excuses nothing.
 */
export function verdictOf(ours: readonly Period[], kernel: readonly Period[]): Verdict {
  const beyond = (Object.keys(TOLERANCES) as Judged[])
    .map((figure) => ({ ...difference(ours, kernel, figure), tolerance: TOLERANCES[figure] }))
    .filter(({ mean, tolerance }) => !(Math.abs(mean) <= tolerance));
  if (beyond.length === 0) return 'agrees';
  const isNoise = beyond.every(
    ({ mean, standardError, tolerance }) =>
      Math.abs(mean) <= 2 * standardError && standardError <= 2 * tolerance,
  );
  return isNoise ? 'within noise' : 'differs';
}

/**
 * `verdicts` are of settings that come ever closer to the kernel's behaviour. A difference is explained when a later
 * setting removes it, so only the last can be without an explanation.
 */
export function isExplained(verdicts: readonly Verdict[]): boolean {
  return verdicts.at(-1) !== 'differs';
}
