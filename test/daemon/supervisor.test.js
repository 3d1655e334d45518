/** The supervisor on a fake clock, with stand-ins for its workers and its interfaces. */
import { mock } from 'node:test';
import { setImmediate as settle } from 'node:timers/promises';
import t from 'tap';
import { readQueue } from '../../dist/config/queue.js';
import { AbsentError } from '../../dist/daemon/attach/connection.js';
import { Supervisor } from '../../dist/daemon/supervisor.js';
import { Snapshot } from '../../dist/datapath/snapshot.js';
import { workerCounts } from '../../dist/datapath/worker-totals.js';
import { linkCounts } from '../../dist/link/counts.js';
import { imbalance } from '../support/testbed.js';

const CHECK_SECONDS = 0.25;
const settingsOf = (aqm) => readQueue({ rate: '8mbit', aqm }).settings;

class FakeWorker {
  snapshot = new Snapshot();
  ready = Promise.resolve();
  alive = true;
  stuck = false;
  refusal = undefined;

  constructor(world, settings, listener) {
    Object.assign(this, { world, settings, listener, startedAt: world.seconds });
    this.publish({});
  }

  publish(values) {
    const counts = linkCounts.allocate();
    const all = { timeSeconds: this.world.seconds, rateBytesPerSecond: 1e6, ...values };
    for (const [name, value] of Object.entries(all)) counts[linkCounts.at[name]] = value;
    this.snapshot.write(counts, workerCounts.allocate());
  }

  fail() {
    this.alive = false;
    this.listener.onFailure(new Error('it broke'));
  }

  async command({ kind }) {
    this.world.events.push(kind);
    return { refusal: this.refusal };
  }

  check() {}

  async end() {
    this.alive = false;
    return !this.stuck;
  }
}

async function supervised(t, { obstacle } = {}) {
  mock.timers.enable({ apis: ['setInterval'] });
  t.teardown(() => mock.timers.reset());
  const world = { seconds: 0, workers: [], events: [], logged: [], obstacle };
  const host = {
    start(settings, listener) {
      world.workers.unshift(new FakeWorker(world, settings, listener));
      return world.workers[0];
    },
    close: () => world.events.push('free memory'),
  };
  const attacher = {
    attachment: { interface: 'wan0', mode: 'egress' },
    problem: 'starting',
    async mend() {
      if (world.obstacle) throw world.obstacle;
      this.problem = undefined;
    },
    letGo(reason) {
      this.problem = reason;
      world.events.push('detach');
    },
    close: () => world.events.push('close descriptors'),
    ...{
      watch() {},
      letBy: () => ({ exceptedPackets: 0, exceptedBytes: 0 }),
      setFilters() {},
      dropsAhead: () => 0,
      dropsBehind: () => 0,
      bytesBehind: () => 0,
    },
  };
  const write = (_, message) => world.logged.push(message);
  const supervisor = new Supervisor(host, attacher, settingsOf('codel'), {
    info: write,
    warn: write,
    error: write,
  });
  await supervisor.prepare();
  await supervisor.attach();
  async function pass(seconds) {
    await settle();
    for (let checks = 0; checks < seconds / CHECK_SECONDS; checks++) {
      world.seconds += CHECK_SECONDS;
      mock.timers.tick(1000 * CHECK_SECONDS);
      await settle();
    }
  }
  /** Fails the worker, and passes time until there is another. */
  async function secondsToRestart() {
    const [failed, failedAt] = [world.workers[0], world.seconds];
    failed.fail();
    for (await pass(0); world.workers[0] === failed && world.seconds < failedAt + 60; )
      await pass(CHECK_SECONDS);
    return world.seconds - failedAt;
  }
  return { supervisor, world, pass, secondsToRestart };
}

t.test('an absent interface is waited for, and each change of state is logged once', async (t) => {
  const { supervisor, world, pass } = await supervised(t, {
    obstacle: new AbsentError('wan0 does not exist'),
  });
  await pass(5);
  t.match(supervisor.status(), { attached: false, problem: 'wan0 does not exist' });
  world.obstacle = undefined;
  await pass(CHECK_SECONDS);
  t.equal(supervisor.status().attached, true);
  await pass(5);
  t.same(world.logged, ['not attached: wan0 does not exist', 'attached']);
});

t.test('an obstacle that no waiting removes fails the start', async (t) => {
  await t.rejects(supervised(t, { obstacle: new Error('lo is the loopback interface') }), /loopback/);
});

t.test(
  'a failed worker is detached at once; its packets count as dropped, and the counts carry on',
  async (t) => {
    const { supervisor, world, pass } = await supervised(t);
    await pass(2);
    const held = { backlogPackets: 3, backlogBytes: 3000, delayedPackets: 2 };
    world.workers[0].publish({ arrivedPackets: 10, sentPackets: 5, capacityBytes: 2e6, ...held });
    world.seconds += 1;
    world.workers[0].fail();
    t.same(world.events, ['detach']);
    await pass(0);
    world.workers[0].publish({ arrivedPackets: 1, sentPackets: 1 });
    const { attached, restarts, totals } = supervisor.status();
    t.same([attached, restarts, imbalance(totals)], [true, 1, 0]);
    t.has(totals, { arrivedPackets: 11, sentPackets: 6, droppedRestart: 5, backlogBytes: 0 });
    t.has(totals, { timeSeconds: 3, rateBytesPerSecond: 1e6, capacityBytes: 3e6 });
  },
);

t.test('repeated failures wait ever longer, up to 10 s, and are forgiven after 30 s', async (t) => {
  const { pass, secondsToRestart } = await supervised(t);
  const waits = [];
  for (let failure = 0; failure < 8; failure++) waits.push(await secondsToRestart());
  t.same(waits, [0, 0.25, 0.75, 1.75, 3.75, 7.75, 10, 10]);
  await pass(31);
  t.equal(await secondsToRestart(), 0);
});

t.test(
  'a change made while the link waits to restart ends the wait, and the new worker has it',
  async (t) => {
    const { supervisor, world, pass, secondsToRestart } = await supervised(t);
    for (let failure = 0; failure < 5; failure++) await secondsToRestart();
    world.workers[0].fail();
    await pass(1);
    await supervisor.configure(settingsOf('pie'), false);
    await pass(CHECK_SECONDS);
    t.match(world.workers[0], { alive: true, settings: { aqm: { type: 'pie' } } });
  },
);

t.test('settings that the worker refuses do not reach its successor', async (t) => {
  const { supervisor, world, secondsToRestart } = await supervised(t);
  world.workers[0].refusal = 'too steep';
  await t.rejects(supervisor.configure(settingsOf('pie'), false), /refused by pie: too steep/);
  await secondsToRestart();
  t.equal(world.workers[0].settings.aqm.type, 'codel');
});

t.test('a stuck worker gets no successor until it ends', async (t) => {
  const { supervisor, world, pass } = await supervised(t);
  const [worker] = world.workers;
  worker.stuck = true;
  worker.fail();
  await pass(20);
  t.equal(world.workers.length, 1);
  t.match(supervisor.status(), { attached: false, problem: /stuck/ });
  worker.stuck = false;
  await pass(CHECK_SECONDS);
  t.same([world.workers.length, supervisor.status().attached], [2, true]);
});

t.test('stopping detaches, then drains, then frees, and takes no more changes', async (t) => {
  const { supervisor, world, pass } = await supervised(t);
  await supervisor.stop(5);
  await pass(5);
  t.same(world.events, ['detach', 'drain', 'close descriptors', 'free memory']);
  t.equal(world.workers.length, 1);
  await t.rejects(supervisor.configure(settingsOf('pie'), false), { name: 'WorkerUnavailableError' });
});

t.test('what a stuck worker may still use is not freed', async (t) => {
  const { supervisor, world } = await supervised(t);
  world.workers[0].stuck = true;
  await supervisor.stop(5);
  t.same(world.events, ['detach', 'drain']);
});

t.test(
  'a worker that is kept waiting is reported within a second, and for as long as it lasts',
  async (t) => {
    const { supervisor, world, pass } = await supervised(t);
    const flags = [];
    for (const pausedSeconds of [0, 0.01, 0.41, 0.81, 0.82]) {
      await pass(0.75);
      world.workers[0].publish({ pausedSeconds });
      await pass(0.25);
      flags.push(supervisor.status().fallingBehind);
    }
    t.same(flags, [false, false, true, true, false]);
    t.equal(supervisor.status().behindSeconds, 2);
    t.equal(world.logged.filter((line) => /kept the worker waiting for 40%/.test(line)).length, 1);
  },
);
