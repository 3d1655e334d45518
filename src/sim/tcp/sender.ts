/**
 * A TCP sender that counts in segments: slow start, limited transmit (RFC 3042), SACK recovery by an estimate of the
 * segments in the pipe, timeouts with go-back-N, and ECN (RFC 3168). Segment 0 is the SYN.
 */
import type { QueueView } from '../../aqm/contract.js';
import type { LongFlows } from '../../config/scenario-traffic.js';
import { Cubic, Reno, Scalable } from './congestion.js';
import { RetransmissionTimer } from './retransmission-timer.js';
import { SegmentSet } from './segment-set.js';

const DUPLICATE_THRESHOLD = 3;
/** The receiver's window. It bounds the memory of a flow that never meets congestion. */
const MOST_OUTSTANDING = 1 << 20;

export type TcpOptions = Pick<LongFlows, 'tcp' | 'initialWindow' | 'handshake'>;

export interface Wire {
  /** `windowReduced` is the CWR flag. */
  transmit(segment: number, windowReduced: boolean): void;
}

export interface Sender {
  readonly timer: RetransmissionTimer;
  /** The last segment that the application has to send. */
  lastSegment: number;
  /** Every segment up to this one is acknowledged. */
  readonly acknowledged: number;
  readonly highestSent: number;
  /** When pacing lets the next segment go, and `sendPaced` is to be called; Infinity if none waits for that. */
  readonly sendAt: number;
  open(lastSegment: number): void;
  /** `sacked` is the segment beyond a gap that this acknowledgement is the first to report, or 0. */
  onAcknowledgement(cumulative: number, sacked: number, echoesCongestion: boolean): void;
  onTimeout(): void;
  sendPaced?(): void;
}

enum Cause {
  none,
  loss,
  mark,
  timeout,
}

export class TcpSender implements Sender {
  readonly timer: RetransmissionTimer;
  lastSegment = 0;
  acknowledged = -1;
  highestSent = -1;
  readonly sendAt = Infinity;

  private readonly control: Reno;
  private readonly sacked = new SegmentSet();
  private highestSacked = 0;
  /** After a timeout this goes back to the first segment that is not acknowledged. */
  private nextSegment = 0;
  private duplicates = 0;
  private recovering = false;
  /** In recovery: the segments thought to be in the network, and where to look for the next one to send again. */
  private pipe = 0;
  private nextHole = 0;
  /** The window is reduced once for all the segments up to this one. */
  private reducedThrough = -1;
  private lastReduction = Cause.none;
  private acknowledgedAtTimeout = -1;
  private owesWindowReduced = false;
  /** Marks have met a window of one segment, with no other news since. Each further one doubles the timeout. */
  private markedAtFloor = false;

  constructor(
    clock: Pick<QueueView, 'now'>,
    private readonly wire: Wire,
    private readonly options: TcpOptions,
  ) {
    this.timer = new RetransmissionTimer(clock);
    this.control =
      options.tcp === 'cubic'
        ? new Cubic(clock, this.timer)
        : options.tcp === 'scalable'
          ? new Scalable()
          : new Reno();
  }

  get window(): number {
    return this.control.window;
  }

  open(lastSegment: number): void {
    const { handshake, initialWindow } = this.options;
    this.lastSegment = lastSegment;
    this.acknowledged = handshake ? -1 : 0;
    this.highestSent = this.acknowledged;
    this.nextSegment = this.acknowledged + 1;
    this.sacked.clear();
    this.highestSacked = 0;
    this.duplicates = 0;
    this.recovering = false;
    this.reducedThrough = -1;
    this.lastReduction = Cause.none;
    this.acknowledgedAtTimeout = -1;
    this.owesWindowReduced = false;
    this.markedAtFloor = false;
    this.timer.open();
    this.control.open(handshake ? 1 : initialWindow);
    this.fillWindow();
  }

  onAcknowledgement(cumulative: number, sacked: number, echoesCongestion: boolean): void {
    if (echoesCongestion) this.onMark(cumulative);
    if (sacked > 0) {
      this.sacked.add(sacked, this.acknowledged);
      if (sacked > this.highestSacked) this.highestSacked = sacked;
    }
    if (this.recovering) this.continueRecovery(cumulative, echoesCongestion);
    else if (cumulative > this.acknowledged) {
      const segments = cumulative - this.acknowledged;
      this.advance(cumulative, echoesCongestion);
      if (cumulative === 0) this.onConnected();
      else if (!echoesCongestion) this.control.grow(segments);
      this.fillWindow();
    } else if (sacked > 0) this.onDuplicate();
  }

  onTimeout(): void {
    const { timer, control } = this;
    // With nothing outstanding, the timer only ends the pause of a window below one segment.
    if (this.acknowledged < this.highestSent) {
      // RFC 5681, 3.1: the threshold is held when the timer has already sent this segment again.
      const repeated = this.acknowledged === this.acknowledgedAtTimeout;
      if (this.acknowledged >= 0 && this.lastReduction !== Cause.mark && !repeated) control.reduce();
      this.acknowledgedAtTimeout = this.acknowledged;
      timer.backOff();
    }
    control.collapse();
    this.noteReduction(Cause.timeout);
    this.nextSegment = this.acknowledged + 1;
    this.duplicates = 0;
    this.recovering = false;
    timer.abandonMeasurement();
    timer.expiresAt = Infinity;
    this.fillWindow();
  }

  /** A lost SYN leaves the initial window at one segment (RFC 5681, 3.1). */
  private onConnected(): void {
    if (this.lastReduction === Cause.none) this.control.open(this.options.initialWindow);
  }

  private onMark(cumulative: number): void {
    if (cumulative <= this.reducedThrough && this.lastReduction !== Cause.timeout) return;
    const atFloor = this.control.window <= 1;
    if (atFloor && this.markedAtFloor) this.timer.backOff();
    this.markedAtFloor = atFloor;
    this.control.reduce();
    this.noteReduction(Cause.mark);
  }

  private onDuplicate(): void {
    if (++this.duplicates < DUPLICATE_THRESHOLD) {
      const allowed = this.acknowledged + this.control.window + this.duplicates;
      if (this.nextSegment <= allowed && this.nextSegment <= this.lastSegment) this.send(this.nextSegment++);
      return;
    }
    if (this.duplicates > DUPLICATE_THRESHOLD) return;
    if (this.acknowledged > this.reducedThrough) this.control.reduceAfterLoss();
    // A window that a mark has reduced is repaired without a second reduction. After a timeout, go-back-N repairs it.
    else if (this.lastReduction !== Cause.mark) return;
    this.noteReduction(Cause.loss);
    this.recovering = true;
    this.pipe = this.highestSent - this.acknowledged - DUPLICATE_THRESHOLD;
    this.nextHole = this.acknowledged + 2;
    this.timer.abandonMeasurement();
    this.timer.restart();
    this.send(this.acknowledged + 1);
  }

  private continueRecovery(cumulative: number, echoesCongestion: boolean): void {
    if (cumulative >= this.reducedThrough) {
      this.recovering = false;
      this.reducedThrough = -1;
      this.advance(cumulative, echoesCongestion);
      this.fillWindow();
      return;
    }
    this.pipe--;
    if (cumulative > this.acknowledged) {
      // A partial acknowledgement shows that two segments have left: the lost one and its second copy.
      this.pipe--;
      this.acknowledged = cumulative;
      this.timer.endBackoff();
      this.timer.restart();
    }
    for (const room = Math.floor(this.control.window); this.pipe < room; this.pipe++) {
      if (this.nextHole <= this.acknowledged) this.nextHole = this.acknowledged + 1;
      while (this.nextHole < this.highestSacked && this.sacked.has(this.nextHole)) this.nextHole++;
      if (this.nextHole < this.highestSacked) this.send(this.nextHole++);
      else if (this.nextSegment <= this.lastSegment) this.send(this.nextSegment++);
      else break;
    }
  }

  private advance(cumulative: number, echoesCongestion: boolean): void {
    const { timer } = this;
    this.acknowledged = cumulative;
    this.duplicates = 0;
    if (this.nextSegment <= cumulative) this.nextSegment = cumulative + 1;
    this.markedAtFloor &&= echoesCongestion;
    if (timer.measure(cumulative) && !this.markedAtFloor) timer.endBackoff();
    if (cumulative < this.highestSent || this.control.window < 1) timer.restart();
    else timer.expiresAt = Infinity;
  }

  private noteReduction(cause: Cause): void {
    this.lastReduction = cause;
    this.reducedThrough = this.highestSent;
    this.owesWindowReduced = true;
  }

  private fillWindow(): void {
    const window = Math.min(this.control.window, MOST_OUTSTANDING) | 0;
    const last = Math.min(this.acknowledged + window, this.lastSegment);
    while (this.nextSegment <= last) this.send(this.nextSegment++);
  }

  private send(segment: number): void {
    if (segment > this.highestSent) {
      this.highestSent = segment;
      this.timer.onFirstTransmission(segment);
    }
    if (this.timer.expiresAt === Infinity) this.timer.restart();
    const windowReduced = this.owesWindowReduced;
    this.owesWindowReduced = false;
    this.wire.transmit(segment, windowReduced);
  }
}
