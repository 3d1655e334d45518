/** The kinds of traffic on which the algorithms with several queues are compared, for the guest and the simulator. */
import { readScenario, type Scenario } from '../../../dist/config/scenario.js';
import type { Mapping } from '../../../dist/config/values.js';
import { type Load, PACKET_BYTES } from '../exact/run.js';

const TCP = { tcp: 'cubic', delayedAcks: true };
const ECN = { ecn: true };
/** 50 packets a second, as G.711 sends. */
const CALL = { type: 'udp', rate: '85.6kbit', packetSize: 214 };

function flows(count: number, more: Mapping = {}): Mapping {
  return { flows: count, ...TCP, stagger: '1s', ...more };
}

/** The first group is the one whose fortunes are followed. */
const MIXES = {
  'one flow': () => ({ traffic: [flows(1)] }),
  'four flows with ECN': () => ({ traffic: [flows(4, ECN)] }),
  'twelve flows, half with ECN': () => ({ traffic: [flows(6, ECN), flows(6)] }),
  'four flows beside BBR': () => ({ traffic: [flows(4, ECN), flows(1, { tcp: 'bbr' })] }),
  'four flows beside a flood': (megabits) => ({
    traffic: [flows(4, ECN), { type: 'udp', rate: `${1.2 * megabits}mbit` }],
  }),
  'two flows beside short transfers': (megabits) => ({
    traffic: [flows(2), { type: 'short', flowsPerSecond: megabits, size: '25kB', ...TCP }],
  }),
  'two uploads beside two downloads': (megabits) => ({
    traffic: [flows(2)],
    downloads: { flows: 2, megabits: 3 * megabits },
  }),
  'one flow beside a host with 16': () => ({ traffic: [flows(1, ECN), flows(16, ECN)], nat: true }),
  'one flow beside BBR': () => ({ traffic: [flows(1), flows(1, { tcp: 'bbr' })] }),
  'one flow beside DCTCP': () => ({ traffic: [flows(1), flows(1, { tcp: 'dctcp' })] }),
  'one flow beside Prague': () => ({ traffic: [flows(1), flows(1, { tcp: 'prague', delayedAcks: false })] }),
} as const satisfies Record<string, (megabits: number) => Omit<Load, 'megabits' | 'rttSeconds'>>;
export type Mix = keyof typeof MIXES;

export type Cell = readonly [megabits: number, rttMilliseconds: number, mix: Mix];

export function pathName([megabits, rtt]: Cell): string {
  return `${megabits} Mbit/s, ${rtt} ms`;
}

/** A call is the last group of every load. */
export function loadOf([megabits, rtt, mix]: Cell): Load {
  const load = MIXES[mix](megabits);
  return { megabits, rttSeconds: rtt / 1000, ...load, traffic: [...load.traffic, CALL] };
}

/** The simulator has no downloads. */
export function scenarioOf(cell: Cell, link: Mapping, seed = 1): Scenario {
  const { megabits, rttSeconds, traffic } = loadOf(cell);
  return readScenario({
    duration: '45s',
    warmup: '15s',
    packetSize: PACKET_BYTES,
    seed,
    link: { rate: `${megabits}mbit`, ...link },
    traffic: traffic.map((group) =>
      group.type === 'udp' ? group : { ...group, rttSeconds, jitter: '0.3ms' },
    ),
  });
}
