/**
 * Deficit round robin in which a member keeps the turns that it missed, for some rounds, and takes them ahead of the
 * others. TCP's rate swings about its share. Under RFC 8290 it must keep a queue through the troughs, or lose that part
 * to any flow that always has packets. Here it makes the troughs up at the peaks, and needs no queue for it.
 */
import type { FlowQueuesLayout } from '../aqm/contract.js';
import { Queue } from './queue-record.js';
import { END, MemberLists, type Scheduler } from './scheduler.js';

/** Each group's lists, in the order of their priority. */
const enum List {
  /** Members that are owed a turn, and came with only a small packet: calls, pings and acknowledgements. */
  small,
  owed,
  /** Members that wait for the next round. */
  ahead,
  count,
}
const SMALL_BYTES = 600;
/** A member that has missed this many times the turns that it may keep has been idle, and begins anew. */
const IDLE_FACTOR = 3;
/** More active members than this keep fewer turns each, so that those who are ahead never wait much longer. */
const FEW_MEMBERS = 4;

export class CatchUpRobin extends MemberLists implements Scheduler {
  /** The round that each group has reached. A member's record has the round of its turn. Both wrap. */
  private readonly groupRounds: Int32Array;
  private mostRoundsOwed = 0;
  private activeMembers = 0;
  private chosenGroup = 0;

  constructor(records: Int32Array, groups: number) {
    super(records, List.count * groups);
    this.groupRounds = new Int32Array(groups);
  }

  override configure(layout: FlowQueuesLayout): void {
    super.configure(layout);
    this.mostRoundsOwed = (layout.catchUpRounds ?? 0) | 0;
  }

  roundsOwed(member: number): number {
    return (this.groupRounds[this.chosenGroup] - this.records[member + Queue.round]) | 0;
  }

  activate(member: number, group: number): void {
    const { records } = this;
    const round = this.groupRounds[group];
    this.activeMembers++;
    // No member is more than a round ahead. One that seems so was idle while the count wrapped, or in another group.
    const missed = ((round + 1 - records[member + Queue.round]) >>> 0) - 1;
    if (missed > IDLE_FACTOR * this.mostRoundsOwed) {
      records[member + Queue.round] = round - 1;
      records[member + Queue.credit] = this.quantumBytes;
    } else if (missed > 1) {
      const kept = ((this.mostRoundsOwed * FEW_MEMBERS) / Math.max(FEW_MEMBERS, this.activeMembers)) | 0 || 1;
      if (missed > kept) records[member + Queue.round] = round - kept;
    }
    if (records[member + Queue.credit] <= 0 && missed >= 0) this.beginTurn(member);
    this.line(member, group, records[member + Queue.bytes] <= SMALL_BYTES ? List.small : List.owed);
  }

  choose(group: number): number {
    const { records, firsts } = this;
    const ahead = List.count * group + List.ahead;
    this.chosenGroup = group;
    for (;;) {
      const list = this.currentList(group);
      const member = firsts[list];
      if (records[member + Queue.bytes] === 0) {
        this.removeFirst(list);
        records[member + Queue.foundEmpty] = 1;
        this.activeMembers--;
        continue;
      }
      if (list === ahead) this.groupRounds[group] = records[member + Queue.round];
      if (records[member + Queue.credit] > 0) return member;
      this.removeFirst(list);
      this.beginTurn(member);
      this.line(member, group, List.owed);
    }
  }

  moveChosen(from: number, to: number): void {
    const member = this.removeFirst(this.currentList(from));
    this.records[member + Queue.round] = this.groupRounds[to] + 1;
    this.append(List.count * to + List.ahead, member);
  }

  private beginTurn(member: number): void {
    this.records[member + Queue.credit] += this.quantumBytes;
    this.records[member + Queue.round]++;
  }

  private line(member: number, group: number, ifOwed: List): void {
    const owed = ((this.groupRounds[group] - this.records[member + Queue.round]) | 0) >= 0;
    this.append(List.count * group + (owed ? ifOwed : List.ahead), member);
  }

  private currentList(group: number): number {
    let list = List.count * group;
    while (this.firsts[list] === END) list++;
    return list;
  }
}
