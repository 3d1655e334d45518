/** What the design commands share: how they read a link's flags, and the two forms of an answer. */
import { InputError } from '../../config/input-error.js';
import { formatQuantity } from '../../config/units.js';
import { type Mapping, type NumberRange, readNumber } from '../../config/values.js';
import { linkParameters, RATE_RANGE } from '../../link/parameters.js';

export interface Answer {
  readonly document: Mapping;
  readonly lines: readonly string[];
}

export const FLOWS_RANGE = { min: 1, max: 1e6, integer: true } as const;
export const RTT_RANGE = { unit: 'seconds', min: 1e-6, max: 60 } as const;
export const RATE_FLAG = ['--rate <rate>', 'the rate of the link, like 10mbit'] as const;
export const PACKET_SIZE_FLAG = [
  '--packet-size <size>',
  'the size of a packet on the wire',
  String(linkParameters.meanPacketBytes.default),
] as const;
export const JSON_FLAG = ['--json', 'print one JSON document'] as const;

export function optionalFlag(flags: Mapping, name: string, range: NumberRange): number | undefined {
  const input = flags[name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())];
  return input === undefined ? undefined : readNumber(input, range, [`--${name}`]);
}

export function requiredFlag(flags: Mapping, name: string, range: NumberRange, example: string): number {
  const value = optionalFlag(flags, name, range);
  if (value === undefined)
    throw new InputError(`is missing: write it like --${name} ${example}`, [`--${name}`]);
  return value;
}

export function readLink(flags: Mapping): { rateBitsPerSecond: number; packetBytes: number } {
  return {
    rateBitsPerSecond: requiredFlag(flags, 'rate', RATE_RANGE, '10mbit'),
    packetBytes: requiredFlag(flags, 'packet-size', linkParameters.meanPacketBytes, '1000'),
  };
}

export function figure(value: number): string {
  return value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(3) : formatQuantity(value, undefined);
}

export function printAnswer({ document, lines }: Answer, flags: Mapping): void {
  console.log(flags.json ? JSON.stringify(document, null, 2) : lines.join('\n'));
}
