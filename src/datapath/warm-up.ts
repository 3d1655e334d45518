/**
 * V8 compiles a path only after it has run thousands of times, and throws the code away when a branch is first
 * taken. So made-up packets go through the real loop before the first real one comes. On a quiet link, which would
 * take minutes to get there by itself, this halves the round trip that we add.
 */

import { closeSync, openSync } from 'node:fs';
import { builtInAlgorithms } from '../aqm/registry.js';
import type { Attachment } from '../config/attachment.js';
import type { LinkSettings } from '../link/settings.js';
import { checked, libc, O_CLOEXEC, O_NONBLOCK, SOCK_DGRAM } from '../linux/libc.js';
import { openDoorbell, ring, Sleeper } from '../linux/thread.js';
import { withDefaults } from '../schema/parameters.js';
import type { Arena } from './arena.js';
import type { Clock } from './clock.js';
import { RING_STATE_OFFSET } from './inputs.js';
import type { KernelOutput } from './kernel-output.js';
import { Loop } from './loop.js';
import { Pipeline } from './pipeline.js';
import type { Input } from './ports.js';
import type { RingInput } from './ring-input.js';
import { Snapshot } from './snapshot.js';
import { RingFeeder, specimens } from './specimens.js';

const AF_UNIX = 1;
/** Short rehearsals come first, so that every branch is taken and every field written before anything is compiled. */
const REHEARSAL_TURNS = [50, 50, 50, 1500];

export interface Parts {
  readonly arena: Arena;
  readonly reader: Input;
  readonly ring: RingInput;
  readonly output: KernelOutput;
  readonly clock: Clock;
}

/** Leaves the arena empty and the output unconnected. */
export function warmUp(parts: Parts, real: LinkSettings, tuning: Attachment): void {
  const pair = new Int32Array(2);
  checked(libc.socketpair(AF_UNIX, SOCK_DGRAM | O_NONBLOCK | O_CLOEXEC, 0, pair), 'open a socket pair');
  const doorbell = openDoorbell();
  const sink = openSync('/dev/null', 'w');
  const byCalls = {
    input: parts.reader,
    feed: (bytes: Uint8Array) => void libc.write(pair[1], bytes, bytes.length),
  };
  const feeder = new RingFeeder(parts.arena.bytes);
  const byRing = {
    input: parts.ring,
    feed: (bytes: Uint8Array) => feeder.put(bytes, (performance.timeOrigin + performance.now()) / 1000),
  };
  // An earlier worker's ring is mapped again when this one is connected, and goes on from the same frame.
  const ringState = parts.arena.bytes.slice(RING_STATE_OFFSET, RING_STATE_OFFSET + 8);
  parts.ring.connect(undefined);
  parts.reader.fd = pair[0];
  for (const [round, turns] of REHEARSAL_TURNS.entries()) {
    const ends = {
      ...parts,
      doorbell,
      ...(tuning.ring && tuning.mode !== 'tun' && round > 0 ? byRing : byCalls),
    };
    // In turn, every message is refused for want of a descriptor, and every message is taken.
    const output =
      round % 2 === 0
        ? ({ kind: 'socket', fd: -1, interfaceIndex: 0 } as const)
        : ({ kind: 'tun', fd: sink, interfaceIndex: 0 } as const);
    parts.output.connect({ ethernet: round > 0, input: { kind: 'tun', fd: -1 }, output, superMtu: 0 });
    rehearse(ends, stagesOf(real), tuning, turns);
  }
  parts.arena.bytes.set(ringState, RING_STATE_OFFSET);
  closeSync(sink);
  for (const fd of [...pair, doorbell]) libc.close(fd);
}

function rehearse(
  ends: Parts & { input: Input; feed(bytes: Uint8Array): void; doorbell: number },
  stages: LinkSettings[],
  tuning: Attachment,
  turns: number,
): void {
  const { clock, doorbell } = ends;
  const { plain, whole, train } = specimens();
  clock.read();
  const pipeline = new Pipeline(ends.arena, ends, stages[0], { now: clock.seconds });
  const loop = new Loop(pipeline, clock, new Sleeper(doorbell), new Snapshot(), tuning);
  const { link, dispatch } = pipeline;
  loop.input = ends.input;
  dispatch.superMtu = 1500;
  pipeline.setEthernet(true);
  for (const stage of stages) {
    pipeline.configure(stage, false);
    for (let turn = 0; turn < turns; turn++) {
      for (const bytes of turn % 16 === 0
        ? whole
        : turn % 16 === 8
          ? train
          : [plain[(turn + (turn >> 4)) % plain.length]])
        ends.feed(bytes);
      // Ringing cuts the sleep short, which all but a few turns can do without.
      if (turn !== 16 && turn !== 40) ring(doorbell);
      loop.until = clock.seconds + 0.002;
      loop.run();
    }
  }
  link.skipTo(clock.seconds + 1);
  link.advance(clock.seconds + 10);
  dispatch.flush();
  loop.publish();
}

/** Two other kinds of algorithm make the calls to it polymorphic now, and not at the first swap. */
function stagesOf(real: LinkSettings): LinkSettings[] {
  const facts = { rateBytesPerSecond: 50e6 + 0.5, bufferBytes: 8000, meanPacketBytes: 150 };
  return ['cdp', 'codel', real.aqm.type].flatMap((type, stage): LinkSettings[] => {
    const definition = builtInAlgorithms.get(type);
    if (definition === undefined) return [];
    const given = type === 'cdp' ? { probability: 0.3 } : undefined;
    const aqm = { type, values: withDefaults(definition.parameters, given ?? {}, facts) };
    const delayMaxSeconds = stage === 1 ? 0.002 : 0;
    const steady = {
      profile: undefined,
      delaySteps: undefined,
      bufferPackets: undefined,
      filters: undefined,
    };
    const brief = {
      delaySeconds: 0,
      delayMaxSeconds,
      jitterSeconds: Math.min(real.jitterSeconds, 1e-4),
      portDelays: [],
    };
    return [{ ...real, ...facts, ...steady, ...brief, ecn: true, aqm }];
  });
}
