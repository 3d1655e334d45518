/**
 * The scenarios on which the constants of odt, ob and ovq are chosen. The published figures are those of
 * reported.ts. A cell is a scenario at one gamma.
 */
import { fileURLToPath } from 'node:url';
import { loadScenario, readScenario, type Scenario } from '../../../dist/config/scenario.js';

export const GAMMAS = [2, 10, 20] as const;

export interface GridScenario {
  readonly name: string;
  readonly scenario: Scenario;
}

/** Slower links run for longer: their packets are cheap to simulate, and their averages are noisy. */
const RATES = [
  { mbit: 10, duration: '240s', warmup: '30s' },
  { mbit: 80, duration: '90s', warmup: '20s' },
  { mbit: 500, duration: '40s', warmup: '15s' },
] as const;
const FLOWS = [2, 10, 50, 200] as const;
const RTTS = { short: '10ms..30ms', long: '60ms..200ms' } as const;
const CROSS_TRAFFIC_SHARE = 0.2;
const WEB_FLOW_BYTES = 30_000;
const RFC_FILES = ['varying-congestion', 'varying-capacity-slow', 'varying-capacity-fast'] as const;
const RFC_SENDERS = [
  { tcp: 'reno', ecn: false },
  { tcp: 'cubic', ecn: true },
] as const;

interface Factors {
  readonly rate: (typeof RATES)[number];
  readonly flows: number;
  readonly rtt: keyof typeof RTTS;
  readonly tcp: 'reno' | 'cubic';
  readonly ecn: boolean;
  readonly cross?: 'web' | 'udp';
}

/**
 * Every combination of rate, flows and round trip, with TCP and ECN in rotation. Below 500 Mbit/s, each comes a
 * second time, with cross traffic and other senders.
 */
function developmentFactors(): Factors[] {
  const senders = (turn: number): Pick<Factors, 'tcp' | 'ecn'> => ({
    tcp: turn & 2 ? 'cubic' : 'reno',
    ecn: (turn & 1) === 1,
  });
  const all: Factors[] = [];
  for (const [r, rate] of RATES.entries()) {
    for (const [f, flows] of FLOWS.entries()) {
      for (const [t, rtt] of (['short', 'long'] as const).entries()) {
        const square = (r + f + t) % 2;
        const turn = f + (f >> 1) + r + 2 * square;
        const cross = ((f >> 1) + r + square) % 2 ? 'web' : 'udp';
        all.push({ rate, flows, rtt, ...senders(turn) });
        if (rate.mbit < 500) all.push({ rate, flows, rtt, ...senders(turn + 3), cross });
      }
    }
  }
  return all;
}

function scenarioOf({ rate, flows, rtt, tcp, ecn, cross }: Factors): GridScenario {
  const senders = { rtt: RTTS[rtt], tcp, ecn };
  const crossBitsPerSecond = CROSS_TRAFFIC_SHARE * rate.mbit * 1e6;
  const crossTraffic = {
    web: {
      type: 'short',
      ...senders,
      distribution: 'pareto',
      sizeBytes: WEB_FLOW_BYTES,
      flowsPerSecond: crossBitsPerSecond / 8 / WEB_FLOW_BYTES,
    },
    // 20 sources, each on for a quarter of the time.
    udp: {
      type: 'udp',
      flows: 20,
      pattern: 'on-off',
      on: '1s',
      off: '3s',
      rateBitsPerSecond: crossBitsPerSecond / 5,
    },
  };
  const name = [`${rate.mbit} Mbit/s`, `${flows} ${tcp}`, `${rtt} RTT`, ecn && 'ECN', cross];
  return {
    name: name.filter(Boolean).join(', '),
    scenario: readScenario({
      duration: rate.duration,
      warmup: rate.warmup,
      packetSize: '1500B',
      link: { rate: `${rate.mbit}mbit`, aqm: 'droptail' },
      traffic: [{ flows, ...senders }, ...(cross ? [crossTraffic[cross]] : [])],
    }),
  };
}

export async function developmentGrid(): Promise<GridScenario[]> {
  const varying = RFC_FILES.flatMap((name) =>
    RFC_SENDERS.map(async (senders) => {
      const file = fileURLToPath(new URL(`../../../config/scenarios/rfc7928-${name}.yaml`, import.meta.url));
      return {
        name: `RFC 7928 ${name}, ${senders.tcp}${senders.ecn ? ', ECN' : ''}`,
        scenario: await loadScenario(file, senders),
      };
    }),
  );
  return [...developmentFactors().map(scenarioOf), ...(await Promise.all(varying))];
}
