import t from 'tap';
import { readScenario } from '../../../dist/config/scenario.js';
import { simulate } from '../../../dist/sim/simulate.js';

const TYPES = ['odt', 'ob', 'ovq'];
const FLOWS = { flows: 10, rtt: '20ms..100ms', stagger: '1s' };

function run(aqm, { link = { rate: '10mbit' }, ...document } = {}) {
  const samples = [];
  const scenario = readScenario({ duration: '90s', traffic: [FLOWS], link: { ...link, aqm }, ...document });
  const summary = simulate(scenario, { onSample: (sample) => samples.push(sample) });
  const mean = (key, from, to) => samples.slice(from, to).reduce((sum, s) => sum + s[key], 0) / (to - from);
  return { ...summary, samples, mean };
}

const factor = (one, other) => Math.max(one / other, other / one);

const SEARCHES = ['fast', 'paper'];
const STEADY_UDP = { type: 'udp', rate: '3mbit', packetSize: '1500B' };
const WEB = { type: 'short', flowsPerSecond: 4, distribution: 'pareto', size: '40kB', rtt: '40ms' };

/** Congestion, ten minutes of the light traffic alone, and congestion again. A sample lasts for 5 s. */
function runWithPause(aqm, light) {
  const traffic = [
    { ...FLOWS, stop: '60s' },
    ...light.map((group) => ({ ...group, start: '60s', stop: '660s' })),
    { ...FLOWS, start: '660s' },
  ];
  const { samples, mean } = run(aqm, { duration: '700s', sampleInterval: '5s', traffic });
  return {
    pause: samples.slice(14, 132),
    knobBefore: mean('knob', 10, 12),
    benefitLost: mean('benefit', 1, 12) - mean('benefit', 133, 140),
  };
}

function assertRests(t, aqm, light) {
  const { pause, knobBefore } = runWithPause(aqm, light);
  const { knob } = pause[0];
  t.ok(factor(knob, knobBefore) < 2, `${aqm.type}, ${aqm.search}: from ${knobBefore} to ${knob}`);
  t.ok(
    pause.every((sample) => sample.knob === knob && sample.droppedPackets === 0),
    'and stays there, with no drop',
  );
}

t.test('through ten idle minutes, the knob rests where congestion left it', async (t) => {
  for (const type of TYPES) for (const search of SEARCHES) assertRests(t, { type, search }, []);
});

// The next two leave out what docs/how-it-works/benefit.md lists under "Limits".
t.test('the search also rests under a steady light load', async (t) => {
  assertRests(t, { type: 'ob', search: 'fast' }, [STEADY_UDP]);
  for (const type of ['odt', 'ovq'])
    for (const search of SEARCHES) assertRests(t, { type, search }, [STEADY_UDP]);
});

t.test('under the fast search, a long pause does not hurt the next congestion', async (t) => {
  for (const [name, light, types] of [
    ['idle', [], TYPES],
    ['steady UDP', [STEADY_UDP], TYPES],
    ['web', [WEB], ['odt', 'ovq']],
  ]) {
    for (const type of types) {
      const { benefitLost } = runWithPause({ type }, light);
      t.ok(benefitLost < 0.03, `${type}, ${name}: lost ${benefitLost}`);
    }
  }
});

t.test('a link that is never congested loses nothing', async (t) => {
  for (const type of TYPES) {
    const { droppedPackets, state } = run(type, { traffic: [{ type: 'udp', rate: '5mbit' }] });
    t.same([droppedPackets, state.searching], [0, 0], type);
  }
});

t.test('an outage leaves the knob where it was', async (t) => {
  const schedule = [
    { at: '0s', rate: '10mbit' },
    { at: '40s', rate: '0mbit' },
    { at: '100s', rate: '10mbit' },
  ];
  for (const type of TYPES) {
    const { samples } = run(type, { link: { schedule }, duration: '110s' });
    t.equal(samples[99].knob, samples[40].knob, type);
    t.ok(samples.every((sample) => Object.values(sample.state).every(Number.isFinite)));
  }
});

t.test('raising gamma from 2 to 20 lowers the delay by a third within 10 s', async (t) => {
  for (const type of TYPES) {
    const { mean } = run({ type, gamma: 2 }, { changes: [{ at: '60s', aqm: { gamma: 20 } }] });
    t.ok(mean('meanQueueDelaySeconds', 62, 70) < (2 / 3) * mean('meanQueueDelaySeconds', 40, 60), type);
  }
});

t.test('a change of search goes on from the same knob', async (t) => {
  const { samples } = run('odt', {
    sampleInterval: '100ms',
    duration: '41s',
    changes: [{ at: '40.25s', aqm: { search: 'paper' } }],
  });
  t.equal(samples[403].knob, samples[401].knob);
});

t.test('a knob that holds utilization far down is told from a light load, and relaxed', async (t) => {
  for (const search of SEARCHES) {
    const { mean } = run(
      { type: 'ob', search, initialProbability: 0.15 },
      { duration: '400s', sampleInterval: '50s' },
    );
    t.ok(mean('utilization', 7, 8) > 0.85, search);
  }
});

t.test('a budget holds the delay near it', async (t) => {
  const plain = run({ type: 'ovq', gamma: 2 });
  const budgeted = run({ type: 'ovq', gamma: 2, delayBudget: '4ms' });
  t.ok(plain.meanQueueDelaySeconds > 0.006 && budgeted.meanQueueDelaySeconds < 0.0045);
});

t.test(
  'a price on jitter or loss lowers it in every run, and on average by more than that costs',
  async (t) => {
    const runs = (prices) => [1, 2, 3, 4].map((seed) => run({ type: 'ovq', gamma: 2, ...prices }, { seed }));
    const plain = runs({});
    for (const [key, price, figure] of [
      ['jitterPrice', 30, 'jitterSeconds'],
      ['lossPrice', 20, 'lossRate'],
    ]) {
      const priced = runs({ [key]: price });
      t.ok(
        priced.every((one, n) => one[figure] < plain[n][figure]),
        key,
      );
      const gains = priced.map((one, n) => one.benefit - (plain[n].benefit - price * plain[n][figure]));
      t.ok(gains.reduce((sum, gain) => sum + gain) > 0, `gains ${gains}`);
    }
  },
);

t.test('ECN-capable flows are marked and not dropped', async (t) => {
  for (const type of TYPES) {
    const { markRate, lossRate } = run(type, { traffic: [{ ...FLOWS, ecn: true }] });
    t.ok(markRate > 0.005 && lossRate < 1e-4, type);
  }
});

t.test("ovq's virtual capacity gives way as delay gets dear, and it beats the baselines", async (t) => {
  const [cheap, dear] = [2, 20].map((gamma) => run({ type: 'ovq', gamma }));
  t.ok(dear.state.virtualCapacityShare < cheap.state.virtualCapacityShare);
  for (const type of ['codel', 'pie', 'ared', 'avq'])
    t.ok(dear.benefit > run(type, { price: 20 }).benefit, type);
});

t.test('error diffusion makes ob signal an exact share of an overload', async (t) => {
  const aqm = { type: 'ob', minProbability: 0.1, maxProbability: 0.1, errorDiffusion: true };
  const { samples } = run(aqm, { traffic: [{ type: 'udp', rate: '11mbit' }], duration: '20s' });
  t.ok(
    samples.slice(5).every((sample) => Math.abs(sample.droppedPackets - 0.1 * sample.arrivedPackets) <= 1),
  );
});
