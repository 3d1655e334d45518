/** The links of a daemon: each by itself, and the rules between them. */
import { isIP } from 'node:net';
import { type ParameterSet, type ValuesOf, withDefaults } from '../schema/parameters.js';
import { ATTACHMENT_KEYS, type Attachment, placeOf, readAttachment } from './attachment.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { type QueueConfig, type QueueContext, readQueue } from './queue.js';
import { readList, readMapping, readText, readValues } from './values.js';

const MOST_LINKS = 64;

export const probeParameters = {
  intervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0.01,
    max: 60,
    default: 0.2,
    description: 'Time between echo requests',
  },
} as const satisfies ParameterSet;

export interface ProbeConfig extends ValuesOf<typeof probeParameters> {
  readonly host: string;
}

export interface LinkConfig {
  readonly name: string;
  readonly attachment: Attachment;
  readonly queue: QueueConfig;
  readonly probe?: ProbeConfig;
}

type Context = Pick<QueueContext, 'algorithms' | 'directory' | 'loadTrace'>;
/** A link as the user wrote it, which may be without a name. */
type Entry = Omit<LinkConfig, 'name'> & { readonly name?: string; readonly path: KeyPath };

/** With `mayBeEmpty`, links can be added later. Even then, a list that is missing is more likely a slip. */
export function readLinks(input: unknown, context: Context, mayBeEmpty = false): LinkConfig[] {
  const entries = readList(input ?? [], ['links'], MOST_LINKS).map((entry, index) =>
    readEntry(entry, ['links', index], context),
  );
  if (entries.length === 0 && !(mayBeEmpty && Array.isArray(input)))
    throw new InputError('is missing: list at least one link', ['links']);
  return join([], entries);
}

/** The link that a request adds to those that run, and after it the way back if it is a bridge. */
export function readAddedLinks(
  input: unknown,
  running: readonly LinkConfig[],
  context: Context,
): LinkConfig[] {
  if (running.length >= MOST_LINKS)
    throw new InputError(`there are ${MOST_LINKS} links already, which is the limit`);
  return join(running, [readEntry(input, [], context)]).slice(running.length);
}

/** A bridge whose other direction is not listed gets it with the same settings, named after its way out. */
function join(running: readonly LinkConfig[], entries: readonly Entry[]): LinkConfig[] {
  const links = [...running];
  for (const { name: given, path, ...link } of entries) {
    const { interface: device, direction } = link.attachment;
    const rival = links.find((other) => placeOf(other.attachment) === placeOf(link.attachment));
    if (rival !== undefined)
      throw new InputError(`${quote(device)} has a link already: an interface has one way ${direction}`, [
        ...path,
        'interface',
      ]);
    // Where both directions have a link, the one that leads out has the interface's name, unless that is taken.
    const taken =
      links.some((other) => other.name === device && other.attachment.interface === device) ||
      (direction === 'in' &&
        entries.some(
          (other) =>
            other.attachment.interface === device &&
            other.attachment.direction === 'out' &&
            (other.name ?? device) === device,
        ));
    const name = given ?? (taken ? `${device}-${direction}` : device);
    if (links.some((other) => other.name === name))
      throw new InputError(`${quote(name)} is taken by another link`, [...path, 'name']);
    links.push({ name, ...link });
  }
  for (const { attachment, queue, path } of entries) {
    const { interface: device, peer } = attachment;
    if (peer === undefined) continue;
    const back = links.find((other) => other.attachment.interface === peer || other.name === peer);
    if (back === undefined)
      links.push({ name: peer, attachment: { ...attachment, interface: peer, peer: device }, queue });
    else if (!links.some((other) => other.attachment.interface === peer && other.attachment.peer === device))
      throw new InputError(`${quote(peer)} belongs to link ${quote(back.name)}, which does not lead back`, [
        ...path,
        'peer',
      ]);
  }
  for (const { attachment, path } of entries) {
    const sharing = links.filter((other) => other.attachment.interface === attachment.interface);
    if (sharing.length > 1 && sharing.some((other) => other.attachment.mode !== 'egress'))
      throw new InputError(
        `${quote(attachment.interface)} can have a link in each direction only in egress mode`,
        [...path, 'interface'],
      );
  }
  return links;
}

function readEntry(input: unknown, path: KeyPath, context: Context): Entry {
  const mapping = readMapping(input, path);
  const incoming = String(mapping.direction).trim().toLowerCase() === 'in';
  const queue = readQueue(mapping, {
    incoming,
    ...context,
    path,
    real: true,
    otherKeys: ['name', 'probe', ...ATTACHMENT_KEYS],
  });
  const attachment = readAttachment(mapping, path);
  const name = mapping.name == null ? undefined : readText(mapping.name, [...path, 'name']);
  if (name !== undefined && (name.length > 64 || /[\p{Cc}\p{Cs}/]|^\.\.?$/u.test(name)))
    throw new InputError(`${quote(name)} must be at most 64 printable characters, without "/"`, [
      ...path,
      'name',
    ]);
  const probe = mapping.probe == null ? undefined : readProbe(mapping.probe, [...path, 'probe']);
  return { name, attachment, queue, probe, path };
}

function readProbe(input: unknown, path: KeyPath): ProbeConfig {
  const mapping = typeof input === 'string' ? { host: input } : readMapping(input, path);
  const given = readValues(probeParameters, mapping, path, { otherKeys: ['host'] });
  const host = readText(mapping.host, [...path, 'host']);
  if (isIP(host) === 0 && !/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/i.test(host)) {
    throw new InputError(`${quote(host)} is not an address or a host name`, [...path, 'host']);
  }
  return { host, ...withDefaults(probeParameters, given) };
}
