/** Constant drop probability, from Stanojević and Shorten, "How expensive is link utilization?". */
import { Chooser, errorDiffusion } from './chooser.js';
import { defineAlgorithm } from './contract.js';

export const cdp = defineAlgorithm({
  name: 'cdp',
  summary: 'Signals each arrival with a constant probability',
  use: 'Use it to see how senders respond to a known rate of signals. It does not adapt to the load.',
  parameters: {
    probability: { kind: 'number', min: 0, max: 1, default: 0.005, description: 'Probability of a signal' },
    errorDiffusion,
  },
  state: { probability: { description: 'Probability of a signal' } },
  knob: 'probability',
  create(initial, queue) {
    const chooser = new Chooser(queue.random);
    const configure = (values: typeof initial): void => {
      chooser.probability = values.probability;
      chooser.diffuse = values.errorDiffusion;
    };
    configure(initial);
    return {
      configure,
      onArrival: () => chooser.choose(),
      state: () => ({ probability: chooser.probability }),
    };
  },
});
