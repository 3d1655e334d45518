/** `aqmd set`: settings of a link and of its algorithm, sent as one request so that all or none take effect. */
import { documentDifferences } from '../config/differences.js';
import { InputError } from '../config/input-error.js';
import { nearMiss, valueFor } from '../config/near-miss.js';
import { sample } from '../config/unknown-key.js';
import { type Mapping, readChoice } from '../config/values.js';
import type { Change } from '../link/sample.js';
import { alignColumns, asLines } from '../report/text-table.js';
import { type Client, linkPath } from './client.js';
import { asWritten, type LinkDocument, readLinks, withoutUnit } from './links.js';

export type Assignment = readonly [key: string, value: unknown];

export interface Outcome {
  readonly link: string;
  readonly differences: Change['differences'];
  readonly before: LinkDocument;
  readonly after: LinkDocument;
}

interface Schema {
  readonly properties: Mapping;
}

/** The daemon's own declarations, as full keys. */
export interface Vocabulary {
  readonly link: readonly string[];
  readonly algorithms: ReadonlyMap<string, readonly string[]>;
}

export async function readVocabulary(client: Client): Promise<Vocabulary> {
  const link = await client.get<Schema>('/v1/link-parameters');
  const { algorithms } = await client.get<{ algorithms: { name: string; parameters: Schema }[] }>(
    '/v1/algorithms',
  );
  return {
    link: Object.keys(link.properties),
    algorithms: new Map(algorithms.map(({ name, parameters }) => [name, Object.keys(parameters.properties)])),
  };
}

/** A lab's second link only carries the replies, so its first is meant. */
export async function chooseLink(client: Client, name: string | undefined): Promise<LinkDocument> {
  const links = await readLinks(client, name);
  if (links.length === 1 || (links.length > 1 && client.target.kind === 'lab')) return links[0];
  if (links.length === 0) throw new Error(`${client.address} has no links`);
  const names = links.map((link) => link.name);
  throw new InputError(
    `there are ${links.length} links, so name one before the settings: ${names.join(', ')}`,
  );
}

export async function changeLink(
  client: Client,
  name: string | undefined,
  assignments: readonly Assignment[],
): Promise<Outcome> {
  const vocabulary = await readVocabulary(client);
  const before = await chooseLink(client, name);
  const body = changeOf(assignments, before.aqm.type, vocabulary);
  const after = await client.request<LinkDocument>('PATCH', linkPath(before.name), body);
  return { link: before.name, differences: documentDifferences(before, after), before, after };
}

/** Sorts each key to the link or to the algorithm. Where both have it, `aqm.KEY` is the algorithm's. */
function changeOf(assignments: readonly Assignment[], running: string, vocabulary: Vocabulary): Mapping {
  const swap = assignments.find(([key]) => key === 'aqm' || key === 'aqm.type');
  const type = swap ? readChoice(swap[1] ?? 'default', [...vocabulary.algorithms.keys()], ['aqm']) : running;
  const own = vocabulary.algorithms.get(type) ?? [];
  const declares = (keys: readonly string[], key: string): boolean =>
    keys.some((full) => key === full || key === withoutUnit(full));
  const [link, aqm] = [new Map<string, unknown>(), new Map<string, unknown>(swap && [['type', type]])];
  for (const [written, value] of assignments.filter((assignment) => assignment !== swap)) {
    const key = written === 'aqm' ? 'type' : written.replace(/^aqm\./, '');
    const ofLink = key === written && declares(vocabulary.link, key);
    const ofAlgorithm =
      key !== written || [...vocabulary.algorithms.values()].some((keys) => declares(keys, key));
    const near =
      ofLink || declares(own, key)
        ? undefined
        : nearMiss(key, ['aqm', ...own, ...vocabulary.link].map(withoutUnit));
    if (near !== undefined && near !== key && !ofAlgorithm)
      throw new InputError(`is an unknown key: write ${near}=${valueFor(near, sample(value))}`, [key]);
    const place = ofAlgorithm && !ofLink ? aqm : link;
    if (place.has(key)) throw new InputError('is given twice: give it once', [written]);
    place.set(key, value);
  }
  return { ...Object.fromEntries(link), ...(aqm.size > 0 && { aqm: Object.fromEntries(aqm) }) };
}

/** Each setting that was asked for, and each default that followed it. A new algorithm's defaults are left out. */
export function formatOutcome(outcome: Outcome, assignments: readonly Assignment[]): string {
  const [before, after] = [outcome.before, outcome.after].map(asWritten);
  const nameOf = (key: string): string =>
    key === 'aqm.type' ? 'aqm' : withoutUnit(key.replace(/^aqm\./, ''));
  const asked = new Set(assignments.map(([key]) => nameOf(key)));
  const swapped = before.aqm.type !== after.aqm.type;
  const shown = documentDifferences(before, after).filter(
    ({ key, to }) => !swapped || !/^aqm\.(?!type$)/.test(key) || (asked.has(nameOf(key)) && to !== null),
  );
  const rows = shown.map(({ key, from, to }) => {
    const note = asked.has(nameOf(key)) ? '' : '(follows)';
    return [`  ${nameOf(key)}`, `${from ?? 'none'} -> ${to ?? 'none'}`, note];
  });
  const kept = Object.entries({ ...after.aqm, ...after, aqm: after.aqm.type })
    .filter(([key]) => asked.has(nameOf(key)) && !shown.some((entry) => nameOf(entry.key) === nameOf(key)))
    .map(([key, value]) => [`  ${nameOf(key)}`, value, '(as before)']);
  return asLines([outcome.link, ...alignColumns([...rows, ...kept])]);
}
