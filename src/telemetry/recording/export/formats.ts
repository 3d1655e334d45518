/** A recording as CSV or JSON, piece by piece. */
import { type Fate, Outcome } from '../../../link/fate-ring.js';
import { type Cell, csvCell, csvRow } from '../../../report/csv.js';
import { sampleCsvHeader, sampleCsvRow } from '../../../report/sample-csv.js';
import type { Entry } from '../entries.js';
import type { Flaw } from '../reader.js';
import type { Overview } from './overview.js';

export const TABLES = ['samples', 'packets', 'changes', 'gaps'] as const;
export type Table = (typeof TABLES)[number];
const TYPES: Readonly<Record<Table, readonly Entry['type'][]>> = {
  samples: ['sample'],
  packets: ['packets'],
  changes: ['change', 'added', 'removed'],
  gaps: ['gap'],
};

/** Each method returns the text that follows what it returned before. */
export interface Format {
  add(item: Entry | Flaw): string;
  finish(overview: Overview): string;
}

const HEADERS = {
  packets: ['arrivedSeconds', 'leftSeconds', 'link', 'flow', 'wireBytes', 'waitedSeconds', 'outcome'],
  changes: ['timeSeconds', 'link', 'origin', 'key', 'from', 'to'],
  gaps: ['fromSeconds', 'toSeconds', 'link', 'samples', 'changes', 'packets'],
} as const;

export class CsvFormat implements Format {
  /** Keys of the state that turned up after the header was written. */
  readonly keysLeftOut = new Set<string>();
  private begun = false;

  /** Without `stateKeys`, those of the first sample get a column. */
  constructor(
    private readonly table: Table,
    private stateKeys?: readonly string[],
  ) {}

  add(item: Entry | Flaw): string {
    if (!TYPES[this.table].some((type) => type === item.type)) return '';
    const rows = this.rows(item);
    return this.header() + rows;
  }

  finish(): string {
    return this.header();
  }

  private header(): string {
    if (this.begun) return '';
    this.begun = true;
    return this.table === 'samples' ? sampleCsvHeader(this.stateKeys) : csvRow(HEADERS[this.table]);
  }

  private rows(item: Entry | Flaw): string {
    switch (item.type) {
      case 'sample':
        this.stateKeys ??= Object.keys(item.state);
        for (const key of Object.keys(item.state)) {
          if (!this.stateKeys.includes(key) && this.keysLeftOut.size < 20) this.keysLeftOut.add(key);
        }
        return sampleCsvRow(item, this.stateKeys);
      case 'packets': {
        const link = csvCell(item.link);
        const row = (fate: Fate): string =>
          `${fate.arrivedSeconds},${fate.leftSeconds},${link},${fate.flow},${fate.wireBytes},${waitOf(fate)},${outcomeOf(fate)}\n`;
        return item.fates.map(row).join('');
      }
      case 'change': {
        const cell = (value: unknown): Cell =>
          value instanceof Object ? JSON.stringify(value) : (value as Cell);
        // A restart of the algorithm is a change in which no setting differs.
        const differences =
          item.differences.length > 0 ? item.differences : [{ key: '', from: null, to: null }];
        return differences
          .map(({ key, from, to }) =>
            csvRow([item.timeSeconds, item.link, item.origin, key, cell(from), cell(to)]),
          )
          .join('');
      }
      case 'added':
      case 'removed': {
        const settings = item.type === 'added' ? JSON.stringify(item.settings) : null;
        return csvRow([item.timeSeconds, item.link, item.origin, item.type, null, settings]);
      }
      case 'gap':
        return csvRow(HEADERS.gaps.map((column) => item[column]));
      default:
        return '';
    }
  }
}

/** One object a line. With `table`, only that kind, and whatever says that something is missing. */
export function jsonLinesFormat(table?: Table): Format {
  return {
    add: (item) =>
      jsonTexts(item, table)
        .map((text) => `${text}\n`)
        .join(''),
    finish: () => '',
  };
}

/** The same objects under `entries` of one document, followed by the overview. */
export function jsonFormat(table?: Table): Format {
  const opening = '{"entries":[\n';
  let separator = opening;
  return {
    add(item) {
      const texts = jsonTexts(item, table);
      if (texts.length === 0) return '';
      const text = separator + texts.join(',\n');
      separator = ',\n';
      return text;
    },
    finish: (overview) => `${separator === opening ? opening : '\n'}],${JSON.stringify(overview).slice(1)}\n`,
  };
}

function jsonTexts(item: Entry | Flaw, table?: Table): string[] {
  if (table !== undefined && ![...TYPES[table], 'gap', 'damage', 'cut'].includes(item.type)) return [];
  if (item.type !== 'packets') return [JSON.stringify(item)];
  return item.fates.map((fate) =>
    JSON.stringify({
      type: 'packet',
      link: item.link,
      arrivedSeconds: fate.arrivedSeconds,
      leftSeconds: fate.leftSeconds,
      flow: fate.flow,
      wireBytes: fate.wireBytes,
      waitedSeconds: waitOf(fate),
      outcome: outcomeOf(fate),
    }),
  );
}

function waitOf(fate: Fate): number {
  return Math.round(1e9 * (fate.leftSeconds - fate.arrivedSeconds)) / 1e9;
}

/** A later aqmd may know more outcomes. */
function outcomeOf(fate: Fate): string {
  return Outcome[fate.outcome] ?? 'unknown';
}
