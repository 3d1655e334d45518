/** A scenario's prices, by which runs of any algorithm get a benefit. */
import { benefit, type Prices } from '../aqm/benefit/price.js';
import type { Performance } from '../aqm/contract.js';
import type { QueueConfig } from './queue.js';

/** By the link's prices, or else the scenario's, or else those of the algorithm in force. */
export function benefitOf(
  price: Prices | undefined,
  queue: QueueConfig,
  performance: Performance,
): number | undefined {
  const prices = queue.price ?? price;
  return prices
    ? benefit(prices, performance)
    : queue.algorithm.benefit?.(queue.settings.aqm.values, performance);
}
