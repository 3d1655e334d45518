/** The distributions of jitter. Each has a mean of 0 and a standard deviation of 1. */
import type { Random } from '../model/random.js';

/** As in netem, the Pareto distribution has the shape 3, and what lies beyond 4.5 times its least value counts as that. */
const PARETO = { shape: 3, most: 4.5 };
const PARETO_MEAN = 1 + (1 - PARETO.most ** -2) / 2;
const PARETO_DEVIATION = Math.sqrt(1 + 2 * (1 - 1 / PARETO.most) - PARETO_MEAN ** 2);

/** How many standard deviations a draw may lie below and above the mean. The normal one is cut off where netem's is. */
export const JITTER_BOUNDS = {
  normal: { below: 4, above: 4 },
  uniform: { below: Math.sqrt(3), above: Math.sqrt(3) },
  pareto: {
    below: (PARETO_MEAN - 1) / PARETO_DEVIATION,
    above: (PARETO.most - PARETO_MEAN) / PARETO_DEVIATION,
  },
} as const;

export type JitterDistribution = keyof typeof JITTER_BOUNDS;

export class Jitter {
  /** The latest draw. It goes into a field, since a double that is returned may be boxed. */
  seconds = 0;
  deviationSeconds = 0;
  distribution: JitterDistribution = 'normal';

  constructor(private readonly random: Random) {}

  draw(): void {
    const { random, distribution } = this;
    const uniform = 1 - random.next();
    let deviations: number;
    if (distribution === 'uniform') deviations = (2 * uniform - 1) * JITTER_BOUNDS.uniform.above;
    else if (distribution === 'pareto')
      deviations = (Math.min(uniform ** (-1 / PARETO.shape), PARETO.most) - PARETO_MEAN) / PARETO_DEVIATION;
    else {
      // Box and Muller, "A Note on the Generation of Random Normal Deviates".
      const normal = Math.sqrt(-2 * Math.log(uniform)) * Math.cos(2 * Math.PI * random.next());
      deviations = Math.max(-JITTER_BOUNDS.normal.below, Math.min(normal, JITTER_BOUNDS.normal.above));
    }
    this.seconds = deviations * this.deviationSeconds;
  }
}
