/** The sets of cases on which a heuristic or a constant is judged. None is from the reported half of the grid. */
import { readScenario, type Scenario, varyScenario } from '../../../dist/config/scenario.js';
import type { Mapping } from '../../../dist/config/values.js';
import { developmentGrid, GAMMAS, type GridScenario } from '../knob/grid.js';

export const TYPES = ['ovq', 'odt', 'ob'] as const;
export type Type = (typeof TYPES)[number];

export interface Trial {
  readonly name: string;
  /** Each case runs on every seed, with and without the change. At least two, so that they show the noise. */
  readonly seeds: readonly number[];
  cases(type: Type): Scenario[];
}

const development = await developmentGrid();
const mbit = ({ scenario }: GridScenario): number => (8 * scenario.queue.settings.rateBytesPerSecond) / 1e6;
const isRfc = ({ name }: GridScenario): boolean => name.startsWith('RFC');
/** Long flows alone, on a steady link. */
const isPlain = (cell: GridScenario): boolean => !isRfc(cell) && cell.scenario.traffic.length === 1;
const flows = ({ scenario }: GridScenario): number => (scenario.document.traffic[0].flows as number) ?? 1;
const named = (part: string): GridScenario[] => development.filter(({ name }) => name.includes(part));
const seeds = (count: number, first = 1): number[] => Array.from({ length: count }, (_, n) => first + n);

function priced(scenario: Scenario, type: Type, price: Mapping): Scenario {
  return varyScenario(scenario, { price, link: { aqm: { type, ...price } } });
}

function atEachGamma(grid: readonly GridScenario[], type: Type): Scenario[] {
  return grid.flatMap(({ scenario }) => GAMMAS.map((gamma) => priced(scenario, type, { gamma })));
}

function atOneGamma(grid: readonly GridScenario[], type: Type): Scenario[] {
  return grid.map(({ scenario }, n) => priced(scenario, type, { gamma: GAMMAS[n % GAMMAS.length] }));
}

/** Only the time from `from` to `to` is measured. */
function during(from: number, to: number, document: Mapping): Scenario {
  return readScenario({ price: 10, warmupSeconds: from, durationSeconds: to, ...document });
}

/** The paper's setting, and about the best value of each knob there. */
const PAPER_FLOWS = { flows: 50, rtt: '20ms..220ms', stagger: '1s' };
const PAPER_LINK = { rate: '80mbit', buffer: '2MB' };
const PAPER_OPTIMA = {
  ovq: ['initialRampSeconds', 0.004],
  odt: ['initialThresholdBytes', 130_000],
  ob: ['initialProbability', 0.0048],
} as const;

const SMALL_FLOWS = { flows: 10, rtt: '20ms..100ms', stagger: '1s' };
const smallLink = (aqm: Mapping): Mapping => ({ rate: '10mbit', aqm });
const LIGHT_LOADS = [
  { type: 'udp', rate: '3mbit', packetSize: '1500B' },
  { type: 'short', flowsPerSecond: 4, distribution: 'pareto', size: '40kB', rtt: '40ms' },
  { type: 'short', flowsPerSecond: 12, distribution: 'pareto', size: '40kB', rtt: '40ms' },
];

/** Like a radio link: 1 to 25 Mbit/s, with no period that the search could lock on to. */
const WANDERING_RATE = Array.from({ length: 1200 }, (_, step) => ({
  atSeconds: step / 4,
  rateBitsPerSecond: Math.round(
    5e6 * Math.exp(0.4 * [0.7, 3.1, 7.3, 29].reduce((sum, scale) => sum + Math.sin(step / scale), 0)),
  ),
}));

/** A minute between 20 and 2 Mbit/s, which takes the fitted elasticity far from the typical one, and then 10 Mbit/s. */
const SWINGS_THAT_END = [
  ...Array.from({ length: 600 }, (_, step) => ({
    atSeconds: step / 10,
    rate: step % 2 ? '2mbit' : '20mbit',
  })),
  { atSeconds: 60, rate: '10mbit' },
];

export const TRIALS = {
  cheapCells: {
    name: 'cheap cells',
    seeds: seeds(2),
    cases: (type) =>
      atOneGamma(
        development.filter(
          (cell) => isRfc(cell) || mbit(cell) === 10 || (mbit(cell) === 80 && isPlain(cell)),
        ),
        type,
      ),
  },
  slowCells: {
    name: '10 Mbit/s cells',
    seeds: seeds(2),
    cases: (type) =>
      atOneGamma(
        development.filter((cell) => mbit(cell) === 10 && isPlain(cell)),
        type,
      ),
  },
  allCells: { name: 'all cells', seeds: seeds(2, 11), cases: (type) => atEachGamma(development, type) },
  /** The longest sawteeth of the grid. */
  fewFlows: {
    name: 'few flows',
    seeds: seeds(4),
    cases: (type) =>
      atEachGamma(
        named('2 reno, long RTT').filter((cell) => mbit(cell) > 10 && isPlain(cell)),
        type,
      ),
  },
  capacitySteps: {
    name: 'capacity steps',
    seeds: seeds(2),
    cases: (type) => atEachGamma(named('varying-capacity-slow'), type),
  },
  capacitySwings: {
    name: 'capacity swings',
    seeds: seeds(6),
    cases: (type) => atEachGamma(named('varying-capacity-fast'), type),
  },
  wanderingCapacity: {
    name: 'wandering capacity',
    seeds: seeds(3),
    cases: (type) =>
      GAMMAS.map((gamma) =>
        during(30, 300, {
          price: gamma,
          link: { schedule: WANDERING_RATE, buffer: '250kB', aqm: { type, gamma } },
          traffic: [{ flows: 4, rtt: '40ms..100ms', tcp: 'cubic' }],
        }),
      ),
  },
  afterSwings: {
    name: 'after swings',
    seeds: seeds(4),
    cases: (type) =>
      GAMMAS.map((gamma) =>
        during(60, 150, {
          price: gamma,
          link: { schedule: SWINGS_THAT_END, buffer: '250kB', aqm: { type, gamma } },
          traffic: [SMALL_FLOWS],
        }),
      ),
  },
  coldStarts: {
    name: 'cold starts',
    seeds: seeds(4),
    cases: (type) =>
      ['2mbit', '20mbit'].map((rate) => during(0, 20, { link: { rate, aqm: type }, traffic: [SMALL_FLOWS] })),
  },
  badStarts: {
    name: 'bad starts',
    seeds: seeds(4),
    cases: (type) =>
      [10, 0.1].map((factor) => {
        const [key, best] = PAPER_OPTIMA[type];
        const link = { ...PAPER_LINK, aqm: { type, [key]: factor * best } };
        return during(3, 33, { link, traffic: [PAPER_FLOWS] });
      }),
  },
  loadChanges: {
    name: 'load changes',
    seeds: seeds(3),
    cases: (type) =>
      [{ start: '30s' }, { stop: '30s' }, { start: '30s', flows: 200 }].map((visit) =>
        during(30, 60, {
          link: { ...PAPER_LINK, aqm: type },
          traffic: [PAPER_FLOWS, { ...PAPER_FLOWS, ...visit }],
        }),
      ),
  },
  priceChanges: {
    name: 'price changes',
    seeds: seeds(8),
    cases: (type) =>
      [
        [2, 20],
        [20, 2],
      ].map(([before, after]) =>
        during(40, 50, {
          price: after,
          link: smallLink({ type, gamma: before }),
          traffic: [SMALL_FLOWS],
          changes: [{ at: '40s', aqm: { gamma: after } }],
        }),
      ),
  },
  otherPrices: {
    name: 'other prices',
    seeds: seeds(2),
    cases: (type) =>
      development
        .filter((cell) => mbit(cell) === 10 && [10, 50].includes(flows(cell)) && !cell.name.includes('ECN'))
        .flatMap(({ scenario }) =>
          [{ lossPrice: 5 }, { jitterPrice: 20 }].map((price) =>
            priced(scenario, type, { gamma: 2, ...price }),
          ),
        ),
  },
  lightLoads: {
    name: 'light loads',
    seeds: seeds(3),
    cases: (type) =>
      LIGHT_LOADS.map((light) =>
        during(40, 200, { link: smallLink({ type }), traffic: [{ ...SMALL_FLOWS, stop: '30s' }, light] }),
      ),
  },
  pauses: {
    name: 'after a pause',
    seeds: seeds(4),
    cases: (type) =>
      [[], ...LIGHT_LOADS.map((light) => [{ ...light, start: '30s', stop: '200s' }])].map((light) =>
        during(200, 220, {
          link: smallLink({ type }),
          traffic: [{ ...SMALL_FLOWS, stop: '30s' }, ...light, { ...SMALL_FLOWS, start: '200s' }],
        }),
      ),
  },
  outages: {
    name: 'after an outage',
    seeds: seeds(8),
    cases: (type) =>
      [1, 5].map((seconds) => {
        const schedule = [
          { atSeconds: 0, rate: '10mbit' },
          { atSeconds: 30.2, rate: '0mbit' },
          { atSeconds: 30.2 + seconds, rate: '10mbit' },
        ];
        return during(32 + seconds, 52 + seconds, { link: { schedule, aqm: type }, traffic: [SMALL_FLOWS] });
      }),
  },
  /** The knob starts so strict that the link looks lightly loaded. */
  throttled: {
    name: 'throttled starts',
    seeds: seeds(16),
    cases: (type) => {
      const start = { ovq: 1e-5, odt: 1500, ob: 0.15 }[type];
      const link = smallLink({ type, [PAPER_OPTIMA[type][0]]: start });
      return [2, 10].map((flows) => during(0, 90, { link, traffic: [{ ...SMALL_FLOWS, flows }] }));
    },
  },
} as const satisfies Record<string, Trial>;
