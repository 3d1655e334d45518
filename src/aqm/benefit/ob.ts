/** Optimal BLUE, from Stanojević and Shorten, "How expensive is link utilization?", section 5. */

import type { NumberParameter, ParameterSet, ValuesOf } from '../../schema/parameters.js';
import { Chooser, errorDiffusion } from '../chooser.js';
import { defineAlgorithm } from '../contract.js';
import { byIdleTime } from './elasticities.js';
import type { KnobSpec } from './knob.js';
import { benefit } from './price.js';
import { searchParameters } from './search.js';
import { Tuner, tunerState } from './tuner.js';

/** k in (B7). Tuned. */
const OB_SENSITIVITY = 7;
/** The default start, times the rate. It gives 0.005 on the paper's link, where the paper finds 0.0048 best. */
const START_PROBABILITY_BYTES_PER_SECOND = 50_000;
/** Keeps a slow link from starting with heavy loss. Tuned. */
const MAX_START_PROBABILITY = 0.05;

const probability = { kind: 'number', min: 1e-9, max: 1 } as const satisfies Partial<NumberParameter>;

const parameters = {
  ...searchParameters,
  initialProbability: {
    ...probability,
    description: 'Where the search starts',
    default: {
      rule: '0.005 at 80 Mbit/s, in inverse proportion to the rate, and at most 0.05',
      value: (link) =>
        Math.min(MAX_START_PROBABILITY, START_PROBABILITY_BYTES_PER_SECOND / link.rateBytesPerSecond),
    },
  },
  minProbability: { ...probability, default: 1e-8, description: 'The lowest that the search may try' },
  maxProbability: { ...probability, default: 0.5, description: 'The highest that the search may try' },
  errorDiffusion,
} as const satisfies ParameterSet;

function knobSpecOf(values: ValuesOf<typeof parameters>): KnobSpec {
  return {
    initial: values.initialProbability,
    min: values.minProbability,
    max: values.maxProbability,
    direction: -1,
    sensitivity: OB_SENSITIVITY,
    typicalElasticity: byIdleTime,
  };
}

export const ob = defineAlgorithm<typeof parameters>({
  name: 'ob',
  summary: 'Optimal BLUE: searches for the signal probability with the best benefit',
  use: 'Use it to repeat the experiments of Stanojević and Shorten. For a real link, fq_ovq and ovq take the same price and do better.',
  parameters,
  state: {
    probability: { description: 'Probability of a signal while the link is congested' },
    ...tunerState,
  },
  knob: 'probability',
  benefit,
  check: (values) =>
    values.minProbability > values.maxProbability
      ? { key: 'maxProbability', problem: `must not be less than minProbability, ${values.minProbability}` }
      : undefined,
  create(initial, queue) {
    const tuner = new Tuner(initial, knobSpecOf(initial), queue);
    const { meter } = tuner;
    const chooser = new Chooser(queue.random);
    chooser.diffuse = initial.errorDiffusion;
    return {
      onArrival() {
        meter.onArrival();
        chooser.probability = tuner.knob;
        if (!tuner.congested || !chooser.choose()) return false;
        meter.signals++;
        return true;
      },
      get tickSeconds() {
        return tuner.tickSeconds;
      },
      onTick: () => tuner.onTick(),
      configure(values) {
        chooser.diffuse = values.errorDiffusion;
        tuner.configure(values, knobSpecOf(values));
      },
      state: () => ({ probability: tuner.knob, ...tuner.state() }),
      visited: () => tuner.visited(),
    };
  },
});
