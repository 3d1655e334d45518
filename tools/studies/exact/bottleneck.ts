/** The gateway in the guest: a qdisc of the kernel's or our daemon on its way out, and what a load needs around it. */
import { fileURLToPath } from 'node:url';
import { DaemonProcess } from '../../../dist/lab/daemon-process.js';
import { endProcess } from '../../../dist/lab/namespace.js';
import type { GroupPlan } from '../../../dist/lab/plan.js';
import { HOST_INTERFACE, LAN_INTERFACE, type Topology, WAN_INTERFACE } from '../../../dist/lab/topology.js';
import type { Load, Queue } from './run.js';

const START_ADAPTING = fileURLToPath(new URL('start-adapting.js', import.meta.url));
const DEVICE = `dev ${WAN_INTERFACE}`;
/** Deleting fails where there is nothing to delete. */
const clear = (device: string): string[] => [
  `qdisc replace ${device} root pfifo`,
  `qdisc del ${device} root`,
];

export class Bottleneck {
  private daemon: DaemonProcess | undefined;
  private translating = false;

  constructor(private readonly hosts: Topology) {}

  async usePath({ rttSeconds, downloads, nat = false }: Load, groups: readonly GroupPlan[]): Promise<void> {
    const { gateway, receiver } = this.hosts;
    const netem = `qdisc replace dev ${HOST_INTERFACE} root netem delay ${rttSeconds}s limit 10000`;
    await receiver.run('tc', netem.split(' '));
    const back = `dev ${LAN_INTERFACE}`;
    await this.tc(
      downloads ? [`qdisc replace ${back} root cake bandwidth ${downloads.megabits}mbit flows`] : clear(back),
    );
    if (this.translating) for (const host of [gateway, receiver]) await host.run('nft', ['delete table nat']);
    this.translating = nat;
    if (!nat) return;
    const table = (hook: string, rules: readonly string[]): string[] => [
      `table nat { chain ${hook} { type nat hook ${hook} priority 100; ${rules.join('; ')}; }; }`,
    ];
    await gateway.run('nft', table('postrouting', [`oifname ${WAN_INTERFACE} masquerade`]));
    // The generator knows a connection by its sender's address, so the receiver puts that back.
    const restoring = groups.map(
      (group) => `ip daddr ${group.receiverAddress} snat to ${group.senderAddress}`,
    );
    await receiver.run('nft', table('input', restoring));
  }

  async useQueue(queue: Queue, megabits: number): Promise<void> {
    if ('qdisc' in queue) return this.useQdisc(megabits, queue.qdisc, queue.shown);
    this.daemon ??= await this.startDaemon();
    const link = `/v1/links/${WAN_INTERFACE}`;
    const { aqm, bufferBytes = null, meanPacketBytes = null } = queue;
    await this.daemon.request('PATCH', link, { rate: `${megabits}mbit`, bufferBytes, meanPacketBytes });
    await this.daemon.request('PUT', `${link}/aqm`, aqm);
  }

  /**
   * cake is its own shaper. HTB, like our link, takes a packet from the queue only when the one before has been paid
   * for. TBF would hold one more, out of the algorithm's sight. The small bucket only makes up for the timer's lateness.
   */
  private async useQdisc(megabits: number, qdisc: string, shown: string): Promise<void> {
    if (this.daemon !== undefined) throw new Error("the kernel's runs must come before ours");
    const commands = qdisc.startsWith('cake')
      ? [`qdisc replace ${DEVICE} root ${qdisc} bandwidth ${megabits}mbit`]
      : [
          `qdisc replace ${DEVICE} root handle 1: htb default 1`,
          `class add ${DEVICE} parent 1: classid 1:1 htb rate ${megabits}mbit burst 200 cburst 200 quantum 1514`,
          `qdisc add ${DEVICE} parent 1:1 ${qdisc}`,
        ];
    const said = await this.tc([...clear(DEVICE), ...commands, `qdisc show ${DEVICE}`]);
    if (!said.replaceAll('\n', ' ').includes(` ${shown} `))
      throw new Error(`"${qdisc}" should give "${shown}", but tc shows ${said}`);
    if (qdisc.endsWith('adaptive')) await this.hosts.gateway.run(process.execPath, [START_ADAPTING]);
  }

  /** At a real-time priority the worker runs ahead of the senders, as a qdisc does. */
  private async startDaemon(): Promise<DaemonProcess> {
    await this.tc(clear(DEVICE));
    const flags = `--interface ${WAN_INTERFACE} --rate 10mbit --aqm codel --priority 1 --sample-interval 10s`;
    // An idle guest's clock leaps while the worker waits for the host's files, and the watchdog takes that for a hang.
    const spinner = this.hosts.gateway.spawn('chrt', ['--idle', '0', 'sh', '-c', 'while :; do :; done']);
    try {
      return await DaemonProcess.start(this.hosts.gateway, flags.split(' '));
    } finally {
      await endProcess(spinner, 'SIGKILL');
    }
  }

  private tc(commands: readonly string[]): Promise<string> {
    return this.hosts.gateway.run('tc', ['-details', '-batch', '-'], `${commands.join('\n')}\n`);
  }
}
