/** How a thread sleeps, wakes and is scheduled. */
import { checked, libc, O_CLOEXEC, O_NONBLOCK, SystemError } from './libc.js';
import { mapMemory, viewOf } from './memory.js';

const PR_SET_TIMERSLACK = 29;
const SCHED_FIFO = 1;
const SCHED_OTHER = 0;
/** The size of `struct sched_attr`, and word offsets in it. */
const SCHED_ATTRIBUTES = { bytes: 48, policy: 1, runtime: 6 };
const SCHED_ATTRIBUTE_CALLS: Partial<Record<string, { set: number; get: number }>> = {
  x64: { set: 314, get: 315 },
  arm64: { set: 274, get: 275 },
};
const SHORTEST_SLICE_NANOSECONDS = 100_000;
const POLLIN = 1;
const ONE = BigUint64Array.of(1n);

/** Applies to the calling thread. A `cpu` of -1 and a `priority` of 0 leave things as they are. */
export function tuneThread({ cpu, priority }: { cpu: number; priority: number }): void {
  // By default the kernel may end a sleep 50 µs late, to group wake-ups.
  libc.prctl(PR_SET_TIMERSLACK, 1, 0, 0, 0);
  if (priority === 0) askForShortSlices();
  if (cpu >= 0) {
    const mask = new Uint8Array(128);
    mask[cpu >> 3] = 1 << (cpu & 7);
    checked(libc.setAffinity(0, mask.length, mask), `pin the worker to cpu ${cpu}`);
  }
  const refusal =
    priority > 0 ? libc.setScheduler(libc.pthreadSelf(), SCHED_FIFO, Int32Array.of(priority)) : 0;
  if (refusal !== 0) {
    const { code } = new SystemError('', refusal);
    throw new Error(
      `cannot run the worker at priority ${priority} (${code}): grant CAP_SYS_NICE, or leave priority at 0`,
    );
  }
}

/**
 * From Linux 6.12, a thread with a shorter time slice than the running one goes first when it wakes, and gets no more
 * of the processor for it. Earlier kernels ignore the request.
 */
function askForShortSlices(): void {
  const calls = SCHED_ATTRIBUTE_CALLS[process.arch];
  const attributes = new Uint32Array(SCHED_ATTRIBUTES.bytes / 4);
  if (calls === undefined || libc.syscall(calls.get, 0, attributes, SCHED_ATTRIBUTES.bytes, 0) < 0) return;
  if (attributes[SCHED_ATTRIBUTES.policy] !== SCHED_OTHER) return;
  attributes[SCHED_ATTRIBUTES.runtime] = SHORTEST_SLICE_NANOSECONDS;
  libc.syscall(calls.set, 0, attributes, 0, 0);
}

/** A descriptor by which one thread ends another's sleep. */
export function openDoorbell(): number {
  return checked(libc.eventfd(0, O_NONBLOCK | O_CLOEXEC), 'create an eventfd');
}

export function ring(doorbell: number): void {
  libc.write(doorbell, ONE, 8);
}

/** Sleeps in `ppoll`, since Node's timers count whole milliseconds. */
export class Sleeper {
  /** Set before `sleep`. */
  seconds = 0;
  /** What ended the last sleep. An error on the input counts as readable. */
  rung = false;
  readable = false;
  failed = false;

  /** Two `struct pollfd`, a `struct timespec`, and room for the doorbell's count. */
  private readonly words: Int32Array;
  private readonly descriptors: bigint;
  private readonly timeout: bigint;
  private readonly count: bigint;

  constructor(private readonly doorbell: number) {
    const mapping = mapMemory(4096);
    this.words = new Int32Array(viewOf(mapping));
    this.descriptors = BigInt(mapping.address);
    this.timeout = this.descriptors + 16n;
    this.count = this.descriptors + 32n;
    this.words[0] = doorbell;
  }

  /** Ends early when the doorbell rings or `input`, unless it is -1, has something to read. */
  sleep(input: number): void {
    const words = this.words;
    const whole = Math.floor(this.seconds);
    words[1] = POLLIN;
    words[2] = input;
    words[3] = POLLIN;
    words[4] = whole;
    words[6] = (this.seconds - whole) * 1e9;
    libc.ppoll(this.descriptors, 2, this.timeout, null);
    // The events that occurred are the upper half of each second word.
    this.rung = words[1] >> 16 !== 0;
    this.readable = words[3] >> 16 !== 0;
    this.failed = ((words[3] >> 16) & ~POLLIN) !== 0;
    if (this.rung) libc.read(this.doorbell, this.count, 8);
  }
}
