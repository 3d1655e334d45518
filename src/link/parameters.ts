/**
 * The settings of a link that are single values. A declaration here gives the setting its type, its key in files and
 * requests, its flag, its field on the live page and its row in the reference.
 */

import type { Derived, NumberParameter, ParameterSet } from '../schema/parameters.js';

const FRAMINGS = ['none', 'atm', 'ptm'] as const;

type Preset = readonly [overheadBytes: number, framing: (typeof FRAMINGS)[number], minPacketBytes: number];

/** The keywords of tc-cake(8). Its `ether-vlan` adds 4 bytes to another keyword; here it is Ethernet with one tag. */
const PRESETS: Readonly<Record<string, Preset>> = {
  raw: [0, 'none', 0],
  conservative: [48, 'atm', 0],
  'pppoa-vcmux': [10, 'atm', 0],
  'pppoa-llc': [14, 'atm', 0],
  'pppoe-vcmux': [32, 'atm', 0],
  'pppoe-llcsnap': [40, 'atm', 0],
  'bridged-vcmux': [24, 'atm', 0],
  'bridged-llcsnap': [32, 'atm', 0],
  'ipoa-vcmux': [8, 'atm', 0],
  'ipoa-llcsnap': [16, 'atm', 0],
  'pppoe-ptm': [30, 'ptm', 0],
  'bridged-ptm': [22, 'ptm', 0],
  docsis: [18, 'none', 64],
  ethernet: [38, 'none', 84],
  'ether-vlan': [42, 'none', 84],
};

function fromPreset<Field extends 0 | 1 | 2>(field: Field): Derived<Preset[Field]> {
  return { rule: "the preset's", value: (_, earlier) => PRESETS[String(earlier.preset)][field] };
}

export const RATE_RANGE = { unit: 'bitsPerSecond', min: 1e3, max: 100e9 } as const;
export const DELAY_RANGE = { unit: 'seconds', min: 0, max: 10 } as const;
/** What the buffer and the delay line together may hold. */
export const MOST_HELD_BYTES = 1e9;

const wholeBytes = {
  kind: 'number',
  unit: 'bytes',
  integer: true,
} as const satisfies Partial<NumberParameter>;

const share = { kind: 'number', min: 0, max: 1, default: 0 } as const satisfies Partial<NumberParameter>;

/** What happens to packets after the queue, beside the delay. */
export const impairmentParameters = {
  jitterSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 2,
    default: 0,
    description: "The standard deviation of each packet's delay",
  },
  jitterDistribution: {
    kind: 'choice',
    choices: ['normal', 'uniform', 'pareto'],
    default: 'normal',
    description: 'The distribution of the jitter',
  },
  loss: { ...share, description: 'The share of packets that is lost after the queue, like 1%' },
  lossBurst: {
    kind: 'number',
    min: 1,
    max: 1e6,
    default: 1,
    description: 'The mean length of a burst of loss, in packets; at 1 each loss is independent',
  },
  burstLoss: { ...share, default: 1, description: 'The share of packets that is lost within a burst' },
  gapLoss: { ...share, description: 'The share of packets that is lost between bursts' },
  reorder: { ...share, description: 'The share of packets that skips the delay, and so overtakes others' },
  overtake: {
    kind: 'boolean',
    default: { rule: 'on if `reorder` is above 0', value: (_, earlier) => Number(earlier.reorder) > 0 },
    description: "Let jitter and a falling delay reorder a flow's packets",
  },
  duplicate: { ...share, description: 'The share of packets that is sent twice' },
  corrupt: { ...share, description: 'The share of packets in which one bit is flipped' },
} as const satisfies ParameterSet;

export const linkParameters = {
  rateBitsPerSecond: {
    kind: 'number',
    ...RATE_RANGE,
    description: 'The rate that the link is shaped to',
    default: { rule: 'the mean of the schedule or trace', value: (link) => 8 * link.rateBytesPerSecond },
  },
  bufferBytes: {
    ...wholeBytes,
    min: 64,
    max: MOST_HELD_BYTES,
    description:
      'The hard limit of the queue: a size like 130kB, packets like 100p, or a time at the rate like 50ms',
    default: {
      rule: '100 ms at the rate, from 100kB to 250MB',
      value: (link) => Math.min(Math.max(0.1 * link.rateBytesPerSecond, 100e3), 250e6),
    },
  },
  delaySeconds: { kind: 'number', ...DELAY_RANGE, default: 0, description: 'Delay added after the queue' },
  delayMaxSeconds: {
    kind: 'number',
    ...DELAY_RANGE,
    description: 'Above `delay`, each flow gets its own fixed delay between the two',
    default: { rule: 'the same as `delay`', value: (_, earlier) => Number(earlier.delaySeconds) },
  },
  ...impairmentParameters,
  ecn: {
    kind: 'boolean',
    default: true,
    description: 'Mark ECN-capable packets in place of dropping them',
    whenOff: 'drop ECN-capable packets like the others, in place of marking them',
  },
  meanPacketBytes: {
    ...wholeBytes,
    min: 28,
    max: 65535,
    default: 1500,
    description: 'The typical packet size, for algorithms whose design rules count packets',
  },
  preset: {
    kind: 'choice',
    choices: Object.keys(PRESETS),
    default: 'raw',
    description: 'A link technology as tc-cake(8) names it; sets the defaults of the next four',
  },
  overheadBytes: {
    ...wholeBytes,
    min: -64,
    max: 256,
    default: fromPreset(0),
    description: 'Added to every packet',
  },
  minPacketBytes: {
    ...wholeBytes,
    min: 0,
    max: 256,
    default: fromPreset(2),
    description: 'The least that a packet counts for, overhead included',
  },
  framing: {
    kind: 'choice',
    choices: FRAMINGS,
    default: fromPreset(1),
    description: 'ATM carries 48 bytes in cells of 53; PTM adds one byte to every 64',
  },
  overheadBase: {
    kind: 'choice',
    choices: ['frame', 'ip'],
    description: 'Whether the overhead is added to the whole frame or to the IP packet',
    default: {
      rule: 'ip with a preset, else frame',
      value: (_, earlier) => (earlier.preset === 'raw' ? 'frame' : 'ip'),
    },
  },
} as const satisfies ParameterSet;
