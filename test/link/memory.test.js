/** The bound of docs/reference/queues.md, however many flows there are. test/datapath has the case of one slow queue. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import { CHUNK_BYTES } from '../../dist/datapath/arena.js';
import { buildPacket, VNET_BYTES } from '../support/frames.js';
import { makePipeline } from '../support/pipeline.js';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const FLOWS = 100_000;
const BUFFER_BYTES = 2e6;
/** In an IPv4 frame over Ethernet. */
const SOURCE_PORT = VNET_BYTES + 34;

function usedBytes() {
  // Dead buffers are freed on another thread, which the next collection waits for.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

for (const aqm of [
  { type: 'fq_ovq' },
  { type: 'fq_ovq', isolate: 'hosts' },
  { type: 'fq_codel' },
  { type: 'fq_pie' },
]) {
  t.test(`${Object.values(aqm).join(' by ')} takes no more memory for 100,000 flows`, async (t) => {
    const { feed, wait, link, arena, messages } = makePipeline(
      { rate: '100mbit', buffer: BUFFER_BYTES, aqm },
      { chunks: 100 },
    );
    const packet = buildPacket({ payload: 200 });
    const before = usedBytes();
    const queues = new Set();
    let mostChunks = 0;
    for (let flow = 0; flow < FLOWS; flow++) {
      packet.writeUInt32BE(flow, SOURCE_PORT);
      feed(packet);
      if (flow < 2000) queues.add(link.queue.packetQueue);
      if (flow % 100 > 0) continue;
      wait(0.001);
      messages.length = 0;
      mostChunks = Math.max(mostChunks, arena.chunksInUse);
    }
    const grown = usedBytes() - before;
    t.ok(
      queues.size > 800 && link.totals().droppedOverflow > 0,
      'the flows are told apart, and fill the buffer',
    );
    t.ok(mostChunks * CHUNK_BYTES < 2 * BUFFER_BYTES + 8e6, `${mostChunks} chunks`);
    t.ok(grown < 3e6, `the rest grew by ${grown} bytes`);
  });
}
