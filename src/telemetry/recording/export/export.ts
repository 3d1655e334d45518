/** Turns a recording into another format as a stream, so that its size does not matter. */
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError, quote } from '../../../config/input-error.js';
import type { Entry } from '../entries.js';
import { decodeRecording, type Flaw, readRecording } from '../reader.js';
import { CsvFormat, type Format, jsonFormat, jsonLinesFormat, type Table } from './formats.js';
import { htmlFormat } from './html.js';
import { Overview } from './overview.js';

export const FORMATS = ['csv', 'jsonl', 'json', 'html'] as const;
const MOST_STATE_KEYS = 1000;
const MOST_NAMES_LISTED = 64;

export interface ExportOptions {
  readonly format: (typeof FORMATS)[number];
  /** For CSV the default is the samples, and for JSON everything. */
  readonly table?: Table;
  readonly link?: string;
}

export class Export {
  /** Whole once `text` has ended. */
  readonly overview = new Overview();
  private readonly name: string;
  private format: Format | undefined;

  /** `file` is `-` for standard input. */
  constructor(
    private readonly file: string,
    private readonly options: ExportOptions,
  ) {
    this.name = file === '-' ? 'standard input' : file;
  }

  /** Throws an InputError before its first piece if the file is no recording, or lacks what was asked for. */
  async *text(): AsyncGenerator<string> {
    const format = await this.chooseFormat();
    this.format = format;
    for await (const item of this.read()) {
      this.overview.add(item);
      const text = format.add(item);
      if (text !== '') yield text;
    }
    yield format.finish(this.overview);
  }

  warnings(): string[] {
    const keys = this.format instanceof CsvFormat ? [...this.format.keysLeftOut] : [];
    const late = `has state that came too late for a column (${keys.map(quote).join(', ')}): export a finished file`;
    return [...this.overview.warnings(), ...(keys.length > 0 ? [late] : [])].map(
      (text) => `${this.name} ${text}`,
    );
  }

  private async *read(skipPackets = false): AsyncGenerator<Entry | Flaw> {
    const { file, name } = this;
    const { link, table } = this.options;
    const items = file === '-' ? decodeRecording(process.stdin, name) : readRecording(file, { skipPackets });
    for await (const item of link === undefined ? items : ofLink(items, link, name)) {
      if (item.type === 'start' && table === 'packets' && !item.withPackets) {
        throw new InputError(`${name} holds no packets: record with --record-packets`);
      }
      yield item;
    }
  }

  private async chooseFormat(): Promise<Format> {
    const { format, table } = this.options;
    if (format === 'html') return htmlFormat(basename(this.name));
    if (format !== 'csv') return format === 'json' ? jsonFormat(table) : jsonLinesFormat(table);
    if (table !== undefined && table !== 'samples') return new CsvFormat(table);
    return new CsvFormat('samples', await this.findStateKeys());
  }

  /** The header must name the state of every algorithm that ran, which takes a first pass. A pipe allows none. */
  private async findStateKeys(): Promise<string[] | undefined> {
    if (this.file === '-' || !isRegularFile(this.file)) return undefined;
    const keys = new Set<string>();
    for await (const item of this.read(true)) {
      if (item.type === 'sample') for (const key of Object.keys(item.state)) keys.add(key);
      if (keys.size > MOST_STATE_KEYS) {
        throw new InputError(
          `${this.name} has more than ${MOST_STATE_KEYS} keys of state, the limit for CSV`,
        );
      }
    }
    return [...keys];
  }
}

/** A link may have been added at any time, so nothing is yielded until it has turned up. */
async function* ofLink(
  items: AsyncIterable<Entry | Flaw>,
  link: string,
  file: string,
): AsyncGenerator<Entry | Flaw> {
  const held: (Entry | Flaw)[] = [];
  const names = new Set<string>();
  for await (const item of items) {
    const named =
      item.type === 'start' ? item.links.map(({ name }) => name) : 'link' in item ? [item.link] : [];
    for (const name of named) if (name === link || names.size < MOST_NAMES_LISTED) names.add(name);
    if (item.type === 'start') held.push({ ...item, links: item.links.filter(({ name }) => name === link) });
    else if (!('link' in item) || item.link === link) held.push(item);
    if (names.has(link)) yield* held.splice(0);
  }
  if (names.has(link)) return;
  throw new InputError(
    `${file} has no link ${quote(link)}: its links are ${[...names].map(quote).join(', ')}`,
  );
}

/** Why a file cannot be read is the reader's to say. */
function isRegularFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
