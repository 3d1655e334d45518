/** What the HTML report keeps of one link, from its start to its removal, in memory that does not grow with the recording. */
import { Outcome } from '../../../link/fate-ring.js';
import { bucketOf, HISTOGRAM_BUCKETS, toMicroseconds } from '../../../link/histogram.js';
import type { Change, LinkEvent } from '../../../link/sample.js';
import type { Added, Entry, Gap } from '../entries.js';
import { Timeline } from './timeline.js';

export const MOST_LISTED = 200;

export class LinkHistory {
  added: Added | undefined;
  removed: LinkEvent | undefined;
  readonly timeline = new Timeline();
  /** The first of each, and how many more there are. */
  readonly changes: Change[] = [];
  readonly gaps: Gap[] = [];
  unlisted = 0;
  /** Of the packets that were sent. */
  readonly waits = new Float64Array(HISTOGRAM_BUCKETS);
  /** By Outcome. */
  readonly outcomes = new Float64Array(Outcome.loss + 1);

  constructor(readonly name: string) {}

  add(entry: Entry): void {
    if (entry.type === 'added') this.added = entry;
    if (entry.type === 'removed') this.removed = entry;
    if (entry.type === 'sample') this.timeline.add(entry);
    if (entry.type === 'change') this.list(this.changes, entry);
    if (entry.type === 'gap') this.list(this.gaps, entry);
    if (entry.type !== 'packets') return;
    for (const { outcome, leftSeconds, arrivedSeconds } of entry.fates) {
      this.outcomes[outcome]++;
      if (outcome <= Outcome.marked) this.waits[bucketOf(toMicroseconds(leftSeconds - arrivedSeconds))]++;
    }
  }

  private list<Item>(items: Item[], item: Item): void {
    if (items.length < MOST_LISTED) items.push(item);
    else this.unlisted++;
  }
}
