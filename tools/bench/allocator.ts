/** Prints the bytes that a packet puts on the heap, under the worst algorithm. V8 may decide otherwise in each process. */
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { Load } from './load.js';
import { median } from './row.js';

const WARM_UP_ROUNDS = 2;
const PACKETS = 200_000;
const ROUNDS = 3;

/** What `work` put on the heap, with what the collector took away meanwhile added back. */
function allocatedBytes(work: () => void): number {
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  work();
  const grown = getHeapStatistics().used_heap_size - before;
  const collections = profiler.stop().statistics;
  return collections.reduce(
    (sum, { beforeGC, afterGC }) =>
      sum + beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
    grown,
  );
}

const load = new Load({ aqm: 'droptail' }, 50);
const names = [...builtInAlgorithms.keys()];
for (let round = 0; round < WARM_UP_ROUNDS; round++) {
  for (const aqm of names) {
    load.swap(aqm, 1 + (round % 2));
    load.run(PACKETS);
  }
}
/** Ticks may allocate. Twice the packets in the same time have the same ticks, so the difference is the packets' own. */
function bytesPerPacket(aqm: string): number {
  const [once, twice] = [1, 2].map((gigabits) => {
    load.swap(aqm, gigabits);
    return allocatedBytes(() => load.run(gigabits * PACKETS));
  });
  return (twice - once) / PACKETS;
}

// Code that V8 is compiling again allocates meanwhile, which the median leaves out.
const results = names.map((aqm) => ({
  aqm,
  bytes: median(Array.from({ length: ROUNDS }, () => bytesPerPacket(aqm))),
}));
console.log(JSON.stringify(results.reduce((worst, result) => (result.bytes > worst.bytes ? result : worst))));
