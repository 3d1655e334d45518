/** A sender, a gateway and a receiver, wired for any of the three modes or for `ingress`, and what tests ask of them. */
import { readFileSync } from 'node:fs';
import { now } from './now.js';
import { startPeer } from './peer.js';
import { ADDRESSES, startDaemon, topology, until } from './testbed.js';

export const MODES = ['egress', 'bridge', 'tun'];
export const RECEIVER = [ADDRESSES.receiver.v4, ADDRESSES.receiver.v6];
export const TCP_PORT = 5001;
export const UDP_PORT = 5002;

const ATTACHMENTS = {
  egress: '--interface wan0',
  ingress: '--interface lan0 --direction in',
  bridge: '--mode bridge --interface wan0 --peer lan0',
  tun: '--mode tun --interface aqm0',
};

/** Runs the first block of commands under this heading of docs/guides/attaching.md. */
export function followRecipe(host, heading) {
  const page = readFileSync(new URL('../../docs/guides/attaching.md', import.meta.url), 'utf8');
  const [, commands] = /```sh\n(.*?)```/s.exec(page.split(`# ${heading}\n`)[1]);
  return host.run('sh', ['-ec', commands]);
}

/** `from` and `to` are peers in the sender and the receiver, which listens on TCP_PORT and UDP_PORT. */
export async function rig(t, mode = 'egress', options = {}) {
  const { sender, gateway, receiver } = await topology(t, options);
  const [from, to] = await Promise.all([
    startPeer(sender),
    startPeer(receiver),
    sender.sysctl({ 'net.ipv4.tcp_ecn': 1 }),
  ]);
  await Promise.all([to.serveTcp(TCP_PORT), to.listenUdp(UDP_PORT)]);
  if (mode === 'tun') await followRecipe(gateway, 'Routing into the device');
  if (mode === 'bridge') {
    await gateway.sysctl({ 'net.ipv4.ip_forward': 0, 'net.ipv6.conf.all.forwarding': 0 });
    await followRecipe(gateway, 'Preparing the two interfaces');
    const onLink = [
      'route replace default dev eth0',
      ...(options.ipv6 === false ? [] : ['route replace ::/0 dev eth0']),
    ];
    await Promise.all([sender.ip(...onLink), receiver.ip(...onLink)]);
  }
  const name = { tun: 'aqm0', ingress: 'lan0' }[mode] ?? 'wan0';
  const launch = async (flags, daemonOptions) =>
    watch(await startDaemon(gateway, `${ATTACHMENTS[mode]} ${flags}`, daemonOptions), name);
  const send = (spec) => from.sendUdp({ host: RECEIVER[0], port: UDP_PORT, ...spec });
  return {
    ...{ sender, gateway, receiver, from, to, launch },
    /** Resolves once the daemon is attached. */
    async start(flags, daemonOptions) {
      const link = await launch(flags, daemonOptions);
      await link.until('it is attached', (stats) => stats.attached);
      return link;
    },
    /** Sends datagrams, and leaves those that arrive for `to.takeUdp`. */
    send,
    /** Sends datagrams, and resolves once all have arrived. Where some should not, `seconds` bounds the wait. */
    async datagrams({ seconds, ...spec }) {
      const since = now();
      await send(spec);
      return to.takeUdp(UDP_PORT, spec.count, seconds, since);
    },
    /** Keeps sending datagrams. The function that it returns stops, waits like `datagrams`, and counts the missing. */
    stream(spec) {
      const since = now();
      const sending = send({ count: 1e6, perSecond: 1000, size: 200, ...spec });
      return async (seconds) => {
        await from.stopUdp(UDP_PORT);
        const sent = await sending;
        const arrived = await to.takeUdp(UDP_PORT, sent, seconds, since);
        return { arrived, sent, lost: sent - arrived.length };
      };
    },
    transfer: (host, bytes) => from.sendTcp({ host, port: TCP_PORT, bytes }),
  };
}

/** One link of a running daemon. */
export function watch(daemon, name) {
  const stats = () => daemon.stats(name);
  const link = {
    daemon,
    stats,
    totals: async () => (await stats()).totals,
    patch: (body) => daemon.request('PATCH', `/v1/links/${name}`, body),
    use: (aqm) => daemon.request('PUT', `/v1/links/${name}/aqm`, aqm),
    ready: async () => (await fetch(`${daemon.url}/readyz`)).status === 200,
    /** Resolves with the first statistics that pass. */
    until: (what, passes, seconds) =>
      until(what, () => stats().then((read) => passes(read) && read), seconds),
    logged: (pattern) => until(`${pattern} is logged`, () => daemon.logs.find((line) => pattern.test(line))),
    /** The totals once the link has counted this many arrivals. */
    async arrived(count) {
      return (await link.until(`${count} packets have come`, ({ totals }) => totals.arrivedPackets >= count))
        .totals;
    },
    /** The totals once the link holds nothing, and has counted this many arrivals. */
    async idle(arrivals = 0) {
      const done = ({ totals }) =>
        totals.arrivedPackets >= arrivals && totals.backlogPackets + totals.delayedPackets === 0;
      return (await link.until('the link is idle', done)).totals;
    },
    async metric(series) {
      const lines = (await (await fetch(`${daemon.url}/metrics`)).text()).split('\n');
      const line = lines.find((line) => line.includes(`link="${name}"`) && series.test(line));
      return Number(line?.split(' ').at(-1));
    },
  };
  return link;
}

/** The kernel's counters of an interface: `{rx, tx}`, each with `packets`, `bytes` and `dropped`. */
export async function interfaceCounters(host, name) {
  return JSON.parse(await host.run('ip', ['-j', '-s', 'link', 'show', name]))[0].stats64;
}

/** The counters of the host's protocols, by nstat's names. */
export async function protocolCounters(host) {
  return JSON.parse(await host.run('nstat', ['-asjz'])).kernel;
}

/** At most how many bytes the host's TCP has sent again, as it does whenever the machine pauses for long enough. */
export async function retransmittedBytes(host) {
  return 1600 * (await protocolCounters(host)).TcpRetransSegs;
}

/** How many packets the host has discarded for a wrong checksum or header. */
export async function damagedPackets(host) {
  const kernel = await protocolCounters(host);
  const names = Object.keys(kernel).filter((name) => /CsumErrors|InHdrErrors|InTruncatedPkts/.test(name));
  return names.reduce((sum, name) => sum + kernel[name], 0);
}

/** The host's devices and nftables tables whose names are the daemon's. */
export async function leftovers(host) {
  return (await host.run('sh', ['-ec', 'ip -o link; nft list tables'])).match(/aqmd\d+[ir]?/g) ?? [];
}

/** Whether exactly the datagrams 0 to `count` - 1 came, whole and in order. */
export function complete(arrived, count) {
  return (
    arrived.length === count && arrived.every(({ sequence, intact }, index) => intact && sequence === index)
  );
}

/** From `time`, how long until the first datagram that was sent after the last one lost. */
export function interruptionSeconds(arrived, time) {
  const sorted = arrived.toSorted((a, b) => a.sequence - b.sequence);
  const resumed = sorted.findLast(
    ({ sequence }, index) => index > 0 && sorted[index - 1].sequence < sequence - 1,
  );
  if (!(sorted.at(-1)?.sentAt > time)) return Infinity;
  return Math.max(0, (resumed?.sentAt ?? 0) - time);
}
