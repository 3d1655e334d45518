/** Runs a command behind an emulated path: near side ── up and down ── far side. */
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { queueDifferences } from '../config/differences.js';
import { InputError, quote } from '../config/input-error.js';
import type { QueueConfig } from '../config/queue.js';
import { type Checkpoint, trafficBetween } from '../lab/checkpoint.js';
import { healthBetween, healthWarnings } from '../lab/health.js';
import type { Namespace } from '../lab/namespace.js';
import { checkLabScenario } from '../lab/run.js';
import { Testbed, type TestbedOptions } from '../lab/testbed.js';
import { hasCongestionControl } from '../lab/traffic/sockets.js';
import { NO_TRAFFIC, type TrafficReading } from '../lab/traffic/tally.js';
import { longestDelaySeconds } from '../link/settings.js';
import { SignalRelay } from './foreground.js';
import { chooseWay, openUplink } from './host-network.js';
import { launch, type Surroundings } from './launch.js';
import { serveNames } from './names.js';
import { DIRECTIONS, directionsOf, FAR, layOut, NEAR, type ShellPlan, type Way } from './plan.js';
import { Reaper } from './reaper.js';
import { relayTcp } from './relay.js';
import { Server } from './server.js';
import { type ShellSummary, summarizeLink } from './summary.js';
import { findUser, type User } from './user.js';

export interface ShellOptions extends Omit<TestbedOptions, 'onLog'> {
  /** Called just before the command starts. */
  onReady?(shell: { readonly url: string; readonly way?: Way }): void;
  onWarning?(warning: string): void;
}

/** Beyond the path's own delay, how long packets in flight get to arrive once the command has ended. */
const DRAIN_SECONDS = 1;
/** What the command gets to end by itself when the path has broken. */
const STOP_SECONDS = 2;
const MOST_LOGGED = 10;
const TOLD_BY_HEALTH = /falling behind/;

/** It takes over the signals of our process. Nothing is left behind, however it ends. */
export async function runShell(plan: ShellPlan, options: ShellOptions): Promise<ShellSummary> {
  const user = findUser(plan.user);
  if (plan.background) checkLabScenario(plan.background.scenario);
  if (plan.tcp !== undefined && !hasCongestionControl(plan.tcp))
    throw new InputError(`${quote(plan.tcp)} is not in this kernel: choose another, or load its module`, [
      'tcp',
    ]);
  // With an IPv6 route, programs would try addresses that the way to the host does not carry.
  const ipv6 = plan.ways === undefined && existsSync('/proc/sys/net/ipv6');
  // The terminal is the command's, so the daemon's log waits for the summary.
  const logged = new Set<string>();
  const onLog = (message: string): void => {
    if (logged.size < MOST_LOGGED && !TOLD_BY_HEALTH.test(message))
      logged.add(`The daemon logged: ${message}`);
  };
  const shell = new Shell(plan, await Testbed.open(layOut(plan, ipv6), { ...options, onLog }), ipv6, options);
  let summary: ShellSummary;
  try {
    summary = await shell.run(user);
  } finally {
    await shell.close();
  }
  return { ...summary, warnings: [...summary.warnings, ...logged] };
}

class Shell {
  private readonly near: Namespace;
  private readonly far: Namespace;
  private readonly reaper: Reaper;
  private readonly signals = new SignalRelay();
  private readonly servers: Server[] = [];
  private readonly opened: { close(): unknown }[] = [this.signals];
  /** Each resolves with the reason if a part of the path stops working. */
  private readonly breaks: Promise<Error>[];
  private way: Way | undefined;

  constructor(
    private readonly plan: ShellPlan,
    private readonly testbed: Testbed,
    private readonly ipv6: boolean,
    private readonly options: ShellOptions,
  ) {
    const { sender, receiver } = testbed.topology;
    [this.near, this.far] = directionsOf(plan)[0] === 'up' ? [sender, receiver] : [receiver, sender];
    this.reaper = new Reaper([this.near, this.far]);
    this.breaks = [testbed.broken];
  }

  async run(user: User): Promise<ShellSummary> {
    const { plan, testbed, options } = this;
    const surroundings = await this.prepare(user);
    for (const command of plan.servers) {
      const server = new Server(this.far, command, surroundings);
      this.servers.push(server);
      const warning = await server.listening(plan.serverWaitSeconds);
      if (warning !== undefined) options.onWarning?.(warning);
    }
    options.onReady?.({ url: testbed.daemon.process.url, way: this.way });
    await testbed.generator?.ask('start');
    await sleep(1000 * plan.warmupSeconds);
    await testbed.daemon.begin();
    const queues = await this.queues();
    const before = await this.read('warm');
    const ending = await this.runCommand(surroundings);
    await this.drain();
    return this.summarize(ending, queues, before, await this.read('read'));
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.stop()));
    await Promise.all(this.opened.map((each) => each.close()));
    await Promise.all([this.reaper.reap(), this.testbed.close()]);
  }

  private async prepare(user: User): Promise<Surroundings> {
    const { plan, near, far, ipv6 } = this;
    await Promise.all([this.tune(near, NEAR.router), this.tune(far, FAR.router), this.signals.ready]);
    const api = new URL(this.testbed.daemon.process.url);
    const inside = { host: '127.0.0.1', port: Number(api.port || 80) };
    this.opened.push(await relayTcp(near, inside, { ...inside, host: api.hostname.replace(/[[\]]/g, '') }));
    const environment = {
      ...user.environment,
      AQMD_SERVER: FAR.own.v4,
      ...(ipv6 && { AQMD_SERVER6: FAR.own.v6 }),
      AQMD_ADDRESS: `http://${inside.host}:${inside.port}`,
    };
    if (plan.ways === undefined) return { ...user, environment };
    this.way = chooseWay(plan.ways, far.rootless);
    await far.ip(`route add ${NEAR.network} via ${FAR.router.v4} ${this.routeOptions}`);
    const { gateway, bridged } = this.testbed.topology;
    if (!bridged) await gateway.ip(`route add default via ${FAR.own.v4}`);
    const uplink = await openUplink(far, this.way);
    this.opened.push(uplink);
    if (uplink.broken) this.breaks.push(uplink.broken);
    const names = await serveNames(far);
    this.opened.push(names);
    return { ...user, environment, resolverFile: names.resolverFile };
  }

  /** On a route, these leave the background flows as they are. A namespace may not take just any control as its default. */
  private get routeOptions(): string {
    const { ecn, tcp } = this.plan;
    return `${ecn ? 'features ecn' : ''} ${tcp === undefined ? '' : `congctl ${tcp}`}`;
  }

  /** Nothing needs guarding here, so any user may ping and listen on any port. */
  private async tune(host: Namespace, router: typeof NEAR.router): Promise<void> {
    await host.sysctl({
      'net.ipv4.ip_unprivileged_port_start': 0,
      // A user namespace knows only our own group.
      'net.ipv4.ping_group_range': host.rootless ? '0 0' : `0 ${2 ** 31 - 1}`,
    });
    await host.ip(
      `route change default via ${router.v4} ${this.routeOptions}`,
      ...(this.ipv6 ? [`route change ::/0 via ${router.v6} ${this.routeOptions}`] : []),
    );
  }

  /** If the path breaks, the command is ended: it would otherwise go on, unshaped or cut off, as if all were well. */
  private async runCommand(surroundings: Surroundings): Promise<Ending> {
    const { command } = this.plan;
    const words = command.length > 0 ? command : [surroundings.environment.SHELL || '/bin/sh'];
    const startedAt = performance.now();
    const child = launch(this.near, words, surroundings, { stdio: 'inherit', detached: false });
    this.signals.passTo(child);
    const exit = once(child, 'exit');
    const outcome = await Promise.race([exit, ...this.breaks]);
    if (!(outcome instanceof Error)) {
      const [exitCode, signal] = outcome;
      return { exitCode, signal, durationSeconds: (performance.now() - startedAt) / 1000 };
    }
    // An interactive shell ignores SIGTERM.
    child.kill(command.length > 0 ? 'SIGTERM' : 'SIGHUP');
    await Promise.race([exit, sleep(1000 * STOP_SECONDS, undefined, { ref: false })]);
    throw new Error(`${outcome.message}, so the command was stopped`);
  }

  /** What the command sent last may still be on its way to a server. Background flows never let the links empty. */
  private async drain(): Promise<void> {
    const { plan, testbed } = this;
    if (plan.background) return;
    const delay = (await this.queues()).reduce((sum, { settings }) => sum + longestDelaySeconds(settings), 0);
    const deadline = performance.now() + 1000 * (DRAIN_SECONDS + delay);
    // Two readings, since a link publishes its counts a moment after a packet comes.
    for (let idle = 0; idle < 2 && performance.now() < deadline; await sleep(10)) {
      const links = await Promise.all(DIRECTIONS.map((name) => testbed.daemon.status(name)));
      idle = links.some(({ totals }) => totals.backlogPackets + totals.delayedPackets > 0) ? 0 : idle + 1;
    }
  }

  private async read(request: 'warm' | 'read'): Promise<Checkpoint> {
    const { daemon, generator } = this.testbed;
    const [forward, back] = directionsOf(this.plan);
    // An idle link publishes its clock only five times a second, and after any change.
    await daemon.change({ up: {}, down: {} });
    const [bottleneck, returnPath, traffic] = await Promise.all([
      daemon.status(forward),
      daemon.status(back),
      generator?.ask<TrafficReading>(request) ?? NO_TRAFFIC,
    ]);
    return { bottleneck, returnPath, traffic };
  }

  private queues(): Promise<QueueConfig[]> {
    return Promise.all(directionsOf(this.plan).map((name) => this.testbed.daemon.queue(name)));
  }

  private async summarize(
    ending: Ending,
    first: readonly QueueConfig[],
    before: Checkpoint,
    after: Checkpoint,
  ): Promise<ShellSummary> {
    const { plan } = this;
    const queues = await this.queues();
    const changed = queues.some((queue, index) => queueDifferences(first[index], queue).length > 0);
    const forward = summarizeLink(queues[0], before.bottleneck, after.bottleneck);
    const back = summarizeLink(queues[1], before.returnPath, after.returnPath);
    const health = healthBetween(before, after);
    return {
      source: 'shell',
      ...ending,
      links: directionsOf(plan)[0] === 'up' ? { up: forward, down: back } : { up: back, down: forward },
      background:
        plan.background &&
        trafficBetween(plan.background.scenario, before.traffic, after.traffic, forward.droppedPackets),
      warnings: [
        ...healthWarnings(health),
        ...(changed
          ? ['Settings were changed while the command ran: the figures mix the old and the new.']
          : []),
        ...this.servers.flatMap(({ failure }) => (failure ? `The ${failure}.` : [])),
      ],
      health,
    };
  }
}

type Ending = Pick<ShellSummary, 'exitCode' | 'signal' | 'durationSeconds'>;
