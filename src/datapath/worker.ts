/** The thread of one link. It never returns to Node's event loop: it sleeps in `ppoll` and polls for commands. */
import { randomInt } from 'node:crypto';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { loadAlgorithms } from '../config/modules.js';
import { FateRing } from '../link/fate-ring.js';
import type { LinkSettings } from '../link/settings.js';
import { type Tuple, translatedAddress } from '../linux/conntrack.js';
import { releasePages, viewOf } from '../linux/memory.js';
import { Sleeper, tuneThread } from '../linux/thread.js';
import { Arena, CHUNK_BYTES } from './arena.js';
import { MonotonicClock } from './clock.js';
import { SocketInput, TunInput } from './inputs.js';
import { KernelOutput } from './kernel-output.js';
import { Loop } from './loop.js';
import type { Answer, Command, Notice, WorkerSetup } from './messages.js';
import { InputState, Pipeline } from './pipeline.js';
import type { PortPlan } from './ports.js';
import { RingInput } from './ring-input.js';
import { Snapshot } from './snapshot.js';
import { warmUp } from './warm-up.js';
import { workerCounts } from './worker-totals.js';

const REPORT_SECONDS = 0.2;
/** How long a new flow may count as the gateway's own, on a link that shares by host. */
const HOST_LOOKUP_SECONDS = 0.02;
const TRIM_SECONDS = 2;
/** Releasing a chunk's pages takes some 50 µs, during which nothing is sent. */
const CHUNKS_PER_TRIM = 8;
/** An input that is still being fed, as in `bridge` mode, is not emptied for longer than this. */
const EMPTYING_SECONDS = 0.1;
/** But a pause may not cut that short: this many turns empty a device's whole ring, even of super-packets. */
const LEAST_EMPTYING_TURNS = 1024;
/** Packets leave this fast once the time for draining at the link's own rate is up. */
const FINAL_BYTES_PER_SECOND = 125e6;

const setup: WorkerSetup = workerData;
const port = parentPort as MessagePort;
const algorithms = await loadAlgorithms(setup.modules);
const arena = new Arena(viewOf(setup.arena));
const output = new KernelOutput(setup.arena);
const reader = setup.attachment.mode === 'bridge' ? new SocketInput(setup.arena) : new TunInput(setup.arena);
const clock = new MonotonicClock(setup.epoch);
const ring = new RingInput(setup.arena, clock);
warmUp({ arena, reader, ring, output, clock }, setup.settings, setup.attachment);
tuneThread(setup.attachment);

clock.read();
let settings = setup.settings;
let reported = '';
const pipeline = new Pipeline(arena, { output, clock }, settings, {
  now: clock.seconds,
  seed: setup.attachment.seed < 0 ? randomInt(2 ** 31) : setup.attachment.seed,
  capture: setup.capture,
  algorithms,
  fates: setup.fates && new FateRing(setup.fates),
});
const { link, dispatch } = pipeline;
const { hosts } = pipeline.intake;
const loop = new Loop(
  pipeline,
  clock,
  new Sleeper(setup.doorbell),
  new Snapshot(setup.snapshot),
  setup.attachment,
);

function tell(notice: Notice): void {
  port.postMessage(notice);
}

/** Only news is sent, since it wakes the main thread. */
function report(): void {
  const controller = link.report();
  const text = JSON.stringify(controller);
  if (text !== reported) tell({ kind: 'report', controller });
  reported = text;
}

function answer(details: Answer = {}): void {
  dispatch.flush();
  loop.publish();
  reported = '';
  tell({ kind: 'done', controller: link.report(), ...details });
}

/** A user's algorithm may reject its values by throwing. */
function configure(next: LinkSettings, restartAlgorithm: boolean): string | undefined {
  try {
    pipeline.configure(next, restartAlgorithm);
    settings = next;
    return undefined;
  } catch (error) {
    pipeline.configure(settings, false);
    return error instanceof Error ? error.message : String(error);
  }
}

function askConntrack(packet: Tuple): Buffer | undefined {
  try {
    return translatedAddress(packet, setup.attachment.direction);
  } catch {
    pipeline.counts[workerCounts.at.failedHostLookups]++;
    return undefined;
  }
}

function emptyInput(): void {
  const deadline = clock.seconds + EMPTYING_SECONDS;
  for (let turns = 0; turns < LEAST_EMPTYING_TURNS || clock.seconds < deadline; turns++) {
    if (loop.input === undefined || pipeline.read(loop.input) !== InputState.more) break;
    loop.catchUp();
  }
  dispatch.flush();
}

function connect(plan: PortPlan | undefined): void {
  if (plan?.input.fd !== loop.input?.fd) emptyInput();
  dispatch.flush();
  output.connect(plan);
  ring.connect(plan?.input.kind === 'ring' ? plan.input : undefined);
  loop.input = plan && (plan.input.kind === 'ring' ? ring : reader);
  if (plan === undefined) return;
  reader.fd = plan.input.fd;
  ring.joiner.ethernet = plan.ethernet;
  pipeline.setEthernet(plan.ethernet);
  dispatch.superMtu = plan.superMtu;
}

function runWhile(condition: () => boolean): void {
  while (condition()) {
    loop.until = clock.seconds + 0.001;
    loop.run();
  }
}

function setRateForDraining(next: LinkSettings): void {
  link.configure(next);
  link.retireAlgorithm();
}

function drain(seconds: number): void {
  link.retireAlgorithm();
  emptyInput();
  loop.input = undefined;
  const deadline = clock.seconds + seconds;
  const queued = (): boolean => link.queue.backlogPackets > 0;
  runWhile(() => queued() && clock.seconds < deadline);
  if (queued()) {
    // The higher rate counts as capacity, so it holds no longer than it must.
    const rateBytesPerSecond = Math.max(settings.rateBytesPerSecond, FINAL_BYTES_PER_SECOND);
    setRateForDraining({ ...settings, profile: undefined, rateBytesPerSecond });
    runWhile(queued);
    setRateForDraining({ ...settings, profile: undefined });
  }
  runWhile(() => link.heldPackets > 0);
}

function obey(command: Command): void {
  loop.catchUp();
  if (command.kind === 'connect') connect(command.plan);
  if (command.kind === 'drain') drain(command.seconds);
  if (command.kind === 'configure')
    answer({ refusal: configure(command.settings, command.restartAlgorithm) });
  else answer(command.kind === 'readUsage' ? { usage: pipeline.observer.flows.read() } : {});
}

answer();
for (let reportAt = 0, trimAt = 0; ; ) {
  loop.until = hosts.side === undefined ? reportAt : Math.min(reportAt, clock.seconds + HOST_LOOKUP_SECONDS);
  loop.run();
  hosts.resolve(askConntrack);
  if (loop.inputGone) {
    loop.input = undefined;
    tell({ kind: 'inputGone' });
  }
  for (let mail = receiveMessageOnPort(port); mail !== undefined; mail = receiveMessageOnPort(port))
    obey(mail.message);
  if (clock.seconds >= reportAt) {
    reportAt = clock.seconds + REPORT_SECONDS;
    report();
    pipeline.observer.flows.age();
  }
  if (clock.seconds >= trimAt) {
    trimAt = clock.seconds + TRIM_SECONDS;
    arena.trim((offset) => releasePages(setup.arena.address + offset, CHUNK_BYTES), CHUNKS_PER_TRIM);
  }
}
