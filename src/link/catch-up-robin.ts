/**
 * Deficit round robin in which a member keeps the turns that it missed, for some rounds, and takes them ahead of the
 * others. TCP's rate swings about its share. Under RFC 8290 it must keep a queue through the troughs, or lose that part
 * to any flow that always has packets. Here it makes the troughs up at the peaks, and needs no queue for it.
 */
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

export class CatchUpRobin extends MemberLists implements Scheduler {
  /** The round that each group has reached, and the round of each member's turn. Both wrap. */
  private readonly groupRounds: Int32Array;
  private readonly rounds: Int32Array;
  private chosenGroup = 0;

  constructor(
    backlogBytes: Int32Array,
    groups: number,
    private readonly mostRoundsOwed: number,
  ) {
    super(backlogBytes, List.count * groups);
    this.groupRounds = new Int32Array(groups);
    this.rounds = new Int32Array(backlogBytes.length);
  }

  roundsOwed(member: number): number {
    return (this.groupRounds[this.chosenGroup] - this.rounds[member]) | 0;
  }

  activate(member: number, group: number): void {
    const { credits, rounds } = this;
    const round = this.groupRounds[group];
    // No member is more than a round ahead. One that seems so was idle while the count wrapped, or in another group.
    if ((round + 1 - rounds[member]) >>> 0 > this.mostRoundsOwed + 1)
      rounds[member] = round - this.mostRoundsOwed;
    if (credits[member] <= 0 && rounds[member] !== ((round + 1) | 0)) this.beginTurn(member);
    this.line(member, group, this.backlogBytes[member] <= SMALL_BYTES ? List.small : List.owed);
  }

  choose(group: number): number {
    const { credits, firsts } = this;
    const ahead = List.count * group + List.ahead;
    this.chosenGroup = group;
    for (;;) {
      const list = this.currentList(group);
      const member = firsts[list];
      if (this.backlogBytes[member] === 0) {
        this.removeFirst(list);
        this.foundEmpty[member] = 1;
        continue;
      }
      if (list === ahead) this.groupRounds[group] = this.rounds[member];
      if (credits[member] > 0) return member;
      this.removeFirst(list);
      this.beginTurn(member);
      this.line(member, group, List.owed);
    }
  }

  moveChosen(from: number, to: number): void {
    const member = this.removeFirst(this.currentList(from));
    this.rounds[member] = this.groupRounds[to] + 1;
    this.append(List.count * to + List.ahead, member);
  }

  private beginTurn(member: number): void {
    this.credits[member] += this.quantumBytes;
    this.rounds[member]++;
  }

  private line(member: number, group: number, ifOwed: List): void {
    const owed = ((this.groupRounds[group] - this.rounds[member]) | 0) >= 0;
    this.append(List.count * group + (owed ? ifOwed : List.ahead), member);
  }

  private currentList(group: number): number {
    let list = List.count * group;
    while (this.firsts[list] === END) list++;
    return list;
  }
}
