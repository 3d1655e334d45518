/**
 * A scenario's link has no delay of its own, but jitter must be able to shorten a delay, and a reordered packet to skip
 * one. So part of every round trip is spent in the link, and the rest on the way back.
 */
import { delayUnderJitter, type LinkSettings } from '../link/settings.js';
import type { Scenario } from './scenario.js';

/** How much earlier a reordered packet comes, unless jitter needs more. */
const REORDER_SECONDS = 0.01;

/** It is the same throughout the run, and at most the shortest round trip. A delay that follows steps needs none. */
export function forwardDelaySeconds({
  queue,
  changes,
  traffic,
}: Pick<Scenario, 'queue' | 'changes' | 'traffic'>): number {
  const all = [queue, ...changes.map((change) => change.queue)].map(({ settings }) => settings);
  if (all.some(({ delaySteps }) => delaySteps !== undefined)) return 0;
  const needs = all.map((settings) =>
    Math.max(delayUnderJitter(settings), settings.reorder > 0 ? REORDER_SECONDS : 0),
  );
  const roundTrips = traffic.map((group) => (group.type === 'udp' ? Infinity : group.rttSeconds));
  return Math.min(Math.max(...needs), ...roundTrips);
}

export function withForwardDelay(settings: LinkSettings, seconds: number): LinkSettings {
  return seconds === 0 ? settings : { ...settings, delaySeconds: seconds, delayMaxSeconds: seconds };
}
