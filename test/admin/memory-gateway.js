/** A gateway of real links on a clock that the test turns, with no kernel behind it. */
import { EventEmitter } from 'node:events';
import { pino } from 'pino';
import { startAdmin } from '../../dist/admin/server.js';
import { builtInAlgorithms } from '../../dist/aqm/registry.js';
import { readDaemonConfig } from '../../dist/config/daemon.js';
import { queueDifferences } from '../../dist/config/differences.js';
import { readAddedLinks } from '../../dist/config/links.js';
import { readWorkerTotals, workerCounts } from '../../dist/datapath/worker-totals.js';
import { Link } from '../../dist/link/link.js';
import { Arrival } from '../../dist/link/ports.js';
import { takeSample } from '../../dist/link/sample.js';

const WAN = { interface: 'wan0', rate: '8mbit', aqm: 'cdp' };

const USAGE = {
  throughputBitsPerSecond: 7e6,
  meanQueueDelaySeconds: 0.004,
  sentPackets: 900,
  markedPackets: 20,
  droppedPackets: 100,
};
const FLOW_REPORT = {
  timeSeconds: 2,
  durationSeconds: 1,
  flows: [
    {
      protocol: 'tcp',
      source: '2001:db8::1',
      sourcePort: 40_000,
      destination: '2001:db8:ffff:ffff::2',
      destinationPort: 443,
      insideAddress: 'fd00::7',
      ...USAGE,
    },
    { protocol: 'other', ...USAGE },
  ],
  hostSide: 'source',
  hosts: [{ address: 'fd00::7', flows: 1, ...USAGE }],
  peers: [{ address: '2001:db8:ffff:ffff::2', flows: 1, ...USAGE }],
};
const [PACKET_BYTES, PAYLOAD_BYTES] = [1000, 960];

// A token in the developer's environment would lock the tests out.
delete process.env.AQMD_TOKEN;

class MemoryLink {
  /** Laid over the status. */
  faults = {};
  probeStatus = undefined;
  flowReport = FLOW_REPORT;

  constructor(config, algorithms) {
    this.config = config;
    this.link = new Link(config.queue.settings, { release() {}, discard() {} }, { algorithms });
  }

  status() {
    const totals = this.link.totals();
    return {
      attached: true,
      totals,
      worker: {
        ...readWorkerTotals(workerCounts.allocate()),
        sentPayloadBytes: PAYLOAD_BYTES * totals.sentPackets,
      },
      controller: this.link.report(),
      kernelDropsAhead: 0,
      kernelDropsBehind: 0,
      exceptedPackets: 0,
      exceptedBytes: 0,
      restarts: 0,
      fallingBehind: false,
      behindSeconds: 0,
      interfaceRefusing: false,
      ...this.faults,
    };
  }

  async flows() {
    return this.flowReport;
  }

  probe() {
    return this.probeStatus;
  }

  /** One second of 1000-byte packets, evenly spaced, at `load` times the rate unless their number is given. */
  runSecond(
    load,
    packets = Math.round((load * this.config.queue.settings.rateBytesPerSecond) / PACKET_BYTES),
  ) {
    const { link } = this;
    const { algorithm, settings, price } = this.config.queue;
    const [start, before] = [link.now, link.totals()];
    const arrival = Object.assign(new Arrival(), { frameBytes: PACKET_BYTES });
    for (let index = 0; index < packets; index++) {
      link.advance(start + index / packets);
      arrival.ecnCapable = index % 2 === 0;
      link.offer(arrival);
    }
    link.advance(start + 1);
    const aqm = { definition: algorithm, values: settings.aqm.values, price };
    this.lastSample = takeSample(this.config.name, [before, link.totals()], link.report(), aqm);
    return this.lastSample;
  }
}

export class MemoryGateway {
  events = new EventEmitter();
  startedAtUnixSeconds = Date.now() / 1000;

  constructor(document = {}, algorithms = builtInAlgorithms) {
    this.initial = readDaemonConfig({ listen: '127.0.0.1:0', links: [WAN], ...document }, '/', algorithms);
    this.links = new Map(
      this.initial.links.map((config) => [config.name, new MemoryLink(config, algorithms)]),
    );
  }

  get config() {
    return { ...this.initial, links: [...this.links.values()].map((link) => link.config) };
  }

  async change({ link: name, origin, edit, restartAlgorithm }) {
    const entry = this.links.get(name);
    const before = entry.config.queue;
    const queue = edit(before);
    entry.link.configure(queue.settings, restartAlgorithm);
    entry.config = { ...entry.config, queue };
    const differences = queueDifferences(before, queue);
    this.events.emit('change', { link: name, timeSeconds: entry.link.now, origin, differences });
  }

  async addLink(document, origin) {
    const { algorithms, links } = this.config;
    const added = readAddedLinks(document, links, { algorithms });
    for (const config of added) {
      this.links.set(config.name, new MemoryLink(config, algorithms));
      this.events.emit('added', { link: config.name, timeSeconds: 0, origin });
    }
    return added.map(({ name }) => name);
  }

  async removeLink(name, origin) {
    const timeSeconds = this.links.get(name).link.now;
    this.links.delete(name);
    this.events.emit('removed', { link: name, timeSeconds, origin });
    return [name];
  }

  run(seconds, load = 1.2) {
    for (let second = 0; second < seconds; second++) {
      for (const link of this.links.values()) this.events.emit('sample', link.runSecond(load));
    }
  }
}

/** Serves the gateway on loopback until the test ends. */
export async function serve(t, gateway = new MemoryGateway(), options = {}) {
  const logged = [];
  const admin = await startAdmin(
    gateway,
    pino({ level: 'debug' }, { write: (line) => logged.push(line) }),
    options,
  );
  t.teardown(() => admin.close());
  async function call(method, path, body, headers) {
    const text = typeof body === 'object' ? JSON.stringify(body) : body;
    const response = await fetch(admin.url + path, { method, body: text, headers });
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    return {
      status: response.status,
      headers: response.headers,
      body: await (isJson ? response.json() : response.text()),
    };
  }
  return { gateway, admin, logged, call, get: async (path) => (await call('GET', path)).body };
}

/** One link, wan0, with `settings` laid over 8 Mbit/s and cdp. */
export function gatewayWith(settings) {
  return new MemoryGateway({ links: [{ ...WAN, ...settings }] });
}
