/** Records a run that cannot wait. What does not fit is left out, counted, and written as a gap once there is room. */
import type { Fate } from '../../link/fate-ring.js';
import type { Sample } from '../../link/sample.js';
import { encodeEntry } from './codec.js';
import type { ChangeEntry, Entry, Gap } from './entries.js';

/** Where the bytes go. A Writable is one. */
export interface Sink {
  /** What it still holds. */
  readonly writableLength: number;
  write(bytes: Buffer): unknown;
}

export type Losses = Pick<Gap, 'samples' | 'changes' | 'packets'>;

/** How full the sink may be for each kind to be taken: packets give way to samples, and samples to changes. */
const SHARES: Readonly<Record<keyof Losses, number>> = { packets: 0.5, samples: 0.875, changes: 1 };

export class LossyEncoder {
  /** Since the start. */
  readonly lost = { samples: 0, changes: 0, packets: 0 };
  private readonly gaps = new Map<string, Gap>();

  constructor(
    private readonly sink: Sink,
    private readonly mostBytes: number,
  ) {}

  sample(sample: Sample): void {
    const { link, timeSeconds, durationSeconds } = sample;
    if (this.hasRoomFor('samples')) this.write(link, { type: 'sample', ...sample });
    else this.leaveOut(link, 'samples', 1, timeSeconds - durationSeconds, timeSeconds);
  }

  change(change: ChangeEntry): void {
    if (this.hasRoomFor('changes')) this.write(change.link, change);
    else this.leaveOut(change.link, 'changes', 1, change.timeSeconds, change.timeSeconds);
  }

  /** `fates` is not empty. */
  packets(link: string, fates: readonly Fate[]): void {
    if (this.hasRoomFor('packets')) this.write(link, { type: 'packets', link, fates });
    else
      this.leaveOut(link, 'packets', fates.length, fates[0].leftSeconds, fates[fates.length - 1].leftSeconds);
  }

  leaveOut(link: string, kind: keyof Losses, count: number, fromSeconds: number, toSeconds: number): void {
    const gap = this.gaps.get(link) ?? { link, fromSeconds, toSeconds, samples: 0, changes: 0, packets: 0 };
    this.gaps.set(link, {
      ...gap,
      fromSeconds: Math.min(gap.fromSeconds, fromSeconds),
      toSeconds: Math.max(gap.toSeconds, toSeconds),
      [kind]: gap[kind] + count,
    });
    this.lost[kind] += count;
  }

  /** Writes the open gaps and the end, however full the sink is. */
  end(): void {
    for (const link of this.gaps.keys()) this.writeGap(link);
    this.sink.write(encodeEntry({ type: 'end' }));
  }

  private hasRoomFor(kind: keyof Losses): boolean {
    return this.sink.writableLength < SHARES[kind] * this.mostBytes;
  }

  private write(link: string, entry: Entry): void {
    this.writeGap(link);
    this.sink.write(encodeEntry(entry));
  }

  private writeGap(link: string): void {
    const gap = this.gaps.get(link);
    if (gap !== undefined) this.sink.write(encodeEntry({ type: 'gap', ...gap }));
    this.gaps.delete(link);
  }
}
