/** The worker's loop on a clock that only sleeping, and the costs that a test sets, move forward. */
import t from 'tap';
import { readAttachment } from '../../dist/config/attachment.js';
import { readQueue } from '../../dist/config/queue.js';
import { Arena, CHUNK_BYTES } from '../../dist/datapath/arena.js';
import { Loop } from '../../dist/datapath/loop.js';
import { Pipeline } from '../../dist/datapath/pipeline.js';
import { BATCH_MESSAGES, HEADER_SLOT_BYTES, INPUT_GONE, NOTHING_TO_READ } from '../../dist/datapath/ports.js';
import { Snapshot } from '../../dist/datapath/snapshot.js';
import { readWorkerTotals } from '../../dist/datapath/worker-totals.js';
import { readTotals } from '../../dist/link/totals.js';
import { buildPacket } from '../support/frames.js';

/** 1000 bytes on the wire. */
const PACKET = buildPacket({ payload: 946 });
const INPUT_FD = 7;
/** Even a sleep of no time takes some. */
const CALL_SECONDS = 1e-9;

/** `arrivals` are times. `resume` maps the time at which a sleep should end to the time at which it does. */
function worker({
  arrivals = [],
  ringAt = Infinity,
  readSeconds = 0,
  resume = (time) => time,
  stamped = false,
  queue,
  tuning,
}) {
  const clock = { seconds: 0, read() {} };
  const arena = new Arena(new ArrayBuffer(16 * CHUNK_BYTES));
  const departures = [];
  const sleeps = [];
  const output = {
    headerSlots: new Uint8Array(BATCH_MESSAGES * HEADER_SLOT_BYTES),
    errno: 0,
    misplacesHeaders: () => false,
    stage() {},
    send(first, end) {
      for (let message = first; message < end; message++) departures.push(clock.seconds);
      return end;
    },
  };
  const input = {
    fd: INPUT_FD,
    pending: false,
    gone: false,
    stamped,
    read(offset) {
      if (this.gone) return INPUT_GONE;
      if (!(arrivals[0] <= clock.seconds)) return NOTHING_TO_READ;
      this.arrivedSeconds = arrivals.shift();
      clock.seconds += readSeconds;
      arena.bytes.set(PACKET, offset);
      return PACKET.length;
    },
  };
  const sleeper = {
    seconds: 0,
    sleep(fd) {
      const watched = fd === INPUT_FD;
      sleeps.push({ at: clock.seconds, seconds: this.seconds, watched });
      const end = Math.min(
        clock.seconds + this.seconds,
        ringAt,
        watched ? (arrivals[0] ?? Infinity) : Infinity,
      );
      clock.seconds = resume(Math.max(end, clock.seconds + (tuning?.busyPoll ? 1e-6 : CALL_SECONDS)));
      this.rung = ringAt <= clock.seconds;
      this.readable = watched && arrivals[0] <= clock.seconds;
    },
  };
  const { settings } = readQueue({ aqm: 'droptail', rate: '8mbit', buffer: '1MB', ...queue });
  const pipeline = new Pipeline(arena, { output, clock }, settings, {});
  const snapshot = new Snapshot();
  const loop = new Loop(
    pipeline,
    clock,
    sleeper,
    snapshot,
    readAttachment({ interface: 'wan0', ...tuning }, []),
  );
  loop.input = input;
  return {
    ...{ loop, clock, input, departures, sleeps },
    run(until) {
      loop.until = until;
      loop.run();
      loop.publish();
      return this.published();
    },
    published: () => ({ ...readTotals(snapshot.read().link), ...readWorkerTotals(snapshot.read().worker) }),
  };
}

const microseconds = (times) => times.map((time) => Math.round(time * 1e6));
const series = (count, start, gap) => Array.from({ length: count }, (_, index) => start + index * gap);
const frozen = (from, to) => (time) => (time > from && time < to ? to : time);

t.test('an idle link sleeps once, until it is asked back', async (t) => {
  const link = worker({});
  t.match(link.run(0.2), { wakeups: 1, pausedSeconds: 0 });
  t.same(link.sleeps, [{ at: 0, seconds: 0.2, watched: true }]);
});

t.test('a packet leaves an idle link as it arrives, and a burst leaves at the rate', async (t) => {
  const link = worker({ arrivals: [0.01, 0.05, 0.05, 0.05] });
  t.match(link.run(0.1), { sentPackets: 4, stalledSeconds: 0, pausedSeconds: 0 });
  t.same(microseconds(link.departures), [10_000, 50_000, 51_000, 52_000]);
});

t.test('late wake-ups do not add up', async (t) => {
  const link = worker({ arrivals: series(50, 0, 0), resume: (time) => time + 0.0003 });
  link.run(0.1);
  t.equal(microseconds(link.departures)[49], 49_300);
});

t.test('after a long pause the link makes up no more than catchUp, and counts the rest', async (t) => {
  const link = worker({
    arrivals: series(300, 0, 0),
    resume: frozen(0.0005, 0.2),
    tuning: { catchUp: '20.5ms' },
  });
  const { stalledSeconds, pausedSeconds } = link.run(0.21);
  t.equal(link.departures.filter((time) => time === 0.2).length, 21);
  t.same(microseconds([stalledSeconds, pausedSeconds]), [178_500, 199_000]);
});

t.test('a pause is counted even when nothing is queued, but not on a link without traffic', async (t) => {
  const resume = (time) => frozen(2.1, 2.2)(frozen(0.101, 0.131)(time));
  const link = worker({ arrivals: [0.1], resume });
  t.same(microseconds([link.run(2.15).pausedSeconds]), [21_000]);
  t.equal(link.published().stalledSeconds, 0);
  t.equal(
    link.sleeps.filter(({ at }) => at > 1.2).length,
    0,
    'the short sleeps end a second after the last packet',
  );
});

t.test('a fast link sends in batches, and stamps what came meanwhile with their midpoint', async (t) => {
  const queue = { rate: '800mbit' };
  const link = worker({ arrivals: [...series(60, 0, 0), 0.00002], queue });
  const { waitedSeconds } = link.run(0.01);
  t.match(link.sleeps[0], { watched: false });
  t.same(microseconds([link.sleeps[0].seconds]), [260]);
  t.ok(new Set(link.departures).size <= 4);
  // The sixty wait 0, 10, ... 590 µs. The last is stamped at 130 µs, and leaves at 600.
  t.same(microseconds([waitedSeconds]), [17_700 + 470]);

  const exact = worker({ arrivals: [...series(60, 0, 0), 0.00002], queue, tuning: { batch: '0s' } });
  t.same(microseconds([exact.run(0.01).waitedSeconds]), [17_700 + 580]);
  t.same(microseconds(exact.departures), series(61, 0, 10));
});

t.test('the doorbell ends a run at once, and within 2 ms under a flood', async (t) => {
  const idle = worker({ ringAt: 0.03 });
  idle.run(1);
  t.equal(idle.clock.seconds, 0.03);
  const flooded = worker({ arrivals: series(5000, 0, 0), readSeconds: 2e-6, ringAt: 0.0005 });
  t.ok(flooded.run(1).arrivedPackets < 5000);
  t.ok(flooded.clock.seconds < 0.0025);
});

t.test('the counts are published before a long sleep', async (t) => {
  const seen = [];
  const resume = (time) => {
    seen.push(link.published().sentPackets);
    return time;
  };
  const link = worker({ arrivals: [0.01], resume });
  link.run(0.015);
  t.same(seen, [0, 1]);
});

t.test('busy polling spins around packets, and sleeps between them', async (t) => {
  const link = worker({ arrivals: [0.01], tuning: { busyPoll: '1ms' } });
  link.run(0.02);
  const spins = link.sleeps.filter(({ seconds }) => seconds === 0).map(({ at }) => at);
  t.ok(spins.filter((at) => at >= 0.01 && at < 0.011).length > 900);
  t.equal(spins.filter((at) => at > 0.0111 && at < 0.0189).length, 0);
});

t.test('an input that fails ends the run, and what is held still leaves without it', async (t) => {
  const link = worker({ arrivals: [0, 0, 0] });
  link.run(0.0005);
  link.input.gone = true;
  link.run(1);
  t.match([link.loop.inputGone, link.clock.seconds], [true, 0.0005]);
  link.loop.input = undefined;
  t.match(link.run(0.01), { sentPackets: 3 });
  t.equal(link.loop.inputGone, false);
});

t.test("with the kernel's stamps, a pause costs neither link time nor the truth of the waits", async (t) => {
  // 200 packets come a little faster than the link sends, and the buffer holds 30.
  const arrivals = () => series(200, 0, 0.0009);
  const [queue, resume] = [{ buffer: '30kB' }, frozen(0.01, 0.055)];
  const figures = ({ sentPackets, waitedSeconds }) => [sentPackets, ...microseconds([waitedSeconds])];
  const undisturbed = figures(worker({ arrivals: arrivals(), queue }).run(0.3));
  const paused = worker({ arrivals: arrivals(), queue, resume, stamped: true }).run(0.3);
  t.same(figures(paused), undisturbed);
  t.ok(paused.latenessSeconds > 0.9, 'the pause shows as lateness');
  t.ok(
    worker({ arrivals: arrivals(), queue, resume }).run(0.3).droppedOverflow > 0,
    'without them they come all at once',
  );
});

t.test('stamps older than catchUp let no more than that leave in a burst', async (t) => {
  const link = worker({
    arrivals: series(150, 0.001, 0.001),
    resume: frozen(0.0005, 0.2),
    stamped: true,
    tuning: { catchUp: '20.5ms' },
  });
  link.run(0.4);
  t.same([link.departures.filter((time) => time < 0.2001).length, link.departures.length], [21, 150]);
});

t.test(
  'a stamped packet that cannot leave before the next wake-up causes none, and leaves on time',
  async (t) => {
    for (const queue of [{ rate: '10mbit' }, { rate: '80mbit', delay: '20ms' }]) {
      const [plain, stamped] = [false, true].map((stamped) => {
        const link = worker({ arrivals: series(200, 0, 0.00037), queue, stamped });
        return { wakeups: link.run(0.2).wakeups, departures: microseconds(link.departures) };
      });
      t.same(stamped.departures, plain.departures);
      t.ok(stamped.wakeups < 0.7 * plain.wakeups, `${stamped.wakeups} against ${plain.wakeups}`);
    }
  },
);

t.test('a dense stream is read by the clock, and a sparse one as it comes', async (t) => {
  const run = (gap) => {
    const link = worker({ arrivals: series(2000, 0, gap), queue: { rate: '10gbit' }, stamped: true });
    const { wakeups, sentPackets } = link.run(2001 * gap + 0.001);
    const longest = Math.max(...link.departures.map((time, index) => time - index * gap));
    return { wakeups, sentPackets, microsecondsLate: Math.round(1e6 * longest) };
  };
  const dense = run(5e-6);
  t.ok(
    dense.sentPackets === 2000 && dense.wakeups < 400 && dense.microsecondsLate <= 63,
    JSON.stringify(dense),
  );
  t.match(run(40e-6), { sentPackets: 2000, microsecondsLate: 0 });
});
