/** What the lab's generator sends. Each lab runs until it has shown enough, however long the machine takes. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { openScenario } from '../../../dist/config/scenario.js';
import { runLab } from '../../../dist/lab/run.js';
import { simulate } from '../../../dist/sim/simulate.js';
import { capture } from '../../support/capture.js';
import { ROOT } from '../../support/deployment.js';
import { now } from '../../support/now.js';
import { near } from '../../support/queue-bench.js';
import { protocolCounters, watch } from '../../support/rig.js';
import { ADDRESSES, reachable, requireNamespaces, scratch, until } from '../../support/testbed.js';

await requireNamespaces(t);
t.jobs = 2;

const LINK = { rate: '10mbit', buffer: '100kB', aqm: 'droptail' };
const OPEN_ENDED = { duration: '1h', warmup: '0s', sampleInterval: '250ms', link: LINK };

/** `observe` runs beside the traffic, and the lab ends when it does. `prepare` runs before the traffic. */
async function run(document, observe, { prepare, directory } = {}) {
  const scenario = await openScenario({ ...OPEN_ENDED, ...document }, directory);
  const ending = new AbortController();
  const [samples, changes] = [[], []];
  let observing;
  let readyAt;
  let endedAt;
  const summary = await runLab(scenario, {
    signal: ending.signal,
    onSample: (sample) => samples.push({ ...sample, seenAt: now() }),
    onChange: (change) => changes.push(change),
    async onReady({ daemon, topology }) {
      await reachable(topology.sender, ADDRESSES.receiver.v4);
      const link = watch(daemon, 'bottleneck');
      const lab = { ...topology, daemon, link, samples, changes, before: await link.idle(1) };
      await prepare?.(lab);
      readyAt = now();
      observing = until('the traffic has begun', () => samples.length > 0).then(() =>
        observe({ ...lab, readyAt }),
      );
      const end = () => {
        endedAt = now();
        ending.abort();
      };
      observing.then(end, end);
    },
  });
  await observing;
  /** The generator's clock ran for at least the first of these, and at most the second. */
  const seconds = [endedAt - samples[0].seenAt, now() - readyAt];
  return { summary, samples, changes, seconds };
}

/** The simulator's run of traffic that stops within 3 s. */
async function simulated(document) {
  return simulate(await openScenario({ ...OPEN_ENDED, ...document, duration: '4s' }));
}

/** Each of these groups must deliver the simulator's bytes. Their ratios need no clock. */
function deliversAsSimulated(t, { summary, seconds }, model, groups) {
  const factors = groups.map(
    (group) =>
      (model.groups[group].goodputBitsPerSecond * model.durationSeconds) /
      summary.groups[group].goodputBitsPerSecond,
  );
  for (const factor of factors) {
    t.ok(
      factor > seconds[0] && factor < seconds[1],
      `the bytes amount to ${factor} s, of ${seconds.join(' to ')}`,
    );
    near(t, factor / factors[0], 1, 1e-9, 'beside the first group');
  }
}

/** The line of ss(8) for each group's first connection. */
async function socketsOf(sender, groups) {
  const lines = (await sender.run('ss', ['-HOtniom'])).split('\n');
  return Array.from({ length: groups }, (_, group) =>
    lines.find((line) => line.includes(` 198.19.8.${group + 1}:`)),
  );
}

const field = (line, name) => Number(new RegExp(`\\b${name}:?([\\d.]+)`).exec(line)?.[1]);

t.test('each group sends with its own TCP, packet size, ECN, round trip and acknowledgements', async (t) => {
  const traffic = [
    { tcp: 'reno', rtt: '20ms', packetSize: 1000, accessRate: '2mbit' },
    { tcp: 'cubic', rtt: '60ms', packetSize: 400, accessRate: '1mbit', ecn: true, delayedAcks: true },
    { tcp: 'reno', rtt: '40ms', packetSize: 9014, accessRate: '12mbit' },
  ].map((group) => ({ ...group, stagger: '0s' }));
  let wire;
  const prepare = async ({ gateway }) => {
    wire = await capture(gateway, 'lan0', 'tcp and ip[2:2] > 60');
  };
  async function observe({ sender, daemon }) {
    const lines = await until('every flow has got going', async () => {
      const sockets = await socketsOf(sender, traffic.length);
      return sockets.every((line) => field(line, 'delivered') >= 150) && sockets;
    });
    const { portDelays } = await daemon.request('GET', '/v1/links/return');
    const frames = (await wire.take(450)).map(({ bytes }) => bytes);
    for (const [index, group] of traffic.entries()) {
      const line = lines[index];
      const rtt = Number.parseInt(group.rtt, 10);
      const port = field(line, `198.19.12.${index + 1}`);
      t.match(line, ` ${group.tcp} `);
      t.equal(line.includes(' ecn '), group.ecn === true, 'ECN is negotiated only where asked for');
      t.equal(portDelays.find((rule) => rule.port === port).delaySeconds, rtt / 1000);
      t.equal(
        field(line, 'segs_in') / field(line, 'delivered') < 0.8,
        group.delayedAcks === true,
        'acknowledgements are fewer only if delayed',
      );
      t.ok(field(line, 'tb') > 1e9 && !line.includes('rwnd_limited'), 'no socket buffer holds it back');
      const own = frames.filter((frame) => frame[29] === index + 1);
      t.same([...new Set(own.map((frame) => frame.length))], [group.packetSize]);
    }
  }
  // The link has room for all, because after a loss every segment is acknowledged.
  await run({ traffic, link: { ...LINK, rate: '50mbit', buffer: '50MB' } }, observe, { prepare });
});

t.test("the flows' own losses and marks add up to the link's", async (t) => {
  const traffic = [
    { rtt: '10ms', stagger: '0s' },
    { rtt: '10ms', stagger: '0s', start: '0.3s', ecn: true },
  ];
  const link = { ...LINK, aqm: { type: 'cdp', probability: 0.03, errorDiffusion: true } };
  const { summary } = await run({ traffic, link }, (lab) =>
    lab.link.until(
      'there are enough',
      ({ totals }) => Math.min(totals.markedPackets, totals.droppedAqm) >= 50,
    ),
  );
  const sending = summary.groups.map((group) => group.goodputBitsPerSecond / (1 - group.lossRate));
  const ofAll = (key) =>
    summary.flows.reduce((sum, flow, index) => sum + flow[key] * sending[index], 0) /
    (sending[0] + sending[1]);
  // The two ends differ by the packets in flight.
  near(t, ofAll('lossRate'), summary.lossRate, 0.2 * summary.lossRate, 'losses');
  near(t, ofAll('markRate'), summary.markRate, 0.2 * summary.markRate, 'marks');
  t.equal(summary.flows[0].markRate, 0);
  t.ok(
    summary.flows[1].goodputBitsPerSecond > summary.groups[1].goodputBitsPerSecond,
    "a late flow's goodput is over the time that it ran",
  );
});

t.test('long flows start and stop on their schedule, and are held to their access rate', async (t) => {
  const traffic = [
    { rtt: '10ms', stop: '0.1s' },
    { rtt: '10ms', start: '2s', stagger: '0s', accessRate: '4mbit' },
  ];
  const { summary } = await run({ warmup: '1.5s', traffic }, async ({ sender, samples, readyAt }) => {
    const [first, second] = await until('the second flow sends', async () => {
      const sockets = await socketsOf(sender, 2);
      return field(sockets[1], 'delivered') > 10 && sockets;
    });
    t.ok(now() - readyAt > 2, 'it waited for its start');
    t.same(
      [(await protocolCounters(sender)).TcpActiveOpens, first],
      [2, undefined],
      'the first has come and gone',
    );
    t.match(
      second,
      / pacing_rate \S+\/(3736000|3\.74M)bps/,
      "the kernel paces its payload, 934 bytes in each packet's 1000",
    );
    await until('the warm-up is over', () => samples.filter(({ timeSeconds }) => timeSeconds > 2).length > 1);
  });
  t.same(
    summary.flows.map((flow) => flow.group),
    [1],
    'a flow that ended in the warm-up is left out',
  );
});

t.test('short flows arrive as in the simulator, and take their round trips', async (t) => {
  const short = { type: 'short', flowsPerSecond: 10, packets: 6, rtt: '100ms', stop: '1.5s' };
  const document = { traffic: [short, { ...short, handshake: false }] };
  const model = await simulated(document);
  const result = await run(document, async ({ sender }) => {
    const opened = async () => (await protocolCounters(sender)).TcpActiveOpens;
    await until('all have begun', async () => (await opened()) >= model.completion.startedFlows);
    await until('all have ended', async () => (await sender.run('ss', ['-Htn'])) === '');
  });
  // Two packets and then four, with and without a handshake.
  for (const [group, roundTrips] of [3, 2].entries()) {
    const { completion } = result.summary.groups[group];
    const { startedFlows } = model.groups[group].completion;
    t.has(completion, { startedFlows, completedFlows: startedFlows });
    t.ok(
      completion.meanSeconds >= 0.1 * roundTrips,
      `${completion.meanSeconds} s for ${roundTrips} round trips`,
    );
  }
  deliversAsSimulated(t, result, model, [0, 1]);
});

t.test("UDP sources send the simulator's packets, and their losses are counted", async (t) => {
  const udp = { type: 'udp', flows: 2, rate: '1mbit', packetSize: 500, stop: '2s' };
  const document = {
    link: { ...LINK, buffer: '5MB', aqm: { type: 'cdp', probability: 0.2, errorDiffusion: true } },
    traffic: [
      udp,
      { ...udp, pattern: 'poisson', ecn: true },
      { ...udp, pattern: 'on-off', on: '50ms', off: '100ms', ecn: true },
    ],
  };
  const model = await simulated(document);
  const result = await run(document, ({ link, before }) =>
    link.idle(before.arrivedPackets + model.arrivedPackets),
  );
  const { arrivedPackets, droppedPackets, markedPackets, groups } = result.summary;
  t.equal(arrivedPackets, model.arrivedPackets);
  near(t, droppedPackets + markedPackets, 0.2 * arrivedPackets, 1, 'signals');
  t.ok(droppedPackets > 0 && markedPackets > 0);
  t.same(
    groups.map(({ lossRate }) => lossRate),
    [droppedPackets / 1000, 0, 0],
    'only the source without ECN loses',
  );
  deliversAsSimulated(t, result, model, [1, 2]);
});

t.test("a schedule, a trace and a module's algorithm take effect, none before its time", async (t) => {
  const directory = scratch(t);
  writeFileSync(join(directory, 'six-mbit.trace'), '2\n');
  const document = {
    modules: [join(ROOT, 'config/custom/step.mjs')],
    link: {
      aqm: 'droptail',
      schedule: [
        { at: '0s', rate: '4mbit' },
        { at: '1s', rate: '2mbit' },
      ],
    },
    traffic: [{ type: 'udp', rate: '9mbit', packetSize: 1500 }],
    changes: [
      { at: '2s', trace: 'six-mbit.trace' },
      { at: '3s', rate: '8mbit', aqm: 'step' },
    ],
  };
  const stepped = (sample) => sample.state.signals > 0 && Math.round(sample.capacityBitsPerSecond) === 8e6;
  const { summary, samples, changes } = await run(
    document,
    (lab) => until('the last change holds', () => lab.samples.some(stepped)),
    { directory },
  );
  t.same(
    changes.map(({ origin }) => origin),
    ['scenario', 'scenario'],
  );
  t.ok(changes[0].timeSeconds >= 2 && changes[1].timeSeconds >= 3);
  t.match(changes[0].differences.find(({ key }) => key === 'trace').to, 'six-mbit.trace');
  t.equal(summary.aqm.type, 'step');

  // The schedule's step down can only come early, and a change up only late, so the nominal rates are a ceiling.
  const ceilingBits = (time) =>
    [4e6, 2e6, 6e6].reduce(
      (sum, rate, at) => sum + rate * Math.min(Math.max(time - at, 0), 1),
      8e6 * Math.max(time - 3, 0),
    );
  const traceLineBits = 8 * 1500;
  let bits = 0;
  const excess = samples.map(({ timeSeconds, durationSeconds, capacityBitsPerSecond }) => {
    bits += capacityBitsPerSecond * durationSeconds;
    return bits - ceilingBits(timeSeconds);
  });
  t.ok(Math.max(...excess) <= traceLineBits, 'the capacity never runs ahead of the scenario', { excess });
});
