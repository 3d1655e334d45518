/** Pings through netem and then through aqmd, case by case, and leaves the replies in /out/replies.json. */
import { writeFileSync } from 'node:fs';
import { DaemonProcess } from '../../../dist/lab/daemon-process.js';
import { ADDRESSES, createTopology, WAN_INTERFACE } from '../../../dist/lab/topology.js';
import { impairmentParameters } from '../../../dist/link/parameters.js';
import { shortName } from '../../../dist/schema/parameters.js';
import { CASES, PINGS, type Replies } from './cases.js';

const { sender, gateway } = await createTopology({ ipv6: false });
const DEFAULTS = {
  delay: null,
  ...Object.fromEntries(Object.entries(impairmentParameters).map((entry) => [shortName(...entry), null])),
};

/** The requests are long, so that netem's flipped bit seldom falls in a header that nobody checks. */
async function ping(count: number, payloadBytes = 56): Promise<Replies> {
  const output = await sender.run('sh', [
    '-c',
    `ping -n -i 0.002 -W 1 -s ${payloadBytes} -c ${count + 100} ${ADDRESSES.receiver.v4}; true`,
  ]);
  const replies: Replies = Array.from({ length: count }, () => []);
  // ping may stop before its last replies have come, so it sends some more than count.
  for (const [, sequence, time] of output.matchAll(/icmp_seq=(\d+) .*time=([\d.]+) ms/g))
    replies[Number(sequence) - 1]?.push(Number(time));
  return replies;
}

const measure = ({ ours }: (typeof CASES)[number]): Promise<Replies> => ping(PINGS, ours.corrupt ? 1400 : 56);
const tc = (command: string): Promise<string> => gateway.run('tc', command.split(' '));
const results = { netem: [] as Replies[], ours: [] as Replies[] };

await ping(1);
// netem would impair ARP too.
const [neighbour] = JSON.parse(await gateway.run('ip', ['-json', 'neighbour', 'show', 'dev', WAN_INTERFACE]));
await gateway.ip(
  `neighbour replace ${neighbour.dst} lladdr ${neighbour.lladdr} dev ${WAN_INTERFACE} nud permanent`,
);
for (const tried of CASES) {
  await tc(`qdisc add dev ${WAN_INTERFACE} root netem ${tried.netem}`);
  results.netem.push(await measure(tried));
  await tc(`qdisc del dev ${WAN_INTERFACE} root`);
}
const daemon = await DaemonProcess.start(gateway, ['--interface', WAN_INTERFACE, '--batch', '0s']);
for (const tried of CASES) {
  await daemon.request('PATCH', `/v1/links/${WAN_INTERFACE}`, { ...DEFAULTS, ...tried.ours });
  results.ours.push(await measure(tried));
}
writeFileSync('/out/replies.json', JSON.stringify(results));
process.exit(0);
