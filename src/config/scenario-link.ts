/** A scenario's link: as it starts, and as its changes leave it. */
import { InputError, type KeyPath } from './input-error.js';
import { type QueueConfig, type QueueContext, queueDocument, readQueue } from './queue.js';
import { time } from './scenario-traffic.js';
import { type Mapping, readList, readMapping, readValues } from './values.js';

const MOST_CHANGES = 1000;

export interface ScenarioChange {
  readonly atSeconds: number;
  /** As the user wrote it: a change for `readQueue`. */
  readonly document: Mapping;
  /** The link from then on. */
  readonly queue: QueueConfig;
}

export function readLink(mapping: Mapping, context: QueueContext, before?: QueueConfig): QueueConfig {
  const delay = Object.keys(mapping).find((key) => /^(delay(Max)?(Seconds)?|portDelays)$/.test(key));
  if (delay !== undefined) {
    throw new InputError("has no place in a scenario: give the traffic's rtt, as with --rtt 50ms", [
      ...(context.path ?? []),
      delay,
    ]);
  }
  return readQueue(mapping, context, before);
}

/** Unless the user set it, the mean packet size follows the scenario's packet size. */
export function linkDocument(queue: QueueConfig, keepMeanPacket: boolean): Mapping {
  const { meanPacketBytes, ...rest } = queueDocument(queue);
  return keepMeanPacket ? { ...rest, meanPacketBytes } : rest;
}

export function readChanges(input: unknown, first: QueueConfig, context: QueueContext): ScenarioChange[] {
  const when = { atSeconds: { ...time, default: 0, description: 'When the change is made' } };
  let queue = first;
  let previous = 0;
  return readList(input, ['changes'], MOST_CHANGES).map((entry, index) => {
    const path: KeyPath = ['changes', index];
    const { at, atSeconds: bare, ...document } = readMapping(entry, path);
    const { atSeconds } = readValues(when, { at, atSeconds: bare }, path) as { atSeconds?: number };
    if (atSeconds === undefined || Object.keys(document).length === 0) {
      throw new InputError('needs a time and a setting, like {at: 100s, rate: 40mbit}', path);
    }
    if (atSeconds < previous)
      throw new InputError('must not come before the change above it', [...path, 'at']);
    previous = atSeconds;
    queue = readLink(document, { ...context, path }, queue);
    return { atSeconds, document, queue };
  });
}
