import t from 'tap';
import { TcpReceiver } from '../../../dist/sim/tcp/receiver.js';
import { TcpSender } from '../../../dist/sim/tcp/sender.js';

/** A connection with a round trip of 100 ms, moved on by one round at a time. */
function connect(initialWindow, options) {
  const clock = { now: 0 };
  const receiver = new TcpReceiver();
  const flight = [];
  const wire = { transmit: (segment, reduced) => flight.push([segment, reduced]) };
  const sender = new TcpSender(clock, wire, { tcp: 'reno', initialWindow, handshake: false, ...options });
  receiver.open(options?.handshake);
  sender.open(1e6);
  const inFlight = () => flight.map(([segment]) => segment);
  return {
    sender,
    inFlight,
    /** Delivers what is in flight, and returns what the answers release. */
    round({ lose = [], mark = [] } = {}) {
      clock.now += 0.1;
      for (const [segment, reduced] of flight.splice(0)) {
        if (lose.includes(segment)) continue;
        receiver.receive(segment, mark.includes(segment), reduced);
        const sacked = receiver.wasNew && segment > receiver.cumulative ? segment : 0;
        sender.onAcknowledgement(receiver.cumulative, sacked, receiver.echoesCongestion);
      }
      return inFlight();
    },
    /** Loses what is in flight, and returns how long the timer had left, in milliseconds. */
    expire() {
      const left = sender.timer.expiresAt - clock.now;
      clock.now += left;
      flight.length = 0;
      sender.onTimeout();
      return Math.round(1000 * left);
    },
  };
}

t.test('slow start doubles the window each round trip', async (t) => {
  const tcp = connect(2);
  t.same([tcp.inFlight().length, tcp.round().length, tcp.round().length], [2, 4, 8]);
});

t.test('several losses in one window halve it once, and only they are sent again', async (t) => {
  const tcp = connect(20);
  const next = tcp.round({ lose: [1, 5, 9] });
  t.same(
    next.filter((segment) => segment <= 20),
    [1, 5, 9],
  );
  t.equal(tcp.sender.window, 10);
  tcp.round();
  t.ok(tcp.sender.acknowledged >= 22);
  t.ok(tcp.sender.window >= 10 && tcp.sender.window < 11);
});

t.test('limited transmit lets a window of three recover without a timeout', async (t) => {
  const tcp = connect(3);
  t.same(tcp.round({ lose: [1] }), [4, 5]);
  t.equal(tcp.round()[0], 1);
});

t.test('timeouts double up to a minute, and a fresh measurement ends the back-off', async (t) => {
  const tcp = connect(4);
  t.same(Array.from({ length: 8 }, tcp.expire), [1000, 2000, 4000, 8000, 16_000, 32_000, 60_000, 60_000]);
  t.same(tcp.inFlight(), [1]);
  for (let round = 0; round < 5; round++) tcp.round();
  t.ok(tcp.expire() <= 300);
});

t.test('a lost SYN is sent again after a second, and leaves a first window of one', async (t) => {
  const tcp = connect(10, { handshake: true });
  t.equal(tcp.expire(), 1000);
  t.same([tcp.inFlight(), tcp.round()], [[0], [1]]);
});

t.test('marks halve the window once a round trip, and nothing is sent again', async (t) => {
  const tcp = connect(16);
  t.same(tcp.round({ mark: [1, 2, 9] }), [17, 18, 19, 20, 21, 22, 23, 24]);
  t.equal(tcp.sender.window, 8);
  tcp.round({ mark: [18] });
  t.ok(tcp.sender.window < 4.2);
});

t.test('a loss in a window that a mark has halved does not halve it again', async (t) => {
  const tcp = connect(16);
  t.ok(tcp.round({ mark: [1], lose: [3] }).includes(3));
  t.equal(tcp.sender.window, 8);
});

t.test('a mark at a window of one stops the sender until its timer expires', async (t) => {
  const tcp = connect(1);
  t.same(tcp.round({ mark: [1] }), []);
  const pause = tcp.expire();
  t.same(tcp.inFlight(), [2]);
  t.same(tcp.round({ mark: [2] }), []);
  t.ok(tcp.expire() > 1.5 * pause, 'and longer the next time');
  t.same(tcp.round(), [4, 5]);
});

t.test('a loss leaves CUBIC two segments, and only marks take it lower (RFC 9438, 4.6)', async (t) => {
  const [lossy, marked] = [connect(2, { tcp: 'cubic' }), connect(2, { tcp: 'cubic' })];
  lossy.round({ lose: [1] });
  while (!lossy.inFlight().includes(1)) lossy.round();
  t.equal(lossy.sender.window, 2);
  marked.round({ mark: [1, 2] });
  t.equal(marked.sender.window, 1.4);
});

t.test('repeated timeouts of one segment lower the threshold once (RFC 5681, 3.1)', async (t) => {
  for (const tcp of ['reno', 'cubic']) {
    const [once, thrice] = [1, 3].map((timeouts) => {
      const connection = connect(32, { tcp });
      for (let count = 0; count < timeouts; count++) connection.expire();
      return Array.from({ length: 4 }, () => connection.round().length);
    });
    t.same([once, thrice], Array(2).fill([2, 4, 8, 16]), tcp);
  }
});
