import { readQueue } from '../../dist/config/queue.js';
import { Arena, CHUNK_BYTES } from '../../dist/datapath/arena.js';
import { InputState, Pipeline } from '../../dist/datapath/pipeline.js';
import { BATCH_MESSAGES, HEADER_SLOT_BYTES, NOTHING_TO_READ } from '../../dist/datapath/ports.js';
import { readWorkerTotals } from '../../dist/datapath/worker-totals.js';
import { segment } from './frames.js';

/** A pipeline between two lists. `refuses` gives the errno with which the interface turns a message down, or 0. */
export function makePipeline(queue, options = {}) {
  const {
    chunks = 8,
    mostRunBytes = 1e6,
    refuses = () => 0,
    misplacesHeaders = false,
    parsesFrames = false,
  } = options;
  const arena = new Arena(new ArrayBuffer(chunks * CHUNK_BYTES));
  const staged = [];
  const messages = [];
  const output = {
    headerSlots: new Uint8Array(BATCH_MESSAGES * HEADER_SLOT_BYTES),
    errno: 0,
    parsesFrames,
    misplacesHeaders: () => misplacesHeaders,
    stage(message, ...parts) {
      staged[message] = parts;
    },
    send(first, end) {
      for (let message = first; message < end; message++) {
        const [slotBytes, offset, length] = staged[message];
        const slot = output.headerSlots.subarray(message * HEADER_SLOT_BYTES).subarray(0, slotBytes);
        const bytes = Buffer.concat([slot, arena.bytes.subarray(offset, offset + length)]);
        const refusal = refuses(bytes);
        // Like sendmmsg, it explains the refusal of a call's first message only.
        output.errno = message === first ? refusal : 0;
        if (refusal !== 0) return message;
        messages.push(bytes);
      }
      return end;
    },
  };
  const { settings } = readQueue({ aqm: 'droptail', ...queue });
  const pipeline = new Pipeline(arena, { output, clock: { seconds: 0, read() {} } }, settings, {
    capture: options.capture,
  });
  Object.assign(pipeline.dispatch, { mostRunBytes, superMtu: 65535 });
  return {
    link: pipeline.link,
    arena,
    observer: pipeline.observer,
    messages,
    worker: () => readWorkerTotals(pipeline.counts),
    wire: () => messages.flatMap((message) => segment(message)),
    feed(...packets) {
      const read = (offset) => {
        if (packets.length === 0) return NOTHING_TO_READ;
        arena.bytes.set(packets[0], offset);
        return packets.shift().length;
      };
      while (pipeline.read({ pending: false, read }) === InputState.more);
    },
    wait(seconds) {
      pipeline.link.advance(pipeline.link.now + seconds);
      pipeline.dispatch.flush();
    },
  };
}
