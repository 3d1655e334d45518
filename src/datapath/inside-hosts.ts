/**
 * Tells the inside host of each packet, for links that share by host. The hooks lie outside NAT, where all
 * hosts look alike, so conntrack is asked once for each flow. That happens between runs of the loop, a few flows at a
 * time. Until then, and wherever nothing is translated, the host is the packet's source or its destination.
 */
import type { FlowQueuesLayout } from '../aqm/contract.js';
import type { Tuple } from '../linux/conntrack.js';
import { type Headers, hashAddress, Kind, TCP, UDP } from '../packet/headers.js';
import type { RealTimeLink } from './real-time-link.js';

const KNOWN_FLOWS = 1 << 16;
const MOST_QUESTIONS = 32;
/** A question is the flow's hash, the address's length, the protocol, both ports and both addresses. */
const QUESTION = { bytes: 44, addressBytes: 4, protocol: 5, ports: 8, addresses: 12 };

export class InsideHosts {
  /** Undefined while the link does not share by host. */
  side: FlowQueuesLayout['insideHost'] = undefined;
  /** By the low bits of a flow's hash: the whole hash, and the translated host, or 0 for none. */
  private readonly flows = new Int32Array(KNOWN_FLOWS);
  private readonly translated = new Int32Array(KNOWN_FLOWS);
  private readonly questions = Buffer.alloc(MOST_QUESTIONS * QUESTION.bytes);
  private questionCount = 0;

  constructor(private readonly link: RealTimeLink) {}

  /** `ip` is where the parsed packet's IP header lies in `bytes`. */
  hostOf(bytes: Uint8Array, ip: number, headers: Headers): number {
    if (this.side === undefined || headers.kind !== Kind.ip) return 0;
    const slot = headers.flow & (KNOWN_FLOWS - 1);
    if (this.flows[slot] !== headers.flow) this.note(bytes, ip, headers);
    else if (this.translated[slot] !== 0) return this.translated[slot];
    return this.side === 'source' ? headers.sourceHash : headers.destinationHash;
  }

  /** Answers the questions so far. `lookUp` gives the address that NAT hides, if any. */
  resolve(lookUp: (packet: Tuple) => Buffer | undefined): void {
    while (this.questionCount > 0) {
      const question = this.questions.subarray(--this.questionCount * QUESTION.bytes);
      const field = (start: number, length: number): Buffer => question.subarray(start, start + length);
      const length = question[QUESTION.addressBytes];
      const address = lookUp({
        protocol: question[QUESTION.protocol],
        source: field(QUESTION.addresses, length),
        destination: field(QUESTION.addresses + length, length),
        sourcePort: field(QUESTION.ports, 2),
        destinationPort: field(QUESTION.ports + 2, 2),
      });
      const flow = question.readInt32LE(0);
      const slot = flow & (KNOWN_FLOWS - 1);
      if (address === undefined || this.flows[slot] !== flow) continue;
      this.translated[slot] = hashAddress(address, 0, length);
      this.link.assignHost(flow, this.translated[slot]);
    }
  }

  /** A flow that finds no room for its question asks again with its next packet. */
  private note(bytes: Uint8Array, ip: number, headers: Headers): void {
    const { questions } = this;
    if ((headers.protocol !== TCP && headers.protocol !== UDP) || this.questionCount === MOST_QUESTIONS)
      return;
    const slot = headers.flow & (KNOWN_FLOWS - 1);
    this.flows[slot] = headers.flow;
    this.translated[slot] = 0;
    const at = this.questionCount++ * QUESTION.bytes;
    const length = bytes[ip] >> 4 === 4 ? 4 : 16;
    const addresses = ip + (length === 4 ? 12 : 8);
    questions.writeInt32LE(headers.flow, at);
    questions[at + QUESTION.addressBytes] = length;
    questions[at + QUESTION.protocol] = headers.protocol;
    questions.writeUInt16BE(headers.sourcePort, at + QUESTION.ports);
    questions.writeUInt16BE(headers.destinationPort, at + QUESTION.ports + 2);
    for (let index = 0; index < 2 * length; index++)
      questions[at + QUESTION.addresses + index] = bytes[addresses + index];
  }
}
