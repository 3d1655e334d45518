/** What the schedulers of flow queues share. Their members are the records of queues or of hosts. */
import type { FlowQueuesLayout } from '../aqm/contract.js';
import { Queue } from './queue-record.js';

/** As a successor: the end of a list, and a member that is on no list. */
export const END = -1;
const INACTIVE = -2;

/** Each active member belongs to a group, and every group has turns of its own. */
export interface Scheduler extends MemberLists {
  /** For a member that has a backlog and is not active. */
  activate(member: number, group: number): void;
  /** The member whose turn it is. Some member of the group must have a backlog. */
  choose(group: number): number;
  /** How far the member that `choose` has just given is behind those that take every turn. */
  roundsOwed(member: number): number;
  /** Moves that member to the end of another group's turns. */
  moveChosen(from: number, to: number): void;
}

export class MemberLists {
  protected quantumBytes = 0;
  /** By list. */
  protected readonly firsts: Int32Array;
  private readonly lasts: Int32Array;

  /** The owner counts each member's bytes, charges its credit, and clears `foundEmpty`. */
  constructor(
    protected readonly records: Int32Array,
    lists: number,
  ) {
    for (let member = 0; member < records.length; member += Queue.stride)
      records[member + Queue.successor] = INACTIVE;
    this.firsts = new Int32Array(lists).fill(END);
    this.lasts = new Int32Array(lists);
  }

  configure(layout: FlowQueuesLayout): void {
    this.quantumBytes = layout.quantumBytes | 0;
  }

  isActive(member: number): boolean {
    return this.records[member + Queue.successor] !== INACTIVE;
  }

  protected append(list: number, member: number): void {
    if (this.firsts[list] === END) this.firsts[list] = member;
    else this.records[this.lasts[list] + Queue.successor] = member;
    this.records[member + Queue.successor] = END;
    this.lasts[list] = member;
  }

  protected removeFirst(list: number): number {
    const member = this.firsts[list];
    this.firsts[list] = this.records[member + Queue.successor];
    this.records[member + Queue.successor] = INACTIVE;
    return member;
  }
}
