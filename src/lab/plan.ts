/** What a scenario's traffic needs of the lab: an address pair for each group, and a port for each round trip. */
import { InputError } from '../config/input-error.js';
import type { Scenario } from '../config/scenario.js';
import { type LongFlows, rttOfFlow, type ShortFlows, type Traffic } from '../config/scenario-traffic.js';
import type { PortDelay } from '../link/settings.js';

/** Each costs up to three descriptors, and kernel memory. */
const MOST_FLOWS = 4000;
const MOST_ROUND_TRIPS = 10_000;
/** A range of round trips has this many values for short flows to draw from. */
const SHORT_FLOW_ROUND_TRIPS = 100;
/** Above the ports that servers commonly take, so that a user's own traffic is not mistaken for a flow's. */
export const UDP_PORT = 21_000;
const FIRST_TCP_PORT = 21_001;
/** A link matches a port at either end, so senders keep clear of the receiver's. */
export const FIRST_SENDER_PORT = 32_768;
export const SENDER_PORTS = `${FIRST_SENDER_PORT} 65535`;
/** From the range for benchmarks (RFC 2544), so that they hide no network that a shell may want to reach. */
export const SENDER_NETWORK = '198.19.8.0/22';
export const RECEIVER_NETWORK = '198.19.12.0/22';

export interface GroupPlan<Kind extends Traffic = Traffic> {
  readonly traffic: Kind;
  /** Linux takes ECN, the first window and the style of acknowledgement from the route, hence from the address. */
  readonly senderAddress: string;
  readonly receiverAddress: string;
  /** The receiver's TCP ports: one for each long flow, or one for each round trip of the short flows. */
  readonly ports: readonly number[];
}

/** Plain data, for the traffic generator's process. */
export interface TrafficPlan {
  readonly seed: number;
  readonly durationSeconds: number;
  readonly peakBytesPerSecond: number;
  readonly groups: readonly GroupPlan[];
  readonly portDelays: readonly PortDelay[];
}

export function planTraffic(scenario: Scenario): TrafficPlan {
  const flows = scenario.traffic.reduce((sum, group) => sum + (group.type === 'short' ? 0 : group.flows), 0);
  if (flows > MOST_FLOWS) {
    throw new InputError(`has ${flows} flows, and the lab's limit is ${MOST_FLOWS}: use aqmd sim`, [
      'traffic',
    ]);
  }
  for (const [index, traffic] of scenario.traffic.entries()) refuseSimulatorOnly(traffic, index);
  const portOfRtt = new Map<number, number>();
  const portFor = (rttSeconds: number): number => {
    const rounded = Math.round(rttSeconds * 1e6) / 1e6;
    if (!portOfRtt.has(rounded)) portOfRtt.set(rounded, FIRST_TCP_PORT + portOfRtt.size);
    return portOfRtt.get(rounded) as number;
  };
  const groups = scenario.traffic.map((traffic, index) => {
    return {
      traffic,
      senderAddress: addressIn(SENDER_NETWORK, index),
      receiverAddress: addressIn(RECEIVER_NETWORK, index),
      ports: traffic.type === 'udp' ? [] : roundTrips(traffic).map(portFor),
    };
  });
  if (portOfRtt.size > MOST_ROUND_TRIPS) {
    const problem = `has ${portOfRtt.size} different round trips, and the lab's limit is ${MOST_ROUND_TRIPS}`;
    throw new InputError(problem, ['traffic']);
  }
  const queues = [scenario.queue, ...scenario.changes.map((change) => change.queue)];
  return {
    seed: scenario.seed,
    durationSeconds: scenario.durationSeconds,
    peakBytesPerSecond: Math.max(...queues.map((queue) => queue.settings.rateBytesPerSecond)),
    groups,
    portDelays: [...portOfRtt].map(([delaySeconds, port]) => ({ port, delaySeconds })),
  };
}

/** The range of round trips for traffic that is not the scenario's: that of its first TCP group. */
export function ownRoundTrip({ traffic }: Scenario): [leastSeconds: number, mostSeconds: number] | undefined {
  const group = traffic.find((each) => each.type !== 'udp');
  return group && [group.rttSeconds, group.rttMaxSeconds];
}

function addressIn(network: string, index: number): string {
  const [first, second, third] = network.split('.').map(Number);
  return [first, second, third + Math.floor(index / 250), (index % 250) + 1].join('.');
}

/** Whether the generator carries the group itself, over UDP. */
export function isPrague(traffic: Traffic): boolean {
  return traffic.type === 'long' && traffic.tcp === 'prague';
}

function refuseSimulatorOnly(traffic: Traffic, index: number): void {
  const refuse = (key: string, problem: string): never => {
    throw new InputError(`${problem}, or use aqmd sim`, ['traffic', index, key]);
  };
  if (traffic.type === 'udp') return;
  if (traffic.tcp === 'prague') {
    if (traffic.type === 'short') refuse('tcp', '"prague" runs only long flows in the lab: choose another');
    if (traffic.delayedAcks) refuse('delayedAcks', 'cannot go with prague in the lab: leave it out');
  } else if (traffic.l4s)
    refuse('l4s', "cannot be set on the kernel's TCP: choose prague, or set ect0IsL4s on dualpi2");
  else if (traffic.tcp === 'dctcp' && !traffic.ecn)
    refuse('ecn', "is always on in the kernel's DCTCP: leave it out");
}

function roundTrips(group: LongFlows | ShortFlows): number[] {
  const flows = group.type === 'long' ? group.flows : SHORT_FLOW_ROUND_TRIPS;
  const spread = { ...group, flows } as LongFlows;
  return Array.from({ length: flows }, (_, index) => rttOfFlow(spread, index));
}
