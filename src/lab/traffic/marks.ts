/** Counts each flow's congestion marks at the receiver. TCP's own counters see only the echo, which repeats. */
import { checked, libc, O_NONBLOCK, SOCK_DGRAM } from '../../linux/libc.js';
import type { Loop } from './loop.js';
import { attachFilter, endpointOf, setOption } from './sockets.js';

const AF_PACKET = 17;
/** ETH_P_IP, in network order. */
const IPV4 = 0x0008;
/** The IP header, which has no options here, and the ports. */
const SNAP_BYTES = 24;
const BUFFER_BYTES = 64e6;
const DRAIN_SECONDS = 0.05;
const HURRIED_DRAIN_SECONDS = 0.005;
/** Load the second byte, keep the ECN field, and accept the packet if that is CE. */
const ONLY_MARKED = [
  [0x30, 0, 0, 1],
  [0x54, 0, 0, 3],
  [0x15, 0, 1, 3],
  [0x06, 0, 0, SNAP_BYTES],
  [0x06, 0, 0, 0],
];

/** To be made in the receiver's namespace. */
export class MarkCounter {
  wakeAt = 0;
  private readonly drainSeconds: number = DRAIN_SECONDS;
  private readonly fd = checked(
    libc.socket(AF_PACKET, SOCK_DGRAM | O_NONBLOCK, IPV4),
    'open a packet socket',
  );
  private readonly header = Buffer.alloc(SNAP_BYTES);

  /** `onMark` gets the sender's endpoint. */
  constructor(
    private readonly loop: Loop,
    private readonly onMark: (sender: number) => void,
  ) {
    attachFilter(this.fd, ONLY_MARKED);
    try {
      setOption(this.fd, 'receiveBufferForce', BUFFER_BYTES);
    } catch {
      // Without root, net.core.rmem_max is the limit, and may hold only a few hundred packets.
      setOption(this.fd, 'receiveBuffer', BUFFER_BYTES);
      this.drainSeconds = HURRIED_DRAIN_SECONDS;
    }
    loop.agenda.add(this);
  }

  wake(): void {
    this.drain();
    this.wakeAt = this.loop.now + this.drainSeconds;
  }

  drain(): void {
    while (libc.read(this.fd, this.header, SNAP_BYTES) > 0) this.onMark(endpointOf(this.header, 12, 20));
  }
}
