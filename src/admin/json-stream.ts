/** One client's samples and changes as lines of JSON. It never waits for the client. */
import type { Writable } from 'node:stream';
import type { Change, LinkEvent, Sample } from '../link/sample.js';

export type Entry =
  | { readonly sample: Sample }
  | { readonly change: Change }
  | { readonly added: LinkEvent }
  | { readonly removed: LinkEvent };

/** The first line of a stream. */
export interface StreamStart {
  readonly aqmdVersion: string;
  readonly startedAtUnixSeconds: number;
  readonly sampleIntervalSeconds: number;
}

/** What a slow client missed of one link. Its coming or going counts as a change. */
interface Gap {
  readonly link: string;
  readonly fromSeconds: number;
  toSeconds: number;
  samples: number;
  changes: number;
}

export function contentOf(entry: Entry): Sample | LinkEvent {
  return Object.values(entry)[0];
}

export class JsonStream {
  readonly lost = { samples: 0, changes: 0 };
  private readonly gaps = new Map<string, Gap>();

  /** Entries wait unencoded, shared with the history and the other clients. Past `mostWaiting` the oldest go. */
  constructor(
    private readonly sink: Writable,
    private readonly waiting: Entry[],
    private readonly mostWaiting: () => number,
  ) {
    sink.on('drain', () => this.flush());
    this.flush();
  }

  add(entry: Entry): void {
    this.waiting.push(entry);
    while (this.waiting.length > this.mostWaiting()) this.leaveOut(this.waiting.shift() as Entry);
    this.flush();
  }

  /** Tells the client that the daemon stops in good order. What still waits is left out. */
  end(): void {
    for (const entry of this.waiting.splice(0)) this.leaveOut(entry);
    this.write({ end: {} });
  }

  private flush(): void {
    const { sink, waiting } = this;
    while (waiting.length > 0 && !sink.writableNeedDrain && !sink.writableEnded) this.write(waiting.shift());
  }

  private write(record: unknown): void {
    const { sink, gaps } = this;
    for (const gap of gaps.values()) sink.write(`${JSON.stringify({ gap })}\n`);
    gaps.clear();
    sink.write(`${JSON.stringify(record)}\n`);
  }

  private leaveOut(entry: Entry): void {
    const { link, timeSeconds } = contentOf(entry);
    const fromSeconds = timeSeconds - ('sample' in entry ? entry.sample.durationSeconds : 0);
    const kind = 'sample' in entry ? 'samples' : 'changes';
    const gap = this.gaps.get(link) ?? { link, fromSeconds, toSeconds: 0, samples: 0, changes: 0 };
    this.gaps.set(link, gap);
    gap.toSeconds = timeSeconds;
    gap[kind]++;
    this.lost[kind]++;
  }
}
