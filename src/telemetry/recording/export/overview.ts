/** What a recording holds and what it lacks, gathered as it is read. */
import { InputError } from '../../../config/input-error.js';
import { formatQuantity } from '../../../config/units.js';
import type { Sample } from '../../../link/sample.js';
import type { End, Entry, Start } from '../entries.js';
import type { Flaw } from '../reader.js';

/** Names, of links that may have come and gone over years. */
export const MOST_LINKS = 100_000;

export class Overview {
  start: Start | undefined;
  end: End | undefined;
  readonly links = new Set<string>();
  readonly recorded = { samples: 0, changes: 0, packets: 0 };
  /** What the gaps left out. */
  readonly missing = { gaps: 0, samples: 0, changes: 0, packets: 0 };
  readonly damage = { places: 0, bytes: 0 };
  cutShort = false;
  lastSeconds = 0;
  /** The samples in which the daemon was falling behind. */
  private behind: { samples: number; fromSeconds: number; toSeconds: number } | undefined;
  private firstGapSeconds = Infinity;
  private lastGapSeconds = 0;
  private firstDamageOffset = 0;
  private leftoverBytes = 0;

  add(item: Entry | Flaw): void {
    if ('link' in item) this.addLink(item.link);
    if (item.type === 'sample' && item.fallingBehind) this.addBehind(item);
    switch (item.type) {
      case 'start':
        this.start = item;
        for (const { name } of item.links) this.addLink(name);
        break;
      case 'sample':
      case 'change':
      case 'added':
      case 'removed':
        this.recorded[item.type === 'sample' ? 'samples' : 'changes']++;
        this.lastSeconds = Math.max(this.lastSeconds, item.timeSeconds);
        break;
      case 'packets':
        this.recorded.packets += item.fates.length;
        this.lastSeconds = Math.max(this.lastSeconds, item.fates.at(-1)?.leftSeconds ?? 0);
        break;
      case 'gap':
        this.missing.gaps++;
        for (const kind of ['samples', 'changes', 'packets'] as const) this.missing[kind] += item[kind];
        this.firstGapSeconds = Math.min(this.firstGapSeconds, item.fromSeconds);
        this.lastGapSeconds = Math.max(this.lastGapSeconds, item.toSeconds);
        break;
      case 'damage':
        if (this.damage.places++ === 0) this.firstDamageOffset = item.offsetBytes;
        this.damage.bytes += item.lengthBytes;
        break;
      case 'cut':
        this.cutShort = true;
        this.leftoverBytes = item.lengthBytes;
        break;
      case 'end':
        this.end = item;
    }
  }

  /** Each is what follows "the recording" in a sentence. */
  warnings(): string[] {
    const { missing, damage, behind } = this;
    const time = (seconds: number): string => formatQuantity(seconds, 'seconds', 6);
    const kinds = (['sample', 'change', 'packet'] as const).filter((kind) => missing[`${kind}s`] > 0);
    const lacking = kinds.map((kind) => count(missing[`${kind}s`], kind)).join(', ');
    const leftover = this.leftoverBytes > 0 ? `, with ${count(this.leftoverBytes, 'byte')} left over` : '';
    return [
      missing.gaps > 0 &&
        `has ${count(missing.gaps, 'gap')} between ${time(this.firstGapSeconds)} and ${time(this.lastGapSeconds)}, where writing fell behind: ${lacking} left out`,
      behind !== undefined &&
        `has ${count(behind.samples, 'sample')} between ${time(behind.fromSeconds)} and ${time(behind.toSeconds)} in which the daemon fell behind: there the figures describe the machine, and not only the link`,
      damage.places > 0 &&
        `is damaged in ${count(damage.places, 'place')}, from byte ${this.firstDamageOffset}: ${count(damage.bytes, 'byte')} skipped`,
      this.cutShort &&
        `is cut short after ${time(this.lastSeconds)}${leftover}: its writer died, or is still running`,
    ].filter((text) => text !== false);
  }

  toJSON(): object {
    const { recorded, missing, damage, cutShort } = this;
    return {
      source: this.start?.source,
      links: [...this.links],
      lastTimeSeconds: this.lastSeconds,
      complete: !cutShort && missing.gaps === 0 && damage.places === 0,
      cutShort,
      recorded,
      missing,
      damage,
      samplesFallingBehind: this.behind?.samples ?? 0,
    };
  }

  private addBehind({ timeSeconds, durationSeconds }: Sample): void {
    this.behind ??= { samples: 0, fromSeconds: Math.max(0, timeSeconds - durationSeconds), toSeconds: 0 };
    this.behind.samples++;
    this.behind.toSeconds = timeSeconds;
  }

  private addLink(name: string): void {
    if (this.links.add(name).size > MOST_LINKS) {
      throw new InputError(`the recording has more than ${MOST_LINKS} links, which is the limit`);
    }
  }
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
