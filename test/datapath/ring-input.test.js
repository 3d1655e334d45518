/** The ring, with a stand-in for the kernel. test/wire has the real one. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { MonotonicClock } from '../../dist/datapath/clock.js';
import { MAPPED_BYTES } from '../../dist/datapath/inputs.js';
import { RingInput } from '../../dist/datapath/ring-input.js';
import { RingFeeder } from '../../dist/datapath/specimens.js';
import { mapMemory, viewOf } from '../../dist/linux/memory.js';
import { RING_FRAMES } from '../../dist/linux/packet-ring.js';
import { buildPacket, segment } from '../support/frames.js';
import { makePipeline } from '../support/pipeline.js';
import { forAll } from '../support/property.js';

const mapping = mapMemory(MAPPED_BYTES);
const bytes = new Uint8Array(viewOf(mapping));
const input = new RingInput(mapping, new MonotonicClock(process.hrtime.bigint()));
const feeder = new RingFeeder(bytes);
const CHECKSUM_VALID = 2;
const [FIN, PSH, ACK, CWR] = [0x01, 0x08, 0x10, 0x80];

/** What is read of these packets, if they arrive this far apart. */
function readsOf(packets, { joinSeconds = 250e-6, gapSeconds = 1e-6, from = Date.now() / 1000 } = {}) {
  input.joinSeconds = joinSeconds;
  for (const [index, packet] of packets.entries()) feeder.put(packet, from + index * gapSeconds);
  const reads = [];
  for (let length = input.read(0); length > 0; length = input.read(0))
    reads.push({ packet: Buffer.from(bytes.subarray(0, length)), at: input.arrivedSeconds });
  return reads;
}

/** `changes` alters the spec of one segment, by its number. */
function train(count, spec = {}, changes = {}) {
  return Array.from({ length: count }, (_, index) => {
    const { unvouched, damagedHeader, ...own } = {
      payload: 500,
      id: 65_534 + index,
      sequence: 2 ** 32 - 900 + 500 * index,
      ...spec,
      ...changes[index],
    };
    const packet = buildPacket({ ...own, id: own.id % 2 ** 16, sequence: own.sequence % 2 ** 32 });
    if (packet[0] === 0 && !unvouched) packet[0] = CHECKSUM_VALID;
    if (damagedHeader) packet[10 + 14 + 11] ^= 1;
    return packet;
  });
}

const oddities = fc.constantFrom(
  ...[
    { flags: ACK | PSH },
    { flags: ACK | FIN },
    { flags: ACK | CWR },
    { payload: 499 },
    { payload: 501 },
    { payload: 0 },
  ],
  ...[
    { ecn: 3 },
    { dscp: 8 },
    { hopLimit: 63 },
    { id: 9 },
    { sequence: 5 },
    { sourcePort: 9 },
    { flowLabel: 5 },
  ],
  ...[
    { tcpOptionBytes: 4 },
    { vlans: [7] },
    { protocol: 'udp' },
    { destinationMac: '02:00:00:00:00:09' },
    { partial: false },
  ],
);
const flows = fc.record({
  version: fc.constantFrom(4, 6),
  ecn: fc.constantFrom(0, 2),
  tcpOptionBytes: fc.constantFrom(0, 12),
  partial: fc.boolean(),
});

forAll(
  t,
  'joined segments get the same verdicts, counters and bytes on the wire as single ones',
  [
    flows,
    fc.dictionary(fc.constantFrom(...'01234567'), oddities, { maxKeys: 3 }),
    fc.constantFrom('droptail', { type: 'cdp', probability: 0.3 }),
  ],
  (flow, changes, aqm) => {
    const packets = train(8, flow, changes);
    const [joined, single] = [readsOf(packets).map(({ packet }) => packet), packets].map((reads) => {
      const pipeline = makePipeline({ rate: '1gbit', aqm });
      pipeline.feed(...reads);
      pipeline.wait(1);
      return [pipeline.link.totals(), pipeline.wire()];
    });
    assert.deepEqual(joined, single);
  },
  400,
);

t.test('a train is one read, up to the size of a super-packet and the length of a batch', async (t) => {
  const sizes = (...args) =>
    readsOf(...args).map(({ packet }) => (packet[1] === 0 ? 1 : Math.ceil((packet.length - 84) / 500)));
  t.same(sizes(train(140)), [129, 11]);
  t.same(sizes(train(10, { version: 6, partial: false })), [10]);
  t.same(sizes(train(7), { gapSeconds: 100e-6 }), [3, 3, 1]);
  t.same(sizes(train(3), { joinSeconds: 0 }), [1, 1, 1]);
});

t.test('a segment that may be damaged is not given a new checksum', async (t) => {
  for (const doubt of [{ partial: false, unvouched: true }, { damagedHeader: true }]) {
    const packets = train(5, {}, { 2: doubt });
    const reads = readsOf(packets);
    t.same([reads.length, reads[1].packet], [3, packets[2]]);
  }
  t.same(segment(readsOf(train(1))[0].packet), segment(train(1)[0]));
});

t.test('packets come in order round the ring, and keep the distances between their stamps', async (t) => {
  const packets = train(3, { protocol: 'udp' });
  let read = 0;
  while (read < 2 * RING_FRAMES) {
    assert.deepEqual(
      readsOf(packets).map(({ packet }) => packet),
      packets,
    );
    read += 3;
  }
  const reads = readsOf(packets, { gapSeconds: 0.004 });
  t.same(
    reads.map(({ at }) => Math.round(1000 * (at - reads[0].at))),
    [0, 4, 8],
  );
});
