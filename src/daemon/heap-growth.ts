import { setFlagsFromString } from 'node:v8';

/** Keeps the daemon's memory near what it holds. V8 would trade tens of megabytes for speed that the API does not need. */
export function limitHeapGrowth(): void {
  // Garbage could otherwise reach three times the live heap, so that each megabyte of history cost four.
  setFlagsFromString('--heap-growing-percent=30');
  // Requests would grow the young generation by 25 MB. V8 puts this factor back to 2 whenever a thread starts.
  const holdYoungGeneration = (): void => setFlagsFromString('--semi-space-growth-factor=1');
  holdYoungGeneration();
  process.on('worker', (worker) => worker.once('online', holdYoungGeneration));
}
