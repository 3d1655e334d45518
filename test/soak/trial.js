/** One gateway of the soak. Each round runs traffic, disturbs it, lets it end, and checks all that arrived. */
import { readFileSync } from 'node:fs';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { now } from '../support/now.js';
import { damagedPackets, interruptionSeconds, leftovers, RECEIVER, rig, TCP_PORT } from '../support/rig.js';
import { sleep } from '../support/testbed.js';
import { audit, EXCEPTED, openBooks, readBooks } from './books.js';

const FLAGS = '--rate 20mbit --aqm droptail';
const COUNTED = ['sent', 'marked', 'dropped', 'excepted', 'joined', 'duplicated', 'damaged'];
const UNIMPAIRED = {
  jitter: null,
  loss: null,
  lossBurst: null,
  duplicate: null,
  corrupt: null,
  reorder: null,
};
const STEPS_PER_ROUND = 5;
const UDP_FLOWS = [
  { host: RECEIVER[0], port: 6000, perSecond: 100, segments: 10, tos: 2 },
  { host: RECEIVER[1], port: 6001, perSecond: 100, segments: 10 },
  { host: RECEIVER[0], perSecond: 30, ...EXCEPTED },
  { host: RECEIVER[1], port: 6003, perSecond: 30, size: 3000, tos: 1 },
];

export class Trial {
  tally = {
    ...{ rounds: 0, changes: 0, flaps: 0, kills: 0, transfers: 0, tcpMB: 0, datagrams: 0 },
    ...Object.fromEntries(COUNTED.map((key) => [key, 0])),
    ...{ corrupted: 0, reordered: 0, exactBalances: 0 },
  };
  faults = [];
  interruptions = [];
  residentBytes = [];
  /** This round's spans of time in which packets may overtake others: changes of delay or filters, reordering and duplication, and flaps. */
  #upheavals = [];
  #flapping = false;

  constructor(plan, random) {
    this.plan = plan;
    this.random = random;
  }

  async run(deadline) {
    const teardowns = [];
    try {
      await this.#setUp({ teardown: (close) => teardowns.push(close) });
      while (now() < deadline) await this.#round();
      const damaged = await damagedPackets(this.path.receiver);
      if (damaged > this.tally.damaged) this.#fault(`the receiver discarded ${damaged} damaged packets`);
    } catch (error) {
      this.#fault(`${error.stack}\n${this.link?.daemon.logs.slice(-5).join('\n')}`);
    }
    this.tally.tcpMB = Math.round(this.tally.tcpMB);
    for (const close of teardowns) await close();
  }

  async #setUp(owner) {
    const { mode, offloads } = this.plan;
    const path = await rig(owner, mode, { offloads });
    this.path = path;
    await path.sender.sysctl({ 'net.ipv4.tcp_congestion_control': 'reno' });
    await path.gateway.sysctl({ 'net.ipv6.conf.all.keep_addr_on_down': 1 });
    await openBooks(path, mode);
    for (const { port } of UDP_FLOWS) await path.to.listenUdp(port);
    this.link = await path.start(`${FLAGS} ${this.plan.flags ?? ''}`.trim());
    // The kernel announces its multicast groups on a new device for a moment.
    await sleep(3000);
    this.books = await readBooks(path, this.link, mode);
  }

  #fault(text) {
    this.faults.push(`round ${this.tally.rounds}: ${text}`);
    console.error(`${this.plan.name}, ${this.faults.at(-1)}`);
  }

  #between(low, high) {
    return Math.round(low + (high - low) * this.random.next());
  }

  #pick(choices) {
    return choices[Math.floor(this.random.next() * choices.length)];
  }

  async #round() {
    const { path, tally, plan } = this;
    const upset = this.#pick(
      plan.kills ? ['kill', 'kill', 'kill', 'flap', 'none'] : ['flap', 'none', 'none'],
    );
    const upsetStep = this.#between(0, STEPS_PER_ROUND - 1);
    this.#upheavals = [];
    this.#flapping = false;
    const going = { on: true };
    const traffic = Promise.allSettled([
      ...RECEIVER.map((host) => this.#transferWhile(going, host, this.#between(100e3, 1e6))),
      ...UDP_FLOWS.map((flow) => path.from.sendUdp({ ...flow, count: 1e6 })),
    ]);
    for (let step = 0; step < STEPS_PER_ROUND; step++) {
      await sleep(this.#between(500, 3000));
      if (step === upsetStep && upset === 'kill') await this.#kill();
      else if (step === upsetStep && upset === 'flap') await this.#flap();
      else await this.#change();
    }
    going.on = false;
    for (const { port } of UDP_FLOWS) await path.from.stopUdp(port);
    for (const { reason } of await traffic) if (reason !== undefined) this.#fault(reason.message);

    const books = await readBooks(path, this.link, plan.mode);
    if (upset !== 'kill') {
      const { gain, faults } = audit(this.books, books, upset === 'flap');
      for (const fault of faults) this.#fault(fault);
      for (const key of COUNTED) tally[key] += gain[key];
      if (upset === 'none' && faults.length === 0) tally.exactBalances++;
    }
    this.books = books;
    for (const { port } of UDP_FLOWS) this.#checkDatagrams(await path.to.takeUdp(port));
    const status = readFileSync(`/proc/${this.link.daemon.child.pid}/status`, 'utf8');
    this.residentBytes.push(1024 * Number(/VmRSS:\s*(\d+)/.exec(status)[1]));
    if ((await this.link.metric(/^aqmd_worker_restarts_total/)) !== 0)
      this.#fault('the worker was restarted');
    tally.rounds++;
  }

  /** The pause keeps the load light while no daemon shapes it. */
  async #transferWhile(going, host, bytes) {
    while (going.on) {
      const sending = this.path.from.sendTcp({ host, port: TCP_PORT, bytes, patienceSeconds: 120 });
      const [{ value, reason }] = await Promise.allSettled([sending, sleep(300)]);
      // While its way out is down, the gateway rightly turns new connections away.
      if (this.#flapping && /connect E(NET|HOST)UNREACH/.test(reason?.message)) continue;
      if (reason !== undefined) throw reason;
      this.tally.transfers++;
      this.tally.tcpMB += bytes / 1e6;
      if (value.intact) continue;
      this.tally.corrupted++;
      this.#fault(`a transfer to ${host} has another hash`);
    }
  }

  #checkDatagrams(arrived) {
    if (arrived.length === 0) this.#fault('a UDP flow got nothing through');
    let highest = -1;
    for (const { sequence, intact, sentAt, receivedAt } of arrived) {
      const excused = this.#upheavals.some(([from, to]) => sentAt <= to && receivedAt >= from);
      const wrong = !intact ? 'corrupted' : sequence <= highest && !excused && 'reordered';
      if (wrong) {
        this.tally[wrong]++;
        this.#fault(`datagram ${sequence} is ${wrong}`);
      }
      highest = Math.max(highest, sequence);
    }
    this.tally.datagrams += arrived.length;
  }

  async #change() {
    const { link } = this;
    const rate = () => `${this.#between(8, 40)}mbit`;
    const swap = () => link.use({ type: this.#pick([...builtInAlgorithms.keys()]) });
    await this.#pick([
      swap,
      swap,
      () => link.patch({ rate: rate() }),
      () => link.patch({ rate: rate(), ecn: this.#pick([true, true, false]) }),
      () =>
        link.patch({
          buffer: this.#pick([`${this.#between(30, 500)}kB`, `${this.#between(20, 300)}p`, '50ms']),
        }),
      () => this.#impairForAMoment(),
      () =>
        this.#upheave({
          except: this.#pick([null, `port=${EXCEPTED.port},protocol=udp,address=${RECEIVER[0]}`]),
        }),
      () =>
        link.patch({
          schedule: {
            steps: [
              { at: '0s', rate: rate() },
              { at: '1s', rate: '0mbit' },
              { at: '1.1s', rate: rate() },
            ],
            repeat: '2s',
          },
        }),
      () => this.#upheave({ delay: this.#pick(['0ms', '2ms', '20ms', '5ms..40ms']) }),
    ])();
    this.tally.changes++;
  }

  async #upheave(change) {
    const from = now();
    await this.link.patch(change);
    this.#upheavals.push([from, now()]);
  }

  /** Jitter, loss and corruption must keep the order while they hold. A daemon that is killed takes its count of damage along. */
  async #impairForAMoment() {
    const orderly = {
      jitter: '3ms',
      loss: '2%',
      lossBurst: this.#pick([1, 3]),
      corrupt: this.plan.kills ? 0 : '1%',
    };
    const disorderly = this.#pick([false, true]);
    const from = now();
    await this.#upheave({ delay: '15ms', ...orderly, ...(disorderly && { reorder: '3%', duplicate: '3%' }) });
    await sleep(1500);
    await this.#upheave(UNIMPAIRED);
    if (disorderly) this.#upheavals.push([from, now()]);
  }

  async #flap() {
    const name = this.#pick(this.plan.mode === 'bridge' ? ['wan0', 'lan0'] : ['wan0']);
    const from = now();
    this.#flapping = true;
    await this.path.gateway.ip(`link set ${name} down`);
    await sleep(this.#between(20, 800));
    await this.path.gateway.ip(`link set ${name} up`);
    await this.link.until('it is attached again', (stats) => stats.attached);
    // The hosts must find their neighbours again.
    await sleep(2000);
    this.#upheavals.push([from, now()]);
    this.tally.flaps++;
  }

  async #kill() {
    const { path } = this;
    const stop = path.stream({ size: 64 });
    await sleep(300);
    const killedAt = now();
    await this.link.daemon.stop('SIGKILL');
    await sleep(300);
    this.interruptions.push(interruptionSeconds((await stop(0.2)).arrived, killedAt));
    const left = await leftovers(path.gateway);
    if (left.length > 0) this.#fault(`a kill left ${left} behind`);
    this.link = await path.start(`${FLAGS} ${this.plan.flags ?? ''}`.trim());
    this.tally.kills++;
  }
}
