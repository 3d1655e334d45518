import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { DaemonProcess } from '../../dist/lab/daemon-process.js';
import { endProcess } from '../../dist/lab/namespace.js';
import {
  ADDRESSES,
  createTopology,
  HOST_INTERFACE,
  LAN_INTERFACE,
  type Topology,
  WAN_INTERFACE,
} from '../../dist/lab/topology.js';
import { median } from './row.js';

const FLOODER = fileURLToPath(new URL('./flooder.js', import.meta.url));
const RELAY = fileURLToPath(new URL('./relay.js', import.meta.url));
const OMITTED_SECONDS = 1;
export const DROPTAIL = ['--aqm', 'droptail'];

export interface Shape {
  readonly bitsPerSecond: number;
  /** By default 10 ms at the rate, and at least ten full packets. */
  readonly bufferBytes?: number;
  readonly ecn?: boolean;
  /** The sender makes single packets, as a card without GRO delivers them. */
  readonly singlePackets?: boolean;
  /** aqmd takes the traffic as it comes in, and not as it leaves. */
  readonly incoming?: boolean;
  /** Gives aqmd a schedule or a trace, whose mean is `bitsPerSecond`. */
  readonly rateFlags?: readonly string[];
}

export function bufferOf(shape: Shape): number {
  return shape.bufferBytes ?? Math.max(Math.round(shape.bitsPerSecond / 800), 15_140);
}

/** Sender, gateway and receiver, with aqmd or tbf on the gateway's way out, and the traffic to measure it with. */
export class Rig implements AsyncDisposable {
  private process: DaemonProcess | undefined;

  private constructor(
    readonly hosts: Topology,
    private shape: Shape,
  ) {}

  /** `flags` name the algorithm, and whatever else the case needs. `command` is another `aqmd` than this one. */
  static aqmd(shape: Shape, flags: readonly string[], command?: string): Promise<Rig> {
    return Rig.build(shape, async (rig) => {
      const link = [
        ...(shape.incoming
          ? ['--interface', LAN_INTERFACE, '--direction', 'in']
          : ['--interface', WAN_INTERFACE]),
        ...(shape.rateFlags ?? ['--rate', `${shape.bitsPerSecond}bit`]),
        '--buffer',
        `${bufferOf(shape)}`,
      ];
      const prefix =
        command === undefined ? [] : ['sh', '-c', 'node=$1; shift 2; exec "$node" "$0" "$@"', command];
      rig.process = await DaemonProcess.start(rig.hosts.gateway, [...link, ...flags], { prefix });
    });
  }

  /** The bucket holds 10 ms, so that late timers cost tbf nothing. */
  static tbf(shape: Shape): Promise<Rig> {
    const burst = Math.max(Math.round(shape.bitsPerSecond / 800), 3028);
    const command = `qdisc add dev ${WAN_INTERFACE} root tbf rate ${shape.bitsPerSecond}bit burst ${burst} limit ${bufferOf(shape)}`;
    return Rig.build(shape, (rig) => rig.hosts.gateway.run('tc', command.split(' ')));
  }

  /** It shapes nothing. A flood has V8 compile it first, as aqmd's own warm-up does for aqmd. */
  static async relay(shape: Shape): Promise<Rig> {
    const rig = await Rig.build(shape, ({ hosts }) =>
      once(hosts.gateway.spawn(process.execPath, [RELAY, WAN_INTERFACE]).stdout as Readable, 'data'),
    );
    await rig.flood(1);
    return rig;
  }

  private static async build(shape: Shape, install: (rig: Rig) => Promise<unknown>): Promise<Rig> {
    const rig = new Rig(await createTopology({ ipv6: false, offloads: !shape.singlePackets }), shape);
    try {
      const tcp = { 'net.ipv4.tcp_ecn': shape.ecn ? 1 : 0, 'net.ipv4.tcp_no_metrics_save': 1 };
      // iperf3 chooses CUBIC only once it is connected. Where the default is BBR, that one's pacing timers would stay on.
      await rig.hosts.sender.ip(`route replace default via ${ADDRESSES.gatewayLan.v4} congctl cubic`);
      await Promise.all([rig.hosts.sender.sysctl(tcp), rig.hosts.receiver.sysctl(tcp), install(rig)]);
      return rig;
    } catch (error) {
      await rig.hosts.close();
      throw error;
    }
  }

  get daemon(): DaemonProcess {
    if (this.process === undefined) throw new Error('this rig has no daemon');
    return this.process;
  }

  async reshape(shape: Shape): Promise<void> {
    this.shape = shape;
    await this.daemon.request('PATCH', `/v1/links/${WAN_INTERFACE}`, {
      rateBitsPerSecond: shape.bitsPerSecond,
      bufferBytes: bufferOf(shape),
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.hosts.close();
  }

  /** Megabits a second that CUBIC flows deliver to the receiving program, after their first second. */
  async goodput(seconds: number, flows = 1): Promise<number> {
    const server = this.hosts.receiver.spawn('iperf3', ['--server', '--one-off', '--forceflush']);
    await Promise.race([once(server.stdout as Readable, 'data'), once(server, 'exit')]);
    server.stdout?.resume();
    // iperf3 counts whole blocks, so a block lasts a millisecond at most.
    const block = Math.min(Math.max(Math.round(this.shape.bitsPerSecond / 8000), 1448), 131_072);
    const flags = `--client ${ADDRESSES.receiver.v4} --congestion cubic --parallel ${flows} --time ${seconds} --omit ${OMITTED_SECONDS} --length ${block} --zerocopy --json`;
    try {
      const report = JSON.parse(await this.hosts.sender.run('iperf3', flags.split(' ')));
      if (report.error !== undefined) throw new Error(`iperf3: ${report.error}`);
      return report.end.sum_received.bits_per_second / 1e6;
    } finally {
      await endProcess(server, 'SIGKILL');
    }
  }

  /** Thousands of 64-byte frames a second that reach the receiver's interface while one core sends all it can. */
  async flood(seconds: number): Promise<number> {
    const { sender, receiver } = this.hosts;
    const sink = receiver.spawn(process.execPath, [FLOODER, 'sink']);
    await once(sink.stdout as Readable, 'data');
    const before = this.receivedPackets();
    await sender.run(process.execPath, [FLOODER, ADDRESSES.receiver.v4, String(seconds)]);
    const delivered = this.receivedPackets() - before;
    await endProcess(sink, 'SIGKILL');
    return delivered / seconds / 1000;
  }

  /** The median round trip in microseconds. */
  async roundTrip(seconds: number, pingsPerSecond: number): Promise<number> {
    const flags = `-n -i ${1 / pingsPerSecond} -c ${pingsPerSecond * seconds} ${ADDRESSES.receiver.v4}`;
    const output = await this.hosts.sender.run('ping', flags.split(' '));
    return median([...output.matchAll(/time=([\d.]+) ms/g)].map((match) => Number(match[1]) * 1000));
  }

  /** Stops the daemon again and again for as long as the work lasts, as a host does that steals its time. */
  async whileFreezing(
    work: Promise<number>,
    frozenMilliseconds: number,
    periodMilliseconds: number,
  ): Promise<number> {
    let running = true;
    const freezing = async (): Promise<void> => {
      for (; running; await sleep(periodMilliseconds - frozenMilliseconds)) {
        this.daemon.child.kill('SIGSTOP');
        await sleep(frozenMilliseconds);
        this.daemon.child.kill('SIGCONT');
      }
    };
    const [result] = await Promise.all([
      work.finally(() => {
        running = false;
      }),
      freezing(),
    ]);
    return result;
  }

  residentMegabytes(): number {
    const status = readFileSync(`/proc/${this.daemon.child.pid}/status`, 'utf8');
    return (Number(/VmRSS:\s+(\d+)/.exec(status)?.[1]) * 1024) / 1e6;
  }

  private receivedPackets(): number {
    const table = readFileSync(`/proc/${this.hosts.receiver.pid}/net/dev`, 'utf8');
    return Number(new RegExp(`${HOST_INTERFACE}:\\s*\\d+\\s+(\\d+)`).exec(table)?.[1]);
  }
}
