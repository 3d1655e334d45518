/** The scheduler of RFC 8290, section 4.2: deficit round robin, in which a member that was idle goes first. */
import { Queue } from './queue-record.js';
import { END, MemberLists, type Scheduler } from './scheduler.js';

/** Each group has a list of new members, and after it one of old members. */
const NEW = 0;
const OLD = 1;

export class RoundRobin extends MemberLists implements Scheduler {
  constructor(records: Int32Array, groups: number) {
    super(records, 2 * groups);
  }

  roundsOwed(): number {
    return 0;
  }

  activate(member: number, group: number): void {
    this.append(2 * group + NEW, member);
    this.records[member + Queue.credit] = this.quantumBytes;
  }

  choose(group: number): number {
    const { records, firsts } = this;
    const old = 2 * group + OLD;
    for (;;) {
      const list = this.currentList(group);
      const member = firsts[list];
      if (records[member + Queue.credit] > 0 && records[member + Queue.bytes] > 0) return member;
      this.removeFirst(list);
      if (records[member + Queue.credit] <= 0) {
        records[member + Queue.credit] += this.quantumBytes;
        this.append(old, member);
        continue;
      }
      records[member + Queue.foundEmpty] = 1;
      // Without a pass through the old members, one could stay new for ever and starve them.
      if (list !== old && firsts[old] !== END) this.append(old, member);
    }
  }

  moveChosen(from: number, to: number): void {
    this.append(2 * to + OLD, this.removeFirst(this.currentList(from)));
  }

  private currentList(group: number): number {
    return 2 * group + (this.firsts[2 * group + NEW] === END ? OLD : NEW);
  }
}
