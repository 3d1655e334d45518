/** The daemon's counters beside the kernel's own, on both sides of it. */
import { isDeepStrictEqual } from 'node:util';
import { interfaceCounters, leftovers } from '../support/rig.js';
import { ADDRESSES, imbalance, sleep, until } from '../support/testbed.js';

/** The one flow that the soak's filters send around the link. It has no super-packets, which the kernel would count once. */
export const EXCEPTED = { port: 6002, size: 300 };
const IPV4_UDP_BYTES = 28;

/** Makes the receiver count what has been through the queue. Without offloads on the way, those are wire packets. */
export async function openBooks({ gateway, receiver }, mode) {
  await gateway.run('ethtool', ['-K', 'wan0', 'tx', 'off']);
  const rules =
    mode === 'tun' || mode === 'ingress'
      ? [
          `ip saddr ${ADDRESSES.sender.v4} counter name came`,
          `ip6 saddr ${ADDRESSES.sender.v6} counter name came`,
        ]
      : ['meta protocol arp accept', 'icmpv6 type 133-137 accept', 'counter name came'];
  await receiver.run('nft', [
    `table netdev soak { counter came { }; chain in { type filter hook ingress device "eth0" priority 0; ${rules.join('; ')}; }; }`,
  ]);
}

async function read({ gateway, receiver }, link, mode) {
  const { totals, worker, kernelDropsAhead, exceptedPackets } = await link.stats();
  const device = { bridge: 'lan0', tun: 'aqm0' }[mode] ?? (await leftovers(gateway))[0];
  const { rx, tx } = await interfaceCounters(gateway, device);
  const listing = await receiver.run('nft', ['list counter netdev soak came']);
  const [, received, receivedBytes] = /packets (\d+) bytes (\d+)/.exec(listing).map(Number);
  return {
    held: totals.backlogPackets + totals.delayedPackets,
    imbalance: imbalance(totals),
    taken: worker.reads + worker.joinedPackets + kernelDropsAhead,
    offered: mode === 'bridge' ? rx.packets : tx.packets + tx.dropped,
    sent: totals.sentPackets,
    excepted: exceptedPackets,
    received: received - exceptedPackets,
    // nftables counts from the IP header on.
    sentBytes: totals.sentBytes - (mode === 'tun' ? 0 : 14 * totals.sentPackets),
    receivedBytes: receivedBytes - exceptedPackets * (EXCEPTED.size + IPV4_UDP_BYTES),
    joined: worker.joinedPackets,
    duplicated: totals.duplicatedPackets,
    damaged: totals.corruptedPackets,
    marked: totals.markedPackets,
    dropped: totals.droppedAqm + totals.droppedOverflow + totals.droppedLoss,
    refused: totals.droppedSend,
    unexpected: totals.droppedUnusable + totals.droppedRestart,
  };
}

/** The counters cannot be read at one instant, so this waits until they stand still. */
export function readBooks(path, link, mode) {
  let last;
  const still = async () => {
    const previous = last;
    await sleep(150);
    last = await read(path, link, mode);
    return last.held === 0 && isDeepStrictEqual(last, previous) && last;
  };
  return until('the counters stand still', still, 60);
}

/** What does not add up between two readings. An interface that flaps loses packets that we have sent. */
export function audit(before, after, flapped) {
  const gain = Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));
  const rules = {
    'arrived + duplicated = sent + dropped + held': after.imbalance === 0,
    'we read what the kernel offered': gain.taken === gain.offered,
    'the receiver got what we sent': flapped
      ? gain.received <= gain.sent
      : gain.received === gain.sent && gain.receivedBytes === gain.sentBytes,
    'only the queue and the loss drop': gain.unexpected === 0 && (flapped || gain.refused === 0),
  };
  const broken = Object.keys(rules).filter((rule) => !rules[rule]);
  return { gain, faults: broken.map((rule) => `"${rule}" fails for ${JSON.stringify(gain)}`) };
}
