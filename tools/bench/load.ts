/** A link under steady overload, in memory: a packet's whole way, algorithm and counters included, with no system call. */
import { readQueue } from '../../dist/config/queue.js';
import type { Mapping } from '../../dist/config/values.js';
import { Link } from '../../dist/link/link.js';
import { Arrival } from '../../dist/link/ports.js';
import { mix } from '../../dist/model/random.js';

/** Many short rounds in turn, so that a slow spell of the machine falls on every side alike. */
const PACKETS = 500_000;
const STRETCH = 50_000;
const PACKET_BYTES = 1500;
/** 5% more than the gigabit link takes, so that every algorithm has to signal. */
const GAP_SECONDS = PACKET_BYTES / (1.05 * 125e6);

export class Load {
  readonly link: Link;
  private readonly arrival = new Arrival();
  private readonly flows = new Int32Array(STRETCH);
  private gapSeconds = GAP_SECONDS;

  constructor(queue: Mapping, flows: number) {
    this.setFlows(flows);
    this.link = new Link(readQueue({ rate: '1gbit', ...queue }).settings, {
      release: ignore,
      discard: ignore,
    });
    this.arrival.frameBytes = PACKET_BYTES;
  }

  setFlows(flows: number): void {
    for (let packet = 0; packet < STRETCH; packet++)
      this.flows[packet] = mix(1 + ((mix(packet) >>> 1) % flows));
  }

  swap(aqm: string, gigabits: number): void {
    this.gapSeconds = GAP_SECONDS / gigabits;
    this.link.configure(readQueue({ rate: `${gigabits}gbit`, buffer: `${gigabits}MB`, aqm }).settings, true);
  }

  run(packets: number): void {
    for (let done = 0; done < packets; done += STRETCH) this.stretch();
  }

  nanosecondsPerPacket(): number {
    const start = performance.now();
    this.run(PACKETS);
    return ((performance.now() - start) * 1e6) / PACKETS;
  }

  /** It moves the clock as the daemon does. */
  private stretch(): void {
    const { link, arrival, flows } = this;
    for (let packet = 0; packet < STRETCH; packet++) {
      link.until += this.gapSeconds;
      link.run();
      arrival.flow = flows[packet];
      arrival.ecnCapable = (packet & 1) === 0;
      link.offer(arrival);
    }
  }
}

function ignore(): void {}
