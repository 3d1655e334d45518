import t from 'tap';
import { secondsToReach } from '../../../../build/studies/knob/convergence.js';
import { developmentGrid } from '../../../../build/studies/knob/grid.js';
import { SCHEMES, tune } from '../../../../build/studies/knob/hand-tuning.js';
import { excessLoss, outcomeOf } from '../../../../build/studies/knob/outcome.js';
import { REPORTED, SLOW_REPORTED } from '../../../../build/studies/knob/reported.js';
import { readScenario } from '../../../../dist/config/scenario.js';
import { simulate } from '../../../../dist/sim/simulate.js';

const scenario = readScenario({
  duration: '3s',
  link: { rate: '10mbit', aqm: 'droptail' },
  traffic: [{ flows: 2 }],
});

t.test('the reported half has rates and round trips of its own', async (t) => {
  const halves = [await developmentGrid(), [...SLOW_REPORTED, ...REPORTED]];
  for (const read of [
    ({ queue }) => queue.settings.rateBytesPerSecond,
    ({ traffic }) => `${traffic[0].rttSeconds} ${traffic[0].rttMaxSeconds}`,
  ]) {
    const [development, reported] = halves.map((half) => half.map((entry) => read(entry.scenario)));
    t.same(
      reported.filter((value) => development.includes(value)),
      [],
    );
  }
});

t.test('fairness counts a flood and not a call, and the loss is that of the long flows', async (t) => {
  const traffic = [
    { flows: 2, rtt: '20ms' },
    { type: 'udp', rate: '4mbit' },
    { type: 'udp', rate: '64kbit', packetSize: 200 },
  ];
  const [shared, isolated] = ['codel', 'fq_codel'].map((aqm) => {
    const flooded = readScenario({ duration: '20s', warmup: '5s', link: { rate: '3mbit', aqm }, traffic });
    return outcomeOf(flooded, simulate(flooded));
  });
  t.ok(shared.fairness < 0.4 && isolated.fairness > 0.9);
  t.ok(isolated.callP99Seconds < shared.callP99Seconds && isolated.bulkLossRate < 0.2);
  t.same(
    [0.025, 0.035].map((bulkLossRate) => excessLoss({ bulkLossRate }, { bulkLossRate: 0.012 }) > 0),
    [false, true],
  );
});

t.test('the sweep finds a peak far from its start', async (t) => {
  const runner = {
    run: async ({ queue }) => ({
      utilization: -Math.abs(Math.log(queue.settings.aqm.values.probability / 0.03)),
      groups: [],
      flows: [],
    }),
  };
  const { value } = await tune(runner, scenario, SCHEMES.cdp, 10, (outcome) => outcome.utilization);
  t.ok(Math.abs(Math.log2(value / 0.03)) <= 0.125);
});

t.test('a benefit that only touches the level has not reached it', async (t) => {
  const series = [...Array(6).fill(1), ...Array(20).fill(0), ...Array(40).fill(1)];
  t.equal(secondsToReach(series, 0.9), 26);
  t.equal(secondsToReach(series, 1.1), Infinity);
});
