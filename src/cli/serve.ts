/** The life of `aqmd run`: start, reload on SIGHUP, and stop on SIGTERM or SIGINT. */
import type { Logger } from 'pino';
import { checkAccess } from '../admin/access.js';
import { startAdmin } from '../admin/server.js';
import type { DaemonConfig, LinkConfig } from '../config/daemon.js';
import { effectiveQueue } from '../config/queue.js';
import { formatQuantity } from '../config/units.js';
import { announce } from '../control/announce.js';
import { Daemon } from '../daemon/daemon.js';
import { examine } from '../doctor/examine.js';
import { openLog } from '../telemetry/log.js';
import { PacketCapture } from '../telemetry/pcap/capture.js';
import { Probe } from '../telemetry/probe.js';
import { type Recorder, recordGateway } from '../telemetry/recording/gateway-recorder.js';
import { checkRecordingTarget, untakenName } from '../telemetry/recording/target.js';
import { recordUnattended } from '../telemetry/recording/unattended-recorder.js';

/** How long the process may linger once all is stopped, and how late a repeated signal counts as a second one. */
const GRACE_MILLISECONDS = 1000;

export interface ServeOptions {
  /** Reads the configuration again, if it came from a file. */
  readonly reload: (() => Promise<DaemonConfig>) | undefined;
  readonly json: boolean;
}

export async function serve(config: DaemonConfig, options: ServeOptions): Promise<void> {
  checkAccess(config);
  // A file is used again at each start, long after it was written. Whoever types flags can read a refusal.
  const fromFile = options.reload !== undefined;
  for (const file of [config.record, config.pcap])
    if (!fromFile && file !== undefined) checkRecordingTarget(file, config.recordOverwrite);
  const log = openLog(config.logLevel);
  const daemon = new Daemon(config, log, {
    examine: examineAtStart,
    startProbe: ({ probe, attachment }) => probe && new Probe(probe, attachment.interface, attachment.mode),
  });
  const stopSignal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const { promise: started, resolve: markStarted } = deferred();
  process.on('SIGHUP', () => void started.then(() => reload(daemon, options, log)));
  // A fault in the API or in the recorder is no reason to stop shaping.
  process.on('uncaughtException', (error) => log.error({ err: error }, 'unexpected error'));

  const services: { close(): Promise<void> }[] = [];
  try {
    await daemon.prepare();
    let recorder: Recorder | undefined;
    const inherited = process.env.AQMD_LISTEN_FD;
    const admin = await startAdmin(daemon, log, {
      fd: inherited === undefined ? undefined : Number(inherited),
      recording: () => recorder?.status(),
      waitForPort: isService(),
    });
    services.push(admin);
    // A lab or a shell announces its daemon itself, from the namespace in which the API is served.
    if (inherited === undefined)
      services.push(announce({ kind: 'daemon', url: admin.url, socket: config.socket }));
    recorder = await (fromFile ? recordUnattended : recordGateway)(daemon, log);
    services.unshift(recorder);
    const capture = await startCapture(daemon, log, fromFile);
    if (capture !== undefined) services.unshift(capture);
    await daemon.attach();
    log.info({ url: admin.url }, 'running');
    if (options.json)
      console.log(JSON.stringify({ url: admin.url, pid: process.pid, links: [...daemon.links.keys()] }));
    markStarted();
    log.info({ signal: await stopSignal }, 'detaching and draining');
    // Under npm, one Ctrl-C comes twice.
    setTimeout(restoreSignals, GRACE_MILLISECONDS).unref();
  } finally {
    process.removeAllListeners('uncaughtException');
    await daemon.stop();
    for (const service of services) await service.close();
    log.info('stopped');
    // Node cannot exit while one of its threads is blocked, as in a write to a full pipe. A service manager
    // takes SIGTERM for a clean end, so a failure needs another signal.
    const end = (): boolean => restoreSignals().kill(process.pid, process.exitCode ? 'SIGKILL' : 'SIGTERM');
    setTimeout(end, GRACE_MILLISECONDS).unref();
  }
}

/** A service keeps an earlier file, and shapes even if it cannot capture. */
async function startCapture(
  daemon: Daemon,
  log: Logger,
  unattended: boolean,
): Promise<PacketCapture | undefined> {
  const { pcap, recordOverwrite } = daemon.config;
  if (pcap === undefined) return undefined;
  try {
    const name = unattended ? untakenName(pcap, recordOverwrite) : pcap;
    return await PacketCapture.start(daemon, checkRecordingTarget(name, recordOverwrite), log);
  } catch (error) {
    if (!unattended) throw error;
    log.error(`shaping without a pcap file: ${(error as Error).message}`);
    return undefined;
  }
}

/** Started by systemd, or as the first process of a container. A shell's children inherit the variable. */
function isService(): boolean {
  return process.env.SYSTEMD_EXEC_PID === String(process.pid) || process.pid === 1;
}

/** From then on they end the process at once. */
function restoreSignals(): NodeJS.Process {
  return process.removeAllListeners('SIGTERM').removeAllListeners('SIGINT');
}

function deferred(): { promise: Promise<void>; resolve(): void } {
  let resolve = (): void => {};
  const promise = new Promise<void>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

function examineAtStart(link: LinkConfig, log: Logger): void {
  const findings = examine(link);
  const errors = findings.filter((finding) => finding.level === 'error');
  if (errors.length > 0)
    throw new Error(errors.map(({ message, cure }) => `${message}\n  ${cure}`).join('\n'));
  for (const { level, check, message, cure } of findings)
    if (level === 'warning') log.warn({ check, cure }, message);

  const { profile, rateBytesPerSecond, unshaped } = link.queue.settings;
  const rate = formatQuantity(8 * rateBytesPerSecond, 'bitsPerSecond', 3);
  const settings = effectiveQueue(link.queue);
  if (unshaped) log.info({ settings }, 'no rate: the link only delays and impairs');
  else
    log.info(
      { settings, meanRateBitsPerSecond: 8 * rateBytesPerSecond },
      `${profile ? 'mean rate' : 'rate'} ${rate}`,
    );
}

async function reload(daemon: Daemon, options: ServeOptions, log: Logger): Promise<void> {
  if (options.reload === undefined) {
    log.warn('nothing to reload: the daemon was started from flags');
    return;
  }
  try {
    await daemon.reload(await options.reload());
    log.info('reloaded');
    log.level = daemon.config.logLevel;
  } catch (error) {
    log.error(`reload refused, nothing changed: ${(error as Error).message}`);
  }
}
