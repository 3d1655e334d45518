/** A lab's two links: the scenario's, and the way back, which gives each flow its round trip. */
import { FILTER_LISTS } from '../config/filters.js';
import { queueDocument, readQueue } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import { forwardDelaySeconds } from '../config/scenario-delay.js';
import type { Mapping } from '../config/values.js';
import { BOTTLENECK, type LinkPlan, RETURN_PATH } from './daemon-config.js';
import { ownRoundTrip, type TrafficPlan } from './plan.js';

/** The round trip is spent on the way back, but for the part that jitter and reordering need in the bottleneck. */
export function labLinks(scenario: Scenario, { portDelays }: TrafficPlan): LinkPlan[] {
  const { algorithms, queue } = scenario;
  const forwardSeconds = forwardDelaySeconds(scenario);
  const rest = (rttSeconds = 0): number => Math.max(0, rttSeconds - forwardSeconds);
  const [leastSeconds, mostSeconds] = ownRoundTrip(scenario) ?? [];
  const forward = {
    price: queue.price ?? scenario.price,
    ...(forwardSeconds > 0 && { delaySeconds: forwardSeconds }),
  };
  const back = {
    delaySeconds: rest(leastSeconds),
    delayMaxSeconds: rest(mostSeconds),
    portDelays: portDelays.map(({ port, delaySeconds }) => ({ port, delaySeconds: rest(delaySeconds) })),
    ...filtersOf(queueDocument(queue)),
  };
  return [
    { name: BOTTLENECK, queue: readQueue(forward, { algorithms, real: true }, queue) },
    { name: RETURN_PATH, queue: readQueue(back, { real: true }) },
  ];
}

/** A scenario's change, for each link that it touches. */
export function changeOfLinks(change: Mapping): Record<string, Mapping> {
  const filters = filtersOf(change);
  return { [BOTTLENECK]: change, ...(Object.keys(filters).length > 0 && { [RETURN_PATH]: filters }) };
}

/** What goes around the bottleneck goes around the round trip too. */
function filtersOf(link: Mapping): Mapping {
  return Object.fromEntries(FILTER_LISTS.filter((key) => key in link).map((key) => [key, link[key]]));
}
