import type { NumberParameter, ParameterSet, ValuesOf } from '../../schema/parameters.js';
import { flowQueueParameters } from '../flow-queueing.js';
import { clamp } from './clamp.js';
import { bearableGamma } from './price.js';
import { searchParameters } from './search.js';

/** The default start is the threshold that, as a delay, would cost this much utilization. Tuned. */
const START_THRESHOLD_PRICE = 0.1;
/** The default `catchUpRounds`, and bounds on the time that one flow takes to make them up. Tuned. */
const CATCH_UP_ROUNDS = 6;
const LEAST_CATCH_UP_SECONDS = 0.008;
const MOST_CATCH_UP_SECONDS = 0.04;

const threshold = {
  kind: 'number',
  unit: 'seconds',
  min: 1e-6,
  max: 10,
} as const satisfies Partial<NumberParameter>;

export const parameters = {
  ...searchParameters,
  initialThresholdSeconds: {
    ...threshold,
    description: 'Where the search starts',
    default: {
      rule: '100 ms / gamma, and more on a slow link',
      value: (link, earlier) =>
        Math.min(threshold.max, START_THRESHOLD_PRICE / bearableGamma(Number(earlier.gamma), link)),
    },
  },
  minThresholdSeconds: {
    ...threshold,
    default: 0.001,
    description: 'The lowest threshold that the search may try',
  },
  maxThresholdSeconds: {
    ...threshold,
    default: {
      rule: '200 ms, at least the time of 5 packets',
      value: (link) =>
        Math.min(threshold.max, Math.max(0.2, (5 * link.meanPacketBytes) / link.rateBytesPerSecond)),
    },
    description: 'The highest threshold that the search may try',
  },
  ...flowQueueParameters,
  flows: { ...flowQueueParameters.flows, default: 65_536 },
  catchUpRounds: {
    kind: 'number',
    integer: true,
    min: 1,
    max: 10_000,
    default: {
      rule: '6, but no fewer quanta than take 8 ms at the rate and no more than take 40 ms, from 1 to 100',
      value: (link, earlier) => {
        const perSecond = link.rateBytesPerSecond / Number(earlier.quantumBytes);
        const rounds = clamp(
          CATCH_UP_ROUNDS,
          LEAST_CATCH_UP_SECONDS * perSecond,
          MOST_CATCH_UP_SECONDS * perSecond,
        );
        return clamp(rounds, 1, 100);
      },
    },
    description: 'How many missed turns a flow may make up, ahead of the flows that took theirs',
  },
} as const satisfies ParameterSet;

export type Values = ValuesOf<typeof parameters>;
