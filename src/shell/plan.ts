/** What a shell emulates, and how that is laid out on the lab's three namespaces. */
import type { Registry } from '../aqm/contract.js';
import { type QueueConfig, readQueue } from '../config/queue.js';
import type { Scenario } from '../config/scenario.js';
import { planTraffic } from '../lab/plan.js';
import type { TestbedPlan } from '../lab/testbed.js';
import type { Addresses } from '../lab/topology.js';

/** Also the names of the links. `up` carries what the command sends. */
export const DIRECTIONS = ['up', 'down'] as const;
export type Direction = (typeof DIRECTIONS)[number];
/** The ways to the host's network, the best first. */
export const WAYS = ['nat', 'pasta', 'slirp4netns'] as const;
export type Way = (typeof WAYS)[number];

/** From the range for benchmarks (RFC 2544), so that they hide no network of the host's. */
export const NEAR = {
  network: '198.19.1.0/24',
  own: { v4: '198.19.1.2', v6: 'fd00:1::2' },
  router: { v4: '198.19.1.1', v6: 'fd00:1::1' },
};
export const FAR = {
  own: { v4: '198.19.2.2', v6: 'fd00:2::2' },
  router: { v4: '198.19.2.1', v6: 'fd00:2::1' },
};

/** The far side's interface toward the host. */
export const UPLINK = 'host0';

export interface ShellPlan {
  readonly links: Readonly<Record<Direction, QueueConfig>>;
  readonly algorithms: Registry;
  readonly modules: readonly string[];
  readonly sampleIntervalSeconds: number;
  readonly seed?: number;
  /** The lab's traffic, which runs for as long as the shell does. */
  readonly background?: { readonly scenario: Scenario; readonly direction: Direction };
  /** How long the background flows run before the command starts. */
  readonly warmupSeconds: number;
  readonly command: readonly string[];
  /** Each is run by sh on the far side. */
  readonly servers: readonly string[];
  readonly serverWaitSeconds: number;
  readonly user?: string;
  /** For the TCP of the command and the servers. */
  readonly ecn: boolean;
  readonly tcp?: string;
  /** The ways to try, if the far side is to lead to the host's network. */
  readonly ways?: readonly Way[];
}

/** The direction that the background flows take comes first. Their senders are in the lab's sender. */
export function directionsOf({ background }: ShellPlan): [Direction, Direction] {
  return background?.direction === 'down' ? ['down', 'up'] : ['up', 'down'];
}

export function layOut(plan: ShellPlan, ipv6: boolean): TestbedPlan {
  const directions = directionsOf(plan);
  const [from, to] = directions[0] === 'up' ? [NEAR, FAR] : [FAR, NEAR];
  const addresses: Addresses = {
    sender: from.own,
    gatewayLan: from.router,
    gatewayWan: to.router,
    receiver: to.own,
  };
  const traffic = plan.background && planTraffic(plan.background.scenario);
  // A background flow waits as long as the command's packets on its way out, and the rest of its round trip on its way back.
  const outSeconds = plan.links[directions[0]].settings.delaySeconds;
  const links = directions.map((name, index) => {
    const portDelays = traffic?.portDelays.map(({ port, delaySeconds }) => {
      const out = Math.min(outSeconds, delaySeconds);
      return { port, delaySeconds: index === 0 ? out : delaySeconds - out };
    });
    return { name, queue: readQueue({ portDelays }, { algorithms: plan.algorithms }, plan.links[name]) };
  });
  return { ...plan, directory: process.cwd(), links, traffic, addresses, ipv6 };
}
