/** What the three ways to attach have in common. */

import type { PortPlan, RingPlan } from '../../datapath/ports.js';
import type { Filters } from '../../link/filters.js';
import { findInterface, type Interface } from '../../linux/interfaces.js';
import { takeReceiveDrops } from '../../linux/packet-socket.js';

/** A TUN or TAP device holds this many packets for a worker that is late. */
export const RING_PACKETS = 4096;

/** A link's open descriptors and devices. The main thread owns them, so they outlive a worker. */
export interface Connection {
  readonly plan: PortPlan;
  /** Starts to send traffic our way. */
  divert(): void;
  /** Lets traffic go its own way again, where the mode has one. It does nothing if none is diverted. */
  undivert(): void;
  /** Where others can take packets before we do, gets ahead of them again. */
  keepFirst?(): void;
  /** Where the kernel can apply a link's filters, has it do so from now on. */
  setFilters?(filters: Filters): void;
  /** Since the connection was opened. */
  letBy?(): LetBy;
  /** `thorough` adds the checks that cost more, for when some interface has changed. */
  inspect(thorough: boolean): Health;
  /** What the kernel has dropped since the connection was opened, before we read it. */
  dropsAhead(): number;
  close(): void;
}

/** What the kernel was told to send around a link. A super-packet counts once. */
export interface LetBy {
  readonly neighbourPackets: number;
  readonly exceptedPackets: number;
  readonly exceptedBytes: number;
}

export const NOTHING_LET_BY: LetBy = { neighbourPackets: 0, exceptedPackets: 0, exceptedBytes: 0 };

export function sumOf(a: LetBy, b: LetBy): LetBy {
  return {
    neighbourPackets: a.neighbourPackets + b.neighbourPackets,
    exceptedPackets: a.exceptedPackets + b.exceptedPackets,
    exceptedBytes: a.exceptedBytes + b.exceptedBytes,
  };
}

/** `broken` calls for a new connection. `down` is a reason to be unready that passes by itself. */
export interface Health {
  readonly broken?: string;
  readonly down?: string;
}

/** No interface of that name can serve. One may come. */
export class AbsentError extends Error {}

export function requireInterface(name: string): Interface {
  const found = findInterface(name);
  if (found === undefined) throw new AbsentError(`interface ${name} does not exist`);
  return found;
}

/** Compares an interface with how it was when the connection was opened. */
export function inspectInterface(known: Interface): Health {
  const current = findInterface(known.name);
  if (current?.index !== known.index) return { broken: `interface ${known.name} was removed` };
  if (!current.up) return { down: `interface ${known.name} is down` };
  return current.carrier ? {} : { down: `interface ${known.name} has no carrier` };
}

let rings = 0;

export function ringPlan(fd: number, onOwnDevice: boolean): RingPlan {
  return { kind: 'ring', fd, id: ++rings, onOwnDevice };
}

/** A packet socket's count of the frames that did not fit it. */
export function countReceiveDrops(fd: number): () => number {
  let drops = 0;
  return () => {
    drops += takeReceiveDrops(fd);
    return drops;
  };
}

/** A device's count of dropped packets from now on. It keeps its last value once the device is gone. */
export function countTransmitDrops(device: Interface): () => number {
  let drops = 0;
  return () => {
    const current = findInterface(device.name);
    if (current?.index === device.index) drops = current.transmitDrops - device.transmitDrops;
    return drops;
  };
}
