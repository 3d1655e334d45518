/**
 * Reads the nftables ruleset from the kernel, one part at a time. Listing it through libnftables would load every rule
 * and set of a large firewall at once. Numbers are those of linux/netfilter/nf_tables.h, and big-endian.
 */
import {
  attribute,
  attributeText,
  listAttributes,
  NETLINK_NETFILTER,
  NLM_F_ACK,
  NLM_F_DUMP,
  readAttributes,
  replies,
} from './netlink.js';

const SUBSYSTEM = 10 << 8;
const GET = { table: 1, chain: 4, rule: 7, set: 10, element: 13, generation: 16, object: 19, flowtable: 23 };
const TABLE = { name: 1, flags: 2, handle: 4, dormant: 1, owned: 2 };
const CHAIN = { table: 1, handle: 2, name: 3, hook: 4, policy: 5, type: 7 };
const HOOK = { number: 1, priority: 2, device: 3, devices: 4 };
const RULE = { table: 1, chain: 2, expressions: 4 };
const SET = { table: 1, name: 2, flags: 3, elements: 3 };
const FLOWTABLE = { table: 1, name: 2, flags: 7, hardware: 1 };
const OBJECT = { table: 1, name: 2, type: 3, data: 4, counter: 1, bytes: 1, packets: 2 };

export const FAMILY = { inet: 1, ip: 2, arp: 3, netdev: 5, bridge: 7, ip6: 10 };
export const NETDEV_HOOK = { ingress: 0, egress: 1 };

export type Attributes = ReadonlyMap<number, Buffer>;

export interface Table {
  readonly family: number;
  readonly name: string;
  /** Never used twice in a namespace. */
  readonly handle: number;
  readonly dormant: boolean;
  /** It belongs to a running process. */
  readonly owned: boolean;
}

/** A chain that hangs on a hook. */
export interface BaseChain {
  readonly table: Table;
  readonly name: string;
  readonly handle: number;
  /** `filter`, `nat` or `route`. */
  readonly type: string;
  readonly hook: number;
  readonly priority: number;
  readonly devices: readonly string[];
  readonly accepts: boolean;
}

/** One step of a rule, such as `meta`, `cmp` or `immediate`. */
export interface Expression {
  readonly name: string;
  readonly attributes: Attributes;
}

export const numberIn = (attributes: Attributes, type: number): number | undefined =>
  attributes.get(type)?.readInt32BE(0);
const wideNumberIn = (attributes: Attributes, type: number): number =>
  Number(attributes.get(type)?.readBigUInt64BE(0) ?? 0);

/** As nft writes it: `inet filter`. */
export function tableName({ family, name }: Pick<Table, 'family' | 'name'>): string {
  return `${Object.entries(FAMILY).find(([, number]) => number === family)?.[0]} ${name}`;
}

function* ask(
  type: number,
  flags: number,
  family: number,
  ...parts: Buffer[]
): Generator<[Attributes, number]> {
  const message = [Buffer.of(family, 0, 0, 0), ...parts];
  for (const reply of replies(
    NETLINK_NETFILTER,
    'read the nftables ruleset',
    SUBSYSTEM | type,
    flags,
    message,
  ))
    yield [readAttributes(reply.subarray(4)), reply[0]];
}

/** A number that changes with every change of the ruleset. */
export function rulesetGeneration(): number {
  const [[attributes]] = [...ask(GET.generation, NLM_F_ACK, 0)];
  return numberIn(attributes, 1) ?? 0;
}

export function listTables(family = 0): Table[] {
  return [...ask(GET.table, NLM_F_DUMP, family)].map(([attributes, family]) => {
    const flags = numberIn(attributes, TABLE.flags) ?? 0;
    return {
      family,
      name: attributeText(attributes.get(TABLE.name)),
      handle: wideNumberIn(attributes, TABLE.handle),
      dormant: (flags & TABLE.dormant) !== 0,
      owned: (flags & TABLE.owned) !== 0,
    };
  });
}

/** Those of dormant tables are left out. */
export function listBaseChains(onlyFamily = 0): BaseChain[] {
  const tables = listTables(onlyFamily).filter(({ dormant }) => !dormant);
  const chains: BaseChain[] = [];
  for (const [attributes, family] of ask(GET.chain, NLM_F_DUMP, onlyFamily)) {
    if (!attributes.has(CHAIN.hook)) continue;
    const name = attributeText(attributes.get(CHAIN.table));
    const table = tables.find((table) => table.family === family && table.name === name);
    if (table === undefined) continue;
    const hook = readAttributes(attributes.get(CHAIN.hook));
    const devices = [
      hook.get(HOOK.device),
      ...listAttributes(hook.get(HOOK.devices)).map(([, name]) => name),
    ];
    chains.push({
      table,
      name: attributeText(attributes.get(CHAIN.name)),
      handle: wideNumberIn(attributes, CHAIN.handle),
      type: attributeText(attributes.get(CHAIN.type)),
      hook: numberIn(hook, HOOK.number) ?? -1,
      priority: numberIn(hook, HOOK.priority) ?? 0,
      devices: devices.map(attributeText).filter(Boolean),
      accepts: numberIn(attributes, CHAIN.policy) !== 0,
    });
  }
  return chains;
}

/** Whether it is a netdev chain on this hook of the interface. */
export function hangsOn(chain: BaseChain, hook: number, interfaceName: string): boolean {
  return chain.table.family === FAMILY.netdev && chain.hook === hook && chain.devices.includes(interfaceName);
}

/** The first `most` rules of a chain, or without a `name` of a whole table. */
export function listRules(most: number, { table, name }: { table: Table; name?: string }): Expression[][] {
  const filter = [
    attribute(RULE.table, table.name),
    ...(name === undefined ? [] : [attribute(RULE.chain, name)]),
  ];
  const rules: Expression[][] = [];
  for (const [rule] of ask(GET.rule, NLM_F_DUMP, table.family, ...filter)) {
    if (rules.length >= most) break;
    rules.push(
      listAttributes(rule.get(RULE.expressions)).map(([, bytes]) => {
        const parts = readAttributes(bytes);
        return { name: attributeText(parts.get(1)), attributes: readAttributes(parts.get(2)) };
      }),
    );
  }
  return rules;
}

/** A set's or map's flags and elements. Nothing if it has more than `most`. */
export function readSet(
  table: Table,
  name: string,
  most: number,
): { flags: number; elements: Attributes[] } | undefined {
  const which = [attribute(SET.table, table.name), attribute(SET.name, name)];
  const [[set]] = [...ask(GET.set, NLM_F_ACK, table.family, ...which)];
  const elements: Attributes[] = [];
  for (const [batch] of ask(GET.element, NLM_F_DUMP, table.family, ...which)) {
    elements.push(...listAttributes(batch.get(SET.elements)).map(([, bytes]) => readAttributes(bytes)));
    if (elements.length > most) return undefined;
  }
  return { flags: numberIn(set, SET.flags) ?? 0, elements };
}

export function listFlowtables(): { name: string; table: string; hardware: boolean }[] {
  return [...ask(GET.flowtable, NLM_F_DUMP, 0)].map(([attributes, family]) => ({
    name: attributeText(attributes.get(FLOWTABLE.name)),
    table: tableName({ family, name: attributeText(attributes.get(FLOWTABLE.table)) }),
    hardware: ((numberIn(attributes, FLOWTABLE.flags) ?? 0) & FLOWTABLE.hardware) !== 0,
  }));
}

export function readCounter(
  family: number,
  table: string,
  counter: string,
): { packets: number; bytes: number } {
  const [[object]] = [
    ...ask(
      GET.object,
      NLM_F_ACK,
      family,
      attribute(OBJECT.table, table),
      attribute(OBJECT.name, counter),
      attribute(OBJECT.type, Buffer.of(0, 0, 0, OBJECT.counter)),
    ),
  ];
  const data = readAttributes(object.get(OBJECT.data));
  return { packets: wideNumberIn(data, OBJECT.packets), bytes: wideNumberIn(data, OBJECT.bytes) };
}
