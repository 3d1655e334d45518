/** The general benefit, equation (18) of Stanojević and Shorten, "How expensive is link utilization?". */

import type { LinkFacts, ParameterSet, ValuesOf } from '../../schema/parameters.js';
import type { Performance } from '../contract.js';

const DEFINITION_1 = 'A price must be increasing and convex';

/** Within these ranges every price is twice differentiable, increasing and convex: the paper's Definition 1. */
export const priceParameters = {
  gamma: {
    kind: 'number',
    min: 0,
    exclusiveMin: true,
    max: 10_000,
    default: 10,
    description: 'The price of delay per second: at 10, 1 ms of delay costs 1% of utilization',
  },
  delayExponent: {
    kind: 'number',
    min: 1,
    max: 8,
    default: 1,
    hint: DEFINITION_1,
    description: 'Above 1, the price of more delay grows: gamma × (1 + delay / delayScale)^(exponent − 1)',
  },
  delayScaleSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 1e-5,
    max: 10,
    default: 0.01,
    description: 'The delay at which an exponent of 2 has doubled the price of more delay',
  },
  delayBudgetSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 10,
    default: 0,
    description: 'A soft limit on the mean delay; 0 for none',
  },
  overBudgetPrice: {
    kind: 'number',
    min: 0,
    max: 100_000,
    default: 100,
    hint: DEFINITION_1,
    description: 'Added to gamma for the delay beyond the budget',
  },
  jitterPrice: {
    kind: 'number',
    min: 0,
    max: 10_000,
    default: 0,
    hint: DEFINITION_1,
    description: "The price per second of the delay's standard deviation",
  },
  lossPrice: {
    kind: 'number',
    min: 0,
    max: 10_000,
    default: 0,
    hint: DEFINITION_1,
    description: 'The price of loss: at 2, 1% of loss costs 2% of utilization',
  },
} as const satisfies ParameterSet;

export type Prices = ValuesOf<typeof priceParameters>;

/** The budget's corner is rounded over this share of the budget, as Definition 1 allows no corner. It is part of what the price means. */
const CORNER_WIDTH = 0.1;

export function delayPrice(prices: Prices, seconds: number): number {
  const { gamma, delayExponent: power, delayScaleSeconds: scale, delayBudgetSeconds: budget } = prices;
  const base = power === 1 ? gamma * seconds : (gamma * scale * ((1 + seconds / scale) ** power - 1)) / power;
  if (budget === 0) return base;
  const width = CORNER_WIDTH * budget;
  const excess = softExcess(seconds - budget, width) - softExcess(-budget, width);
  return base + prices.overBudgetPrice * excess;
}

/** The derivative of `delayPrice`. */
export function marginalDelayPrice(prices: Prices, seconds: number): number {
  const { gamma, delayExponent: power, delayScaleSeconds: scale, delayBudgetSeconds: budget } = prices;
  const base = gamma * (1 + seconds / scale) ** (power - 1);
  if (budget === 0) return base;
  return base + prices.overBudgetPrice / (1 + Math.exp((budget - seconds) / (CORNER_WIDTH * budget)));
}

/** (B1) */
export function benefit(prices: Prices, performance: Performance): number {
  return (
    performance.utilization -
    delayPrice(prices, performance.meanQueueDelaySeconds) -
    prices.jitterPrice * performance.jitterSeconds -
    prices.lossPrice * performance.lossRate
  );
}

/** The most utilization that the time of one packet may cost. Tuned. */
const MOST_PACKET_PRICE = 0.1;

/** On a slow link a single waiting packet would cost more than the link is worth, and the best queue would be none. */
export function bearableGamma(gamma: number, link: LinkFacts): number {
  return Math.min(gamma, (MOST_PACKET_PRICE * link.rateBytesPerSecond) / link.meanPacketBytes);
}

/** Softplus: max(0, value) with a round corner, in a form that cannot overflow. */
function softExcess(value: number, width: number): number {
  return Math.max(0, value) + width * Math.log1p(Math.exp(-Math.abs(value) / width));
}
