/** Makes the sender's and the receiver's TCP behave as a scenario asks. */
import type { Traffic } from '../config/scenario-traffic.js';
import { type GroupPlan, RECEIVER_NETWORK, SENDER_NETWORK, SENDER_PORTS, type TrafficPlan } from './plan.js';
import { createTopology, type Topology, type TopologyOptions } from './topology.js';

const ETHERNET_HEADER_BYTES = 14;
/** With IPv4 and TCP. Linux takes the timestamp option out of the segment size that is announced. */
const PLAIN_HEADER_BYTES = 54;
/** Ceilings, not allocations: a socket holds only what is in flight, and `tcp_notsent_lowat` more. */
const SOCKET_BUFFERS = `4096 ${2 ** 30} ${2 ** 30}`;

const BOTH_HOSTS = {
  'net.ipv4.tcp_sack': 1,
  'net.ipv4.tcp_timestamps': 1,
  'net.ipv4.tcp_window_scaling': 1,
  'net.ipv4.tcp_no_metrics_save': 1,
  // Accept ECN, and ask for it only on routes that say so.
  'net.ipv4.tcp_ecn': 2,
};

export async function createHosts(plan: TrafficPlan, options: TopologyOptions = {}): Promise<Topology> {
  const largest = Math.max(...plan.groups.map((group) => group.traffic.packetSizeBytes));
  const mtu = Math.max(1500, largest - ETHERNET_HEADER_BYTES);
  const topology = await createTopology({ ipv6: false, ...options, mtu, offloads: false });
  const { sender, gateway, receiver, addresses, bridged } = topology;
  const traffic = plan.groups.map((group) => group.traffic);
  try {
    await Promise.all([
      sender.sysctl({
        ...BOTH_HOSTS,
        'net.ipv4.tcp_wmem': SOCKET_BUFFERS,
        'net.ipv4.tcp_notsent_lowat': unsentBytes(traffic, plan.peakBytesPerSecond),
        // Otherwise a flow whose SYN is dropped goes on without ECN.
        'net.ipv4.tcp_ecn_fallback': 0,
        // A flow outlasts an outage of the link, or a long run of lost SYNs.
        'net.ipv4.tcp_syn_retries': 127,
        'net.ipv4.tcp_retries2': 255,
        'net.ipv4.ip_local_port_range': SENDER_PORTS,
      }),
      receiver.sysctl({
        ...BOTH_HOSTS,
        'net.ipv4.tcp_rmem': SOCKET_BUFFERS,
        // Merged duplicate acknowledgements would release bursts.
        ...(traffic.some(acksEverySegment) && { 'net.ipv4.tcp_comp_sack_nr': 0 }),
      }),
      sender.ip(
        `route add local ${SENDER_NETWORK} dev lo`,
        ...plan.groups.map((group) => routeOut(group, addresses.gatewayLan.v4)),
      ),
      receiver.ip(
        `route add local ${RECEIVER_NETWORK} dev lo`,
        ...plan.groups.map((group) => routeBack(group, addresses.gatewayWan.v4)),
      ),
      bridged ||
        gateway.ip(
          `route add ${SENDER_NETWORK} via ${addresses.sender.v4}`,
          `route add ${RECEIVER_NETWORK} via ${addresses.receiver.v4}`,
        ),
    ]);
    return topology;
  } catch (error) {
    await topology.close();
    throw error;
  }
}

function acksEverySegment(traffic: Traffic): boolean {
  return traffic.type !== 'udp' && !traffic.delayedAcks;
}

function routeOut({ traffic, receiverAddress }: GroupPlan, router: string): string {
  const route = `route add ${receiverAddress} via ${router}`;
  if (traffic.type === 'udp') return route;
  return `${route} initcwnd ${traffic.initialWindow}${traffic.ecn ? ' features ecn' : ''}`;
}

function routeBack({ traffic, senderAddress }: GroupPlan, router: string): string {
  const route = `route add ${senderAddress} via ${router}`;
  if (traffic.type === 'udp') return route;
  const segmentBytes = traffic.packetSizeBytes - PLAIN_HEADER_BYTES;
  // A DCTCP receiver echoes each mark once, and any other until the sender answers.
  const control = traffic.tcp === 'dctcp' ? ' congctl dctcp' : '';
  return `${route} advmss ${segmentBytes} quickack ${Number(acksEverySegment(traffic))}${control}`;
}

/** What each sender keeps ready, so that it need not wait for the generator: 0.2 s of a flow well above its share. */
function unsentBytes(traffic: readonly Traffic[], bytesPerSecond: number): number {
  const flows = traffic.reduce((sum, group) => sum + (group.type === 'long' ? group.flows : 0), 0);
  const bytes = (0.2 * bytesPerSecond) / Math.sqrt(Math.max(1, flows));
  return Math.round(Math.min(Math.max(bytes, 32e3), 8e6));
}
