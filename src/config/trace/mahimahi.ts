/** Mahimahi's traces: each line is the millisecond of one chance to deliver 1500 bytes. The last one is the period. */
import { createHash } from 'node:crypto';
import { opportunityProfile } from '../../link/rate-profile.js';
import type { RateProfile } from '../../link/settings.js';
import { LineFault } from './cells.js';

export const MOST_MILLISECONDS = 2 * 3600 * 1000;
export const PAST_THE_LIMIT = `is past the limit of ${MOST_MILLISECONDS} ms (2 hours)`;
export const ONE_TIME_A_LINE = 'a line holds one time in milliseconds';

export class MahimahiReader {
  /** Pages cost nothing until they are written. */
  private readonly counts = new Uint32Array(new SharedArrayBuffer(4 * (MOST_MILLISECONDS + 1)));
  private latest = 0;

  add(millisecond: number): void {
    if (millisecond > MOST_MILLISECONDS) throw new LineFault(`${millisecond} ${PAST_THE_LIMIT}`);
    if (millisecond < this.latest)
      throw new LineFault(`${millisecond} comes after ${this.latest}: times must not decrease`);
    this.latest = millisecond;
    this.counts[millisecond]++;
  }

  finish(): { profile: RateProfile; description: string } {
    const { counts, latest } = this;
    if (latest === 0)
      throw new LineFault('every time is 0: the last time is the length of the trace, and must be above 0');
    // The last time falls on the next round's 0.
    counts[0] += counts[latest];
    const round = counts.subarray(0, latest);
    const profile = opportunityProfile(round, createHash('sha256').update(round).digest('hex'));
    const lines = round.reduce((sum, count) => sum + count);
    return {
      profile,
      description: `${lines} line${lines === 1 ? '' : 's'} in Mahimahi's format`,
    };
  }
}
