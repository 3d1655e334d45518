/** The blocks of a pcapng file, little-endian, from the IETF draft "PCAP Now Generic (pcapng) Capture File Format". */
import type { CapturedPacket } from '../../datapath/capture-ring.js';
import { Outcome } from '../../link/fate-ring.js';

const BLOCK = { section: 0x0a0d0d0a, interface: 1, statistics: 5, packet: 6 };
const OPTION = { comment: 1, interfaceName: 2, application: 4, droppedByCapture: 7 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINK_TYPE = { ethernet: 1, rawIp: 101 };
/** What a packet's block may take beyond the packet. */
export const MOST_PACKET_OVERHEAD_BYTES = 128;

const FATES: Readonly<Record<Outcome, string>> = {
  [Outcome.sent]: 'sent',
  [Outcome.marked]: 'marked',
  [Outcome.overflow]: 'dropped reason=overflow',
  [Outcome.aqm]: 'dropped reason=aqm',
  [Outcome.loss]: 'dropped reason=loss',
};

export function sectionHeader(application: string): Buffer {
  // Version 1.0, and a section of unknown length.
  return block(
    BLOCK.section,
    words(BYTE_ORDER_MAGIC, 1, -1, -1),
    option(OPTION.application, Buffer.from(application)),
  );
}

export function interfaceDescription(name: string, ethernet: boolean, snapBytes: number): Buffer {
  const fields = words(ethernet ? LINK_TYPE.ethernet : LINK_TYPE.rawIp, snapBytes);
  return block(BLOCK.interface, fields, option(OPTION.interfaceName, Buffer.from(name)));
}

export function interfaceStatistics(id: number, unixSeconds: number, missedPackets: number): Buffer {
  const microseconds = Math.round(unixSeconds * 1e6);
  const missed = words(missedPackets, missedPackets / 2 ** 32);
  return block(
    BLOCK.statistics,
    words(id, microseconds / 2 ** 32, microseconds),
    option(OPTION.droppedByCapture, missed),
  );
}

/** Writes into zeros at `start`, and returns where the block ends. The packet's fate is its comment. */
export function putPacket(
  target: Buffer,
  start: number,
  { id, epochSeconds, bytes }: { id: number; epochSeconds: number; bytes: Uint8Array },
  packet: CapturedPacket,
): number {
  const { offset, capturedBytes } = packet;
  const microseconds = Math.round((epochSeconds + packet.timeSeconds) * 1e6);
  const comment = `fate=${FATES[packet.outcome]} wait_us=${Math.round(packet.waitedSeconds * 1e6)}${packet.corrupted ? ' corrupted' : ''}`;
  const options = start + 28 + padded(capturedBytes);
  const end = options + 4 + padded(comment.length) + 8;
  const fields = [
    BLOCK.packet,
    end - start,
    id,
    microseconds / 2 ** 32,
    microseconds,
    capturedBytes,
    packet.frameBytes,
  ];
  for (let index = 0; index < fields.length; index++)
    target.writeUInt32LE(fields[index] >>> 0, start + 4 * index);
  target.set(bytes.subarray(offset, offset + capturedBytes), start + 28);
  target.writeUInt32LE(OPTION.comment | (comment.length << 16), options);
  target.write(comment, options + 4, 'latin1');
  target.writeUInt32LE(end - start, end - 4);
  return end;
}

function padded(length: number): number {
  return (length + 3) & ~3;
}

function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

function option(code: number, value: Buffer): Buffer {
  return Buffer.concat([words(code | (value.length << 16)), value], 4 + padded(value.length));
}

function block(type: number, fields: Buffer, options: Buffer): Buffer {
  const length = 16 + fields.length + options.length;
  return Buffer.concat([words(type, length), fields, options, words(0, length)]);
}
