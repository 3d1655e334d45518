/** The system calls that Node does not offer, through koffi. Structure layouts are those of 64-bit little-endian Linux. */
import { constants, endianness } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import koffi from 'koffi';

if (process.platform !== 'linux' || endianness() !== 'LE' || koffi.sizeof('void *') !== 8) {
  throw new Error('real links need 64-bit little-endian Linux; sim, sweep, design and export run anywhere');
}

const library = koffi.load(null);
type Pointer = ArrayBufferView | bigint | null;

export const libc = {
  socket: library.func('int socket(int, int, int)') as (
    family: number,
    type: number,
    protocol: number,
  ) => number,
  socketpair: library.func('int socketpair(int, int, int, void *)') as (
    family: number,
    type: number,
    protocol: number,
    fds: Int32Array,
  ) => number,
  bind: library.func('int bind(int, void *, int)') as (
    fd: number,
    address: Pointer,
    length: number,
  ) => number,
  setsockopt: library.func('int setsockopt(int, int, int, void *, int)') as (
    fd: number,
    level: number,
    name: number,
    value: Pointer,
    length: number,
  ) => number,
  getsockopt: library.func('int getsockopt(int, int, int, void *, void *)') as (
    fd: number,
    level: number,
    name: number,
    value: Pointer,
    length: Int32Array,
  ) => number,
  ioctl: library.func('int ioctl(int, unsigned long, void *)') as (
    fd: number,
    request: number,
    argument: Pointer,
  ) => number,
  fcntl: library.func('int fcntl(int, int, long)') as (
    fd: number,
    command: number,
    argument: number,
  ) => number,
  read: library.func('int read(int, void *, size_t)') as (
    fd: number,
    into: Pointer,
    length: number,
  ) => number,
  write: library.func('int write(int, void *, size_t)') as (
    fd: number,
    from: Pointer,
    length: number,
  ) => number,
  readv: library.func('int readv(int, void *, int)') as (
    fd: number,
    vectors: Pointer,
    count: number,
  ) => number,
  writev: library.func('int writev(int, void *, int)') as (
    fd: number,
    vectors: Pointer,
    count: number,
  ) => number,
  sendmmsg: library.func('int sendmmsg(int, void *, unsigned int, int)') as (
    fd: number,
    messages: Pointer,
    count: number,
    flags: number,
  ) => number,
  recvmmsg: library.func('int recvmmsg(int, void *, unsigned int, int, void *)') as (
    fd: number,
    messages: Pointer,
    count: number,
    flags: number,
    timeout: null,
  ) => number,
  ppoll: library.func('int ppoll(void *, unsigned long, void *, void *)') as (
    fds: Pointer,
    count: number,
    timeout: Pointer,
    mask: null,
  ) => number,
  clockTime: library.func('int clock_gettime(int, void *)') as (clock: number, time: Pointer) => number,
  eventfd: library.func('int eventfd(unsigned int, int)') as (initial: number, flags: number) => number,
  close: library.func('int close(int)') as (fd: number) => number,
  mmap: library.func('intptr_t mmap(void *, size_t, int, int, int, long)') as (
    address: bigint | null,
    length: number,
    protection: number,
    flags: number,
    fd: number,
    offset: number,
  ) => number,
  munmap: library.func('int munmap(uintptr_t, size_t)') as (address: number, length: number) => number,
  madvise: library.func('int madvise(uintptr_t, size_t, int)') as (
    address: number,
    length: number,
    advice: number,
  ) => number,
  prctl: library.func('int prctl(int, unsigned long, long, long, long)') as (
    option: number,
    value: number,
    ...unused: [0, 0, 0]
  ) => number,
  setAffinity: library.func('int sched_setaffinity(int, size_t, void *)') as (
    thread: number,
    length: number,
    mask: Pointer,
  ) => number,
  /** For the calls that the C library has no function for. */
  syscall: library.func('long syscall(long, long, void *, long, long)') as (
    number: number,
    first: number,
    second: Pointer,
    third: number,
    fourth: number,
  ) => number,
  pthreadSelf: library.func('void *pthread_self()') as () => Pointer,
  /** Returns an errno, or 0. `sched_setscheduler` would do on glibc, but musl's always fails. */
  setScheduler: library.func('int pthread_setschedparam(void *, int, void *)') as (
    thread: Pointer,
    policy: number,
    priority: Int32Array,
  ) => number,
};

export const ERRNO = constants.errno;
export const O_NONBLOCK = 0o4000;
export const O_CLOEXEC = 0o2000000;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;

/** Of this thread's last call through `libc`. */
export function errno(): number {
  return koffi.errno();
}

export class SystemError extends Error {
  override readonly name = 'SystemError';
  /** Such as `EPERM`. */
  readonly code: string;

  constructor(action: string, number: number) {
    const [code, text] = getSystemErrorMap().get(-number) ?? [`E${number}`, 'error'];
    const cure = code === 'EPERM' ? ': run as root, or with CAP_NET_ADMIN and CAP_NET_RAW' : '';
    super(`cannot ${action}: ${text} (${code})${cure}`);
    this.code = code;
  }
}

/** Passes on a call's result, or throws if it reports failure. `action` completes "cannot …". */
export function checked(result: number, action: string): number {
  if (result < 0) throw new SystemError(action, errno());
  return result;
}

/** Runs `prepare` on a fresh descriptor, and closes the descriptor if that throws. */
export function prepared(fd: number, prepare: (fd: number) => void): number {
  try {
    prepare(fd);
    return fd;
  } catch (error) {
    libc.close(fd);
    throw error;
  }
}
