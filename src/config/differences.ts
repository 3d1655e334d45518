import type { Change } from '../link/sample.js';
import { effectiveQueue, type QueueConfig } from './queue.js';
import type { Mapping } from './values.js';

/** The settings in force that differ, derived defaults included. A key that one side lacks is null there. */
export function queueDifferences(before: QueueConfig, after: QueueConfig): Change['differences'] {
  return documentDifferences(effectiveQueue(before), effectiveQueue(after));
}

/** The same for two links as the API returns them. */
export function documentDifferences(before: Mapping, after: Mapping): Change['differences'] {
  const [from, to] = [before, after].map(({ aqm, ...link }): Record<string, unknown> => {
    const parameters = Object.entries(aqm as object).map(([key, value]) => [`aqm.${key}`, value]);
    return { ...link, ...Object.fromEntries(parameters) };
  });
  return Object.keys({ ...from, ...to })
    .filter((key) => JSON.stringify(from[key] ?? null) !== JSON.stringify(to[key] ?? null))
    .map((key) => ({ key, from: from[key] ?? null, to: to[key] ?? null }));
}
