/**
 * Runs inside the guest, on the lab's hosts and traffic generator. Its argument is a JSON file of runs, and it prints
 * an Outcome as each one ends. Every switch between processes is dear under emulation, so few processes ever wake.
 */
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { readScenario } from '../../../dist/config/scenario.js';
import type { Mapping } from '../../../dist/config/values.js';
import { createHosts } from '../../../dist/lab/hosts.js';
import { endProcess, type Namespace } from '../../../dist/lab/namespace.js';
import { type GroupPlan, planTraffic, RECEIVER_NETWORK } from '../../../dist/lab/plan.js';
import { Program } from '../../../dist/lab/program.js';
import { sumTallies, type TrafficReading, tallyBetween } from '../../../dist/lab/traffic/tally.js';
import { Bottleneck } from './bottleneck.js';
import { Capture, hostOf, passageOf, type Sighting } from './capture.js';
import { isOurs, type Load, type Measurement, type Outcome, PACKET_BYTES, type Run } from './run.js';

const GENERATOR = fileURLToPath(new URL('../../../dist/lab/traffic/main.js', import.meta.url));
/** It divides neither a round trip nor any algorithm's interval. */
const PING_SECONDS = 0.053;
/** Among the receiver's addresses, and no group's. */
const PING_ADDRESS = RECEIVER_NETWORK.replace(/0\/\d+$/, '254');
const SETTLE_SECONDS = 4;
/** A packet that has not left by then counts as lost. */
const LONGEST_WAIT_SECONDS = 0.5;

const runs: Run[] = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const loads = new Map(runs.map(({ load }) => [JSON.stringify(load), load]));
const groupsOf = ({ traffic, downloads }: Load): Mapping[] => [
  ...traffic,
  ...(downloads ? [{ flows: downloads.flows, tcp: 'cubic', delayedAcks: true, stagger: '1s' }] : []),
];
/** The hosts are made once, with addresses and routes for the groups of every load. */
const documents = [...loads.values()].flatMap(groupsOf);
const wholePlan = planTraffic(
  readScenario({
    duration: '1h',
    packetSize: PACKET_BYTES,
    link: { rate: '10mbit', aqm: 'droptail' },
    traffic: documents,
  }),
);
const unassigned = [...wholePlan.groups];
const plans = new Map([...loads].map(([key, load]) => [key, unassigned.splice(0, groupsOf(load).length)]));

const hosts = await createHosts(wholePlan);
const { sender, gateway, receiver } = hosts;
const bottleneck = new Bottleneck(hosts);
const capture = new Capture(gateway, receiver);

interface Traffic {
  readonly groups: readonly GroupPlan[];
  /** That of the uploads, and that of the downloads if there are any. */
  readonly generators: readonly Program[];
}

async function startGenerator(
  groups: readonly GroupPlan[],
  from: Namespace,
  to: Namespace,
): Promise<Program> {
  const generator = new Program('generator', to.spawn(process.execPath, [GENERATOR, `${from.pid}`]));
  await generator.ask(JSON.stringify({ ...wholePlan, groups }));
  return generator;
}

async function startTraffic(run: Run): Promise<Traffic> {
  const { load } = run;
  const planned = plans.get(JSON.stringify(load)) as GroupPlan[];
  const groups = planned.slice(0, load.traffic.length);
  const reversed = planned.slice(groups.length).map((group) => ({
    ...group,
    senderAddress: group.receiverAddress,
    receiverAddress: group.senderAddress,
  }));
  await bottleneck.usePath(load, groups);
  // The flows settle under fq_codel. Their first burst can leave the kernel's RED dropping everything for seconds.
  const settling = isOurs(run) ? { aqm: { type: 'fq_codel' } } : { qdisc: 'fq_codel', shown: 'fq_codel' };
  await bottleneck.useQueue(settling, load.megabits);
  const generators = [await startGenerator(groups, sender, receiver)];
  if (reversed.length > 0) generators.push(await startGenerator(reversed, receiver, sender));
  for (const generator of generators) await generator.ask('start');
  await sleep(1000 * SETTLE_SECONDS);
  return { groups, generators };
}

interface Reading {
  readonly up: TrafficReading;
  readonly down?: TrafficReading;
  /** On the capture's clock. */
  readonly seconds: number;
}

async function read({ generators }: Traffic, request: 'warm' | 'read'): Promise<Reading> {
  const [up, down] = await Promise.all(generators.map((generator) => generator.ask<TrafficReading>(request)));
  if (up.failedFlows > 0) throw new Error('a TCP connection broke');
  return { up, down, seconds: Date.now() / 1000 };
}

async function measure(run: Run, traffic: Traffic): Promise<Measurement> {
  const ping = sender.spawn('ping', ['-nq', '-i', `${PING_SECONDS}`, PING_ADDRESS], { stdio: 'ignore' });
  await sleep(1000 * run.warmupSeconds);
  const readings = [await read(traffic, 'warm')];
  while (readings.length <= run.periods) {
    await sleep(1000 * run.periodSeconds);
    readings.push(await read(traffic, 'read'));
  }
  await sleep(1000 * LONGEST_WAIT_SECONDS);
  await endProcess(ping, 'SIGINT');
  return figuresOf(traffic.groups, readings, capture.drain());
}

function figuresOf(groups: readonly GroupPlan[], readings: Reading[], packets: Sighting[]): Measurement {
  const passage = (addresses: readonly string[], from: Reading, to: Reading) => {
    const wanted = addresses.map(hostOf);
    return passageOf(
      packets.filter(
        ({ host, seconds }) => seconds >= from.seconds && seconds < to.seconds && wanted.includes(host),
      ),
    );
  };
  const gain = (from: TrafficReading, to: TrafficReading, group?: number) => {
    const [before, after] = [from, to].map(({ groups }) =>
      group === undefined ? sumTallies(groups.map(({ tally }) => tally)) : groups[group].tally,
    );
    const tally = tallyBetween(before, after);
    return { ...tally, bitsPerSecond: (8 * tally.deliveredBytes) / (to.timeSeconds - from.timeSeconds) };
  };
  const bulk = groups.filter(({ traffic }) => traffic.type === 'long').map((group) => group.receiverAddress);
  const [first, last] = [readings[0], readings[readings.length - 1]];
  return {
    periods: readings.slice(1).map((to, period) => {
      const from = readings[period];
      const { bitsPerSecond, lostPackets, markedPackets, sentPackets } = gain(from.up, to.up);
      return {
        goodputBitsPerSecond: bitsPerSecond,
        queueDelaySeconds: passage(bulk, from, to).meanQueueDelaySeconds,
        pingDelaySeconds: passage([PING_ADDRESS], from, to).meanQueueDelaySeconds,
        lossRate: lostPackets / sentPackets,
        markRate: markedPackets / sentPackets,
      };
    }),
    groups: groups.map(({ receiverAddress }, index) => ({
      goodputBitsPerSecond: gain(first.up, last.up, index).bitsPerSecond,
      ...passage([receiverAddress], first, last),
      completion: last.up.groups[index].completion,
    })),
    ping: passage([PING_ADDRESS], first, last),
    downloadBitsPerSecond: first.down && last.down && gain(first.down, last.down).bitsPerSecond,
  };
}

await sender.sysctl({ 'net.ipv4.tcp_notsent_lowat': 1e6 });

// The flows go on from one algorithm to the next, since starting the generator costs as much as a short run.
let traffic: Traffic | undefined;
let running = '';
for (const [index, run] of runs.entries()) {
  const wanted = JSON.stringify([isOurs(run), run.load]);
  if (traffic === undefined || wanted !== running) {
    for (const generator of traffic?.generators ?? []) await generator.stop();
    traffic = await startTraffic(run);
    running = wanted;
  }
  await bottleneck.useQueue(run.queue, run.load.megabits);
  console.log(JSON.stringify({ index, measurement: await measure(run, traffic) } satisfies Outcome));
}
await hosts.close();
