/** A buffer as a size, a number of packets, or a time at the link's rate. */
import { linkParameters } from '../link/parameters.js';
import type { LinkFacts, Values } from '../schema/parameters.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { formatQuantity } from './units.js';
import { type Mapping, type NumberRange, readNumber } from './values.js';

const FORMS = {
  bufferPackets: { min: 1, max: 10_000_000, integer: true },
  bufferSeconds: { unit: 'seconds', min: 1e-6, max: 60 },
  bufferBytes: linkParameters.bufferBytes,
} as const satisfies Record<string, NumberRange>;
type Form = keyof typeof FORMS;

export const BUFFER_KEYS = ['buffer', ...Object.keys(FORMS)];
const PACKETS = /^(.*\d)\s*(p|pkts?|packets?)$/i;
const TIME = /^[\d.e+\s-]+([nuµμm]?s(ecs?)?|(micro|milli)?seconds?)$/i;
/** tc's limits in packets are no higher than this. */
const MOST_MISTAKEN_BYTES = 20_480;

/**
 * The one key that sets the buffer from now on, or none for the default. `before` is what the user had set, and
 * `inForce` what came of it. A reply of the API holds the bytes beside the packets or the time, and may be sent back.
 */
export function readBuffer(
  mapping: Mapping,
  path: KeyPath,
  before: Readonly<Values>,
  inForce: Readonly<Values>,
): Values {
  const written = BUFFER_KEYS.filter((key) => mapping[key] != null).map((key) =>
    readForm(key, mapping[key], path),
  );
  const kept = Object.entries(before).filter(([key]) => key in FORMS);
  if (written.length === 0)
    return BUFFER_KEYS.some((key) => mapping[key] === null) ? {} : Object.fromEntries(kept);
  const isReply = written.length === 2 && mapping.buffer == null && written[1].form === 'bufferBytes';
  const changed = isReply ? written.filter(({ form, value }) => inForce[form] !== value) : written;
  // With nothing in force, such a pair is a copy of a reply, whose bytes follow from the other.
  const [first = written[0], second] = isReply && Object.keys(inForce).length === 0 ? [] : changed;
  if (second !== undefined)
    throw new InputError(`repeats ${first.key}: give only one`, [...path, second.key]);
  return { [first.form]: first.value };
}

/** For a buffer in packets or in time. */
export function bufferBytesOf(
  given: Readonly<Values>,
  link: Omit<LinkFacts, 'bufferBytes'>,
): number | undefined {
  const { bufferPackets, bufferSeconds } = given as { bufferPackets?: number; bufferSeconds?: number };
  if (bufferPackets === undefined && bufferSeconds === undefined) return undefined;
  const bytes = (bufferPackets ?? 0) * link.meanPacketBytes + (bufferSeconds ?? 0) * link.rateBytesPerSecond;
  return Math.min(Math.max(Math.round(bytes), FORMS.bufferBytes.min), FORMS.bufferBytes.max);
}

/** A bare number is bytes here, but packets in most of tc's queue disciplines. */
export function bufferWarning(
  mapping: Mapping,
  given: Readonly<Values>,
  link: LinkFacts,
): string | undefined {
  const { bufferBytes, meanPacketBytes } = link;
  if (given.bufferPackets !== undefined) return undefined;
  const bare = /^\s*\d+\s*$/.test(String(mapping.buffer)) && bufferBytes <= MOST_MISTAKEN_BYTES;
  if (!bare && bufferBytes >= 2 * meanPacketBytes) return undefined;
  const packets = Math.floor(bufferBytes / meanPacketBytes);
  const cure =
    given.bufferSeconds === undefined
      ? `For ${bufferBytes} packets, as in tc's "limit ${bufferBytes}", write ${bufferBytes}p`
      : 'Give it more time';
  return `the buffer is ${bufferBytes} bytes, which holds ${packets} of this link's packets of ${formatQuantity(meanPacketBytes, 'bytes')}. ${cure}`;
}

function readForm(key: string, input: unknown, path: KeyPath): { key: string; form: Form; value: number } {
  const here = [...path, key];
  if (key !== 'buffer')
    return { key, form: key as Form, value: readNumber(input, FORMS[key as Form], here, true) };
  const text = typeof input === 'string' ? input.trim() : '';
  const packets = PACKETS.exec(text)?.[1];
  const form = packets !== undefined ? 'bufferPackets' : TIME.test(text) ? 'bufferSeconds' : 'bufferBytes';
  try {
    return { key, form, value: readNumber(packets ?? input, FORMS[form], here) };
  } catch (error) {
    if (!(error instanceof InputError) || !/write it like/.test(error.problem)) throw error;
    throw new InputError(
      `${quote(input)} is no size, number of packets or time: write it like 130kB, 100p or 50ms`,
      here,
    );
  }
}
