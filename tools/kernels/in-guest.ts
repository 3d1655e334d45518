/**
 * Runs the named cases inside a guest, and prints one `Outcome` for each as a line of JSON.
 * A daemon and each of its workers are slow to start under emulation, so one daemon serves every case: a case makes
 * its interfaces under the names that the daemon waits for, and the link attaches to them.
 */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import type { LinkStatus } from '../../dist/daemon/gateway.js';
import { DaemonProcess } from '../../dist/lab/daemon-process.js';
import { droppedPackets } from '../../dist/link/totals.js';
import { CASES, type Case, type Outcome } from './cases.js';
import { OPEN_PORT } from './firewalls.js';
import { BRIDGE, EGRESS, INGRESS } from './layouts.js';
import { Network, until } from './network.js';
import { BATCH_SECONDS, PAYLOAD_BYTES, RATE_BYTES_PER_SECOND, Traffic } from './traffic.js';

const CONFIG_FILE = '/run/aqmd.yaml';
/** The link that the traffic takes comes first. */
const LINKS = { egress: [EGRESS], ingress: [INGRESS], bridge: [BRIDGE.to, BRIDGE.from] };
/** Headers add up to a tenth. A packet that passed twice would double the bytes. */
const MOST_BYTES = 1.5 * PAYLOAD_BYTES;

const cases = CASES.filter(({ name }) => process.argv.includes(name));
const network = await Network.create();
const traffic = await Traffic.start(network);
const daemon = await startDaemon();
const statusOf = (link: string): Promise<LinkStatus> => daemon.request('GET', `/v1/links/${link}/stats`);

async function startDaemon(): Promise<DaemonProcess> {
  // The buffer holds all that a case sends, so any loss is a fault.
  const queue = {
    rate: `${RATE_BYTES_PER_SECOND}B/s`,
    batch: `${BATCH_SECONDS}s`,
    buffer: '4MB',
    aqm: 'droptail',
    ring: !process.argv.includes('--no-ring'),
  };
  // A kernel that misread these would send the traffic around the link, which fails the case.
  const only = [`port=${OPEN_PORT}`, 'protocol=icmp', 'protocol=icmpv6'];
  const links = [
    { ...queue, only, interface: EGRESS },
    { ...queue, only, interface: INGRESS, direction: 'in' },
    { ...queue, mode: 'bridge', interface: BRIDGE.to, peer: BRIDGE.from },
  ].filter((link) => cases.some(({ mode }) => LINKS[mode][0] === link.interface));
  writeFileSync(CONFIG_FILE, JSON.stringify({ version: 1, links }));
  // The systemd unit's capabilities, and leave to read a checkout in a user's home.
  const prefix = ['setpriv', '--bounding-set', '-all,+net_admin,+net_raw,+dac_read_search'];
  return DaemonProcess.start(network.gateway, ['--config', CONFIG_FILE], { prefix });
}

async function untilAttached({ mode }: Case, attached: boolean): Promise<void> {
  for (const link of LINKS[mode])
    await until(
      `${link} is ${attached ? 'attached' : 'detached'}`,
      async () => (await statusOf(link)).attached === attached,
    );
}

function checkCounters(tried: Case, before: LinkStatus, after: LinkStatus): void {
  const gain = (count: (status: LinkStatus) => number): number => count(after) - count(before);
  const sentBytes = gain(({ totals }) => totals.sentBytes);
  const mishaps: Record<string, (status: LinkStatus) => number> = {
    'packets refused by the interface': ({ totals }) => totals.droppedSend,
    'packets dropped by the link': ({ totals }) => droppedPackets(totals),
    'packets dropped by the kernel': (status) => status.kernelDropsAhead + status.kernelDropsBehind,
    'restarts of the worker': (status) => status.restarts,
  };
  for (const [mishap, count] of Object.entries(mishaps))
    assert.equal(gain(count), 0, `${gain(count)} ${mishap}`);
  assert.ok(
    sentBytes > PAYLOAD_BYTES && sentBytes < MOST_BYTES,
    `the link sent ${sentBytes} bytes for ${PAYLOAD_BYTES} of payload`,
  );
  const merged =
    gain(
      ({ totals, worker }) =>
        totals.arrivedPackets + worker.bypassedPackets + worker.exceptedPackets - worker.reads,
    ) > 0;
  assert.ok(merged || tried.neverMerged, 'the daemon read no super-packet, so the case proves too little');
}

async function run(tried: Case): Promise<Outcome> {
  const { name, mode, layout, firewall } = tried;
  const [link] = LINKS[mode];
  const firstLog = daemon.logs.length;
  const atStart = await statusOf(link);
  try {
    await layout(network);
    if (firewall) await network.gateway.run('sh', ['-ec', firewall.load]);
    await untilAttached(tried, true);
    await traffic.reach();
    const before = await statusOf(link);
    await traffic.exchange(tried);
    const after = await statusOf(link);
    checkCounters(tried, before, after);
    const singlePackets = after.worker.refusedSuperPackets > atStart.worker.refusedSuperPackets;
    // The daemon repeats a warning only after a minute, so an earlier case's line counts.
    const said = (): boolean =>
      daemon.logs.some((line) => line.includes(link) && line.includes('super-packets'));
    if (singlePackets) await until('the log says that packets leave one by one', said);
    return { name, singlePackets };
  } catch (error) {
    console.error([...daemon.logs.slice(firstLog), JSON.stringify(await statusOf(link))].join('\n'));
    return { name, failure: (error as Error).message.split('\n')[0] };
  } finally {
    if (firewall) await network.gateway.run('sh', ['-ec', firewall.unload]);
    await network.clear();
    await untilAttached(tried, false);
  }
}

for (const tried of cases) console.log(JSON.stringify(await run(tried)));
process.exit(0);
