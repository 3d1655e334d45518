/** Optimal Drop-Tail, from Stanojević and Shorten, "How expensive is link utilization?", section 4. */

import type { LinkFacts, NumberParameter, ParameterSet, ValuesOf } from '../../schema/parameters.js';
import { defineAlgorithm } from '../contract.js';
import { byIdleTime } from './elasticities.js';
import type { KnobSpec } from './knob.js';
import { benefit } from './price.js';
import { searchParameters } from './search.js';
import { Tuner, tunerState } from './tuner.js';

/** k in (B7). Tuned. */
const ODT_SENSITIVITY = 2.3;
/** The default start. It gives 100 kB on the paper's link, where the paper starts. */
const START_THRESHOLD_SECONDS = 0.01;
/** On a slow link, that time holds too few packets for TCP. Tuned. */
const MIN_START_PACKETS = 4;

const bytes = { kind: 'number', unit: 'bytes', min: 1, max: 1e9 } as const satisfies Partial<NumberParameter>;

const parameters = {
  ...searchParameters,
  initialThresholdBytes: {
    ...bytes,
    description: 'Where the search starts',
    default: {
      rule: '10 ms at the rate, and at least 4 packets',
      value: (link) =>
        Math.max(START_THRESHOLD_SECONDS * link.rateBytesPerSecond, MIN_START_PACKETS * link.meanPacketBytes),
    },
  },
  minThresholdBytes: {
    ...bytes,
    description: 'The lowest threshold that the search may try',
    default: { rule: 'one packet', value: (link) => Math.min(link.meanPacketBytes, link.bufferBytes) },
  },
  maxThresholdBytes: {
    ...bytes,
    description: 'The highest threshold that the search may try; the buffer also limits it',
    default: {
      rule: 'the buffer',
      value: (link, earlier) => Math.max(link.bufferBytes, Number(earlier.minThresholdBytes)),
    },
  },
} as const satisfies ParameterSet;

function knobSpecOf(values: ValuesOf<typeof parameters>, link: LinkFacts): KnobSpec {
  const max = Math.min(values.maxThresholdBytes, link.bufferBytes);
  return {
    initial: values.initialThresholdBytes,
    min: Math.min(values.minThresholdBytes, max),
    max,
    direction: 1,
    sensitivity: ODT_SENSITIVITY,
    typicalElasticity: byIdleTime,
  };
}

export const odt = defineAlgorithm<typeof parameters>({
  name: 'odt',
  summary: 'Optimal Drop-Tail: searches for the queue threshold with the best benefit',
  use: 'Use it to repeat the experiments of Stanojević and Shorten. For a real link, fq_ovq and ovq take the same price and do better.',
  parameters,
  state: {
    thresholdBytes: {
      unit: 'bytes',
      description: 'Arrivals that would take the backlog past this are signalled',
    },
    ...tunerState,
  },
  knob: 'thresholdBytes',
  benefit,
  check: (values) =>
    values.minThresholdBytes > values.maxThresholdBytes
      ? { key: 'maxThresholdBytes', problem: 'must not be less than minThreshold' }
      : undefined,
  create(initial, queue, link) {
    const tuner = new Tuner(initial, knobSpecOf(initial, link), queue);
    const { meter } = tuner;
    return {
      onArrival() {
        meter.onArrival();
        // An empty queue takes a packet of any size, so that a low threshold cannot shut out jumbo frames.
        if (queue.backlogPackets === 0 || queue.backlogBytes + queue.packetBytes <= tuner.knob) return false;
        meter.signals++;
        meter.queuedArrivals++;
        return true;
      },
      get tickSeconds() {
        return tuner.tickSeconds;
      },
      onTick: () => tuner.onTick(),
      configure: (values, facts) => tuner.configure(values, knobSpecOf(values, facts)),
      state: () => ({ thresholdBytes: tuner.knob, ...tuner.state() }),
      visited: () => tuner.visited(),
    };
  },
});
