/** The image, from its build to its stop, on a gateway that is a network namespace. */
import { doesNotMatch, equal, match, ok } from 'node:assert/strict';
import { mkdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ADDRESSES, type Topology } from '../../dist/lab/topology.js';
import { readRecording } from '../../dist/telemetry/recording/reader.js';
import { treeWith } from '../deployment/debian.js';
import { run } from '../deployment/host.js';
import type { Manual } from '../deployment/manual.js';
import { metricIn } from '../deployment/metrics.js';
import type { Steps } from '../deployment/steps.js';
import { CHECKOUT } from '../guest/guest.js';
import { composeService } from './compose.js';
import type { Engine } from './engine.js';

export interface Site {
  readonly manual: Manual;
  readonly engine: Engine;
  readonly hosts: Topology;
  /** Takes the place of /etc/aqmd. */
  readonly configFolder: string;
}

const TOKEN = 'only-for-this-check';
const RATE_BITS_PER_SECOND = 10e6;

/** Every container is started through this, so that its "host" network is the gateway's and never this machine's. */
function onGateway({ hosts, engine }: Site, ...command: string[]): string {
  return run('nsenter', [`--net=/proc/${hosts.gateway.pid}/ns/net`, ...command], { env: engine.env });
}

function follow(site: Site, heading: string): string {
  const commands = site.manual.commands(`guides/container#${heading}`);
  return onGateway(site, 'bash', '-ec', commands.replace('/etc/aqmd:', `${site.configFolder}:`));
}

function configure({ configFolder }: Site, delay: string): void {
  const link = {
    interface: 'wan0',
    rate: `${RATE_BITS_PER_SECOND}bit`,
    aqm: 'fq_ovq',
    delay,
    probe: ADDRESSES.receiver.v4,
  };
  const config = {
    tokenFile: '/etc/aqmd/token',
    socket: '/run/aqmd/aqmd.sock',
    record: '/var/lib/aqmd/run.aqmd',
    links: [link],
  };
  mkdirSync(configFolder, { recursive: true });
  writeFileSync(join(configFolder, 'token'), `${TOKEN}\n`, { mode: 0o640 });
  writeFileSync(join(configFolder, 'aqmd.yaml'), JSON.stringify(config));
}

/** Repeats an assertion until it holds, for two minutes at most. */
async function eventually(assertion: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 120_000; ; await sleep(500)) {
    try {
      await assertion();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

const curl = (site: Site, ...args: string[]): string =>
  onGateway(site, 'curl', '-sSf', '--noproxy', '*', ...args);
const metric = (site: Site, name: string): number =>
  metricIn(curl(site, '--oauth2-bearer', TOKEN, '127.0.0.1:9464/metrics'), name);

async function assertConfined(site: Site): Promise<void> {
  await eventually(() => curl(site, '127.0.0.1:9464/readyz'));
  const pid = site.engine.podman('container', 'inspect', '--format', '{{.State.Pid}}', 'aqmd');
  equal(readlinkSync(`/proc/${pid}/ns/net`), readlinkSync(`/proc/${site.hosts.gateway.pid}/ns/net`));
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  for (const set of ['CapEff', 'CapBnd']) match(status, new RegExp(`^${set}:\t0+3000$`, 'm'));
  match(status, /^NoNewPrivs:\t1$/m);
  equal(metric(site, 'aqmd_recording_up'), 1);
}

async function assertShaped(site: Site, address: string): Promise<string> {
  const { sender, receiver } = site.hosts;
  const before = metric(site, 'aqmd_sent_bytes_total');
  const server = receiver.run('iperf3', ['-s', '-1']);
  server.catch(() => {});
  await eventually(async () => match(await receiver.run('ss', ['-Hltn']), /:5201/));
  const report = await sender.run('timeout', ['120', 'iperf3', '-J', '-n', '4M', '-c', address]);
  const { bytes, bits_per_second: goodput } = JSON.parse(report).end.sum_received;
  await server;
  ok(bytes > 0 && goodput < RATE_BITS_PER_SECOND, `TCP got ${goodput} bit/s`);
  await eventually(() =>
    ok(metric(site, 'aqmd_sent_bytes_total') - before > bytes, 'bytes went around the link'),
  );
  return `TCP to ${address} gets ${(goodput / 1e6).toFixed(2)} Mbit/s`;
}

async function pingMilliseconds({ hosts }: Site): Promise<number> {
  const output = await hosts.sender.run('ping', ['-c', '1', '-w', '30', ADDRESSES.receiver.v4]);
  return Number(/time=([\d.]+)/.exec(output)?.[1]);
}

export const STEPS: Steps<Site> = {
  async 'the Dockerfile builds, on stand-ins for its base images'({ engine, manual }) {
    const [, version] = /NODE_VERSION=(\S+)/.exec(readFileSync(join(CHECKOUT, 'Dockerfile'), 'utf8')) ?? [];
    engine.standInForNode(version);
    run('bash', ['-ec', manual.commands('guides/container#Build the image')], {
      cwd: CHECKOUT,
      env: engine.env,
    });
    return engine.podman('--version');
  },

  async 'it runs with CAP_NET_ADMIN and CAP_NET_RAW alone, and records'(site) {
    configure(site, '10ms');
    follow(site, 'Run the daemon');
    await assertConfined(site);
  },

  async 'it shapes IPv4 and IPv6, and its probe gets replies'(site) {
    const seen = [
      await assertShaped(site, ADDRESSES.receiver.v4),
      await assertShaped(site, ADDRESSES.receiver.v6),
    ];
    await eventually(() => ok(metric(site, 'aqmd_probe_received_packets_total') > 0));
    return seen.join(', ');
  },

  async 'aqmd set and aqmd status reach it by its socket, with no token'(site) {
    match(follow(site, 'Tune it'), /gamma +10 +-> +20\n.*fq_ovq gamma=20/s);
  },

  async 'a reload applies the file'(site) {
    configure(site, '300ms');
    follow(site, 'Reload the configuration');
    await eventually(() => match(onGateway(site, 'sh', '-c', 'docker logs aqmd 2>&1'), /"reloaded"/));
    ok((await pingMilliseconds(site)) >= 300);
  },

  async 'it stops in good order, leaves nothing in the kernel, and traffic flows on'(site) {
    follow(site, 'Stop the daemon');
    doesNotMatch(onGateway(site, 'sh', '-ec', 'nft list ruleset; ip link'), /aqmd/);
    const volume = site.engine.podman('volume', 'inspect', '--format', '{{.Mountpoint}}', 'aqmd');
    let last: string | undefined;
    for await (const { type } of readRecording(join(volume, 'run.aqmd'))) last = type;
    equal(last, 'end', 'the recording is cut short');
    ok(await pingMilliseconds(site));
  },

  async "with the compose file's settings it shapes, and Prometheus scrapes it with the token"(site) {
    configure(site, '10ms');
    const variables = {
      AQMD_CONFIG_DIR: site.configFolder,
      AQMD_TOKEN_FILE: join(site.configFolder, 'token'),
    };
    const [daemon, prometheus] = ['aqmd', 'prometheus'].map((name) => composeService(name, variables));
    const tree = treeWith('prometheus', ['prometheus'], 'install -d -o nobody /prometheus');
    site.engine.standIn(prometheus.image, tree, 'ENTRYPOINT ["prometheus"]', 'WORKDIR /prometheus');
    for (const { runArguments } of [daemon, prometheus]) onGateway(site, 'docker', 'run', ...runArguments);
    await assertConfined(site);
    await eventually(() => {
      const { data } = JSON.parse(curl(site, '127.0.0.1:9090/api/v1/query?query=aqmd_link_attached'));
      equal(data.result[0]?.value[1], '1');
    });
    return assertShaped(site, ADDRESSES.receiver.v4);
  },
};
