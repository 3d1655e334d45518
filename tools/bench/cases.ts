import { delay, lab, pauses, probe, varyingRate } from './fidelity.js';
import { cpu, labCpu, memory } from './footprint.js';
import { algorithms, allocation, scaling } from './in-memory.js';
import type { BenchOptions, Row } from './row.js';
import { simulator } from './simulator.js';
import {
  ceiling,
  flood,
  flowQueues,
  goodput,
  ingress,
  marking,
  scraping,
  singlePackets,
  stolenTime,
  tenGigabit,
} from './throughput.js';
import { lateness, roundTrip } from './timing.js';

type Cases = Readonly<Record<string, (options: BenchOptions) => Promise<Row[]>>>;

/** The cases by their names for `--only`, under the table of docs/results/performance.md that shows them. */
export const TABLES: Readonly<Record<string, Cases>> = {
  throughput: {
    goodput,
    marking,
    '10gbit': tenGigabit,
    ingress,
    'single-packets': singlePackets,
    'flow-queues': flowQueues,
    'stolen-time': stolenTime,
    ceiling,
    flood,
    scraping,
  },
  timing: { 'round-trip': roundTrip, lateness },
  fidelity: { delay, 'varying-rate': varyingRate, pauses, probe, lab },
  footprint: { cpu, 'lab-cpu': labCpu, memory },
  'in-memory': { algorithms, allocation, scaling },
  simulator: { simulator },
};

export const CASES: Cases = Object.assign({}, ...Object.values(TABLES));
