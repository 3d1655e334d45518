import type { DaemonConfig } from './daemon.js';
import { InputError, type KeyPath } from './input-error.js';

const FIXED_KEYS = [
  'listen',
  'tokenFile',
  'socket',
  'socketGroup',
  'record',
  'pcap',
  'pcapSnapBytes',
  'recordPackets',
  'modules',
  'sampleIntervalSeconds',
] as const;

/** Throws if `next` changes something that only a restart can. */
export function refuseFixedChanges(running: DaemonConfig, next: DaemonConfig): void {
  const keep = (before: unknown, after: unknown, path: KeyPath, cure = ''): void => {
    const [from, to] = [before, after].map((value) => JSON.stringify(value) ?? 'nothing');
    if (from !== to)
      throw new InputError(`changes from ${from} to ${to}, which needs a restart${cure}`, path);
  };
  for (const key of FIXED_KEYS) keep(running[key], next[key], [key]);
  for (const [index, link] of next.links.entries()) {
    const old = running.links.find(({ name }) => name === link.name);
    if (old === undefined) continue;
    const [was, is]: Record<string, unknown>[] = [old, link].map((side) => ({
      ...side.attachment,
      probe: side.probe,
    }));
    for (const key of Object.keys({ ...was, ...is }))
      keep(was[key], is[key], ['links', index, key], ', or a new name for the link');
  }
}
