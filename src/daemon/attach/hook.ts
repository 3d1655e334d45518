/**
 * The nftables table of `egress` mode, in either direction. It shows in `nft list ruleset`, and so ends up in saved firewalls. A file is
 * loaded whole or not at all, so every line here must load when the daemon and its device are gone.
 */
import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../config/input-error.js';
import { type Filters, NO_FILTERS } from '../../link/filters.js';
import type { Interface } from '../../linux/interfaces.js';
import { checked, libc } from '../../linux/libc.js';
import { EGRESS_NEEDS, OWN_TABLE, runNft } from '../../linux/nftables.js';
import {
  FAMILY,
  hangsOn,
  listBaseChains,
  listTables,
  NETDEV_HOOK,
  readCounter,
  rulesetGeneration,
} from '../../linux/ruleset.js';
import { type LetBy, NOTHING_LET_BY, sumOf } from './connection.js';
import { COUNTERS, type HookEnds, hookRules } from './hook-rules.js';

/** Each interface has its own stamp, so a packet that we send on one is still shaped on another beneath it. */
const STAMP_BASES = { egress: 0x61000000, ingress: 0x62000000 };
const SOL_SOCKET = 1;
const SO = { priority: 12, mark: 36 };
/** The owner's chains then see each packet once, after the queue, and the marks that they set reach the interface. */
const FIRST = -(2 ** 31);

/** Gives a socket's packets the stamp by which the hook of `target` lets them pass, and returns it. */
export function stampSender(sender: number, target: Interface, hook: HookEnds['hook']): number {
  const stamp = STAMP_BASES[hook] + (target.index & 0xffffff);
  // Either stamp is enough, so a chain that gets ahead of ours and sets the other makes no loop.
  for (const option of [SO.mark, SO.priority]) {
    const result = libc.setsockopt(sender, SOL_SOCKET, option, Int32Array.of(stamp), 4);
    checked(result, 'set the mark and the priority of a packet socket');
  }
  return stamp;
}

export class Hook {
  private table: string | undefined;
  private filters = NO_FILTERS;
  private priority = FIRST;
  private generation = 0;
  private rivals = '';
  /** By the tables that have gone. */
  private earlier = NOTHING_LET_BY;

  constructor(private readonly ends: HookEnds) {}

  /** Nobody else can touch the table, but the kernel drops the chain when its interface leaves the namespace. */
  get lost(): boolean {
    return this.table !== undefined && !this.listing().includes('fwd to');
  }

  install(): void {
    this.replace();
    // nft writes a priority as its distance from a named one, which can overflow into something that it cannot read.
    if (this.priority === FIRST && !this.listing().includes(`priority ${FIRST};`)) {
      this.priority++;
      this.replace();
    }
  }

  remove(): void {
    this.earlier = this.letBy();
    if (this.table !== undefined) runNft(`delete table netdev ${this.table}`);
    this.table = undefined;
  }

  /** Of two chains with one priority, the newer runs first. */
  keepFirst(): void {
    if (this.table === undefined || this.generation === rulesetGeneration()) return;
    this.generation = rulesetGeneration();
    const rivals = this.listRivals();
    if (rivals === '' || rivals === this.rivals) return;
    this.replace();
  }

  /** In one transaction, so that no packet meets half of them. */
  setFilters(filters: Filters): void {
    if (this.table !== undefined && !isDeepStrictEqual(filters, this.filters)) {
      const table = `netdev ${this.table}`;
      const { ok, error } = runNft(`flush chain ${table} ${this.ends.hook}\n${this.rules(table, filters)}`);
      if (!ok) throw new InputError(`the kernel refuses the filters: ${error}`);
    }
    this.filters = filters;
  }

  letBy(): LetBy {
    if (this.table === undefined) return this.earlier;
    const neighbours = readCounter(FAMILY.netdev, this.table, COUNTERS.neighbours);
    const { packets, bytes } = readCounter(FAMILY.netdev, this.table, COUNTERS.excepted);
    return sumOf(this.earlier, {
      neighbourPackets: neighbours.packets,
      exceptedPackets: packets,
      exceptedBytes: bytes,
    });
  }

  private listing(): string {
    return runNft(`list chain netdev ${this.table} ${this.ends.hook}`).output;
  }

  private listRivals(): string {
    return listBaseChains(FAMILY.netdev)
      .filter((chain) => hangsOn(chain, NETDEV_HOOK[this.ends.hook], this.ends.target.name))
      .filter(({ table, priority }) => table.name !== this.table && priority === this.priority)
      .map(({ table, handle }) => `${table.handle}:${handle}`)
      .join();
  }

  private replace(): void {
    // Restored without its owner, as from JSON, a table of ours sends traffic to a device that is gone.
    const orphans = listTables(FAMILY.netdev).filter(({ name, owned }) => !owned && OWN_TABLE.test(name));
    const old = [...orphans.map(({ name }) => name), ...(this.table ? [this.table] : [])];
    // A new name each time lets a file that was saved earlier load while we run.
    const table = `${this.ends.device.name}_${randomBytes(3).toString('hex')}`;
    const counted = this.letBy();
    const { ok, error } = runNft(
      [...old.map((name) => `delete table netdev ${name}`), this.ruleset(`netdev ${table}`)].join('\n'),
    );
    if (!ok) {
      throw new Error(
        `cannot hook the ${this.ends.hook} of ${this.ends.target.name} (${error}): egress mode needs ${EGRESS_NEEDS}. ` +
          'Otherwise use --mode bridge or --mode tun',
      );
    }
    this.table = table;
    this.earlier = counted;
    this.generation = rulesetGeneration();
    this.rivals = this.listRivals();
  }

  private ruleset(table: string): string {
    const { hook, target } = this.ends;
    return `
      create table ${table} { flags owner; comment "aqmd makes this table when it runs: delete it from saved rulesets"; }
      ${Object.values(COUNTERS)
        .map((counter) => `add counter ${table} ${counter}`)
        .join('\n')}
      add chain ${table} ${hook} { type filter hook ${hook} device "${target.name}" priority ${this.priority}; }
      ${this.rules(table, this.filters)}`;
  }

  private rules(table: string, filters: Filters): string {
    return hookRules(this.ends, filters)
      .map((rule) => `add rule ${table} ${this.ends.hook} ${rule}`)
      .join('\n');
  }
}
