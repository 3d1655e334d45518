/** What the schedulers of flow queues share. Their members, which are queues or hosts, are numbered from 0. */

/** In `successors`: the end of a list, and a member that is on no list. */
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
  quantumBytes = 0;
  /** By member: what it may still send in its turn. */
  readonly credits: Int32Array;
  /** By member: 1 once it has had a turn with nothing to send. The owner clears it. */
  readonly foundEmpty: Uint8Array;
  /** By list. */
  protected readonly firsts: Int32Array;
  private readonly lasts: Int32Array;
  private readonly successors: Int32Array;

  /** `backlogBytes` is the owner's count for each member. */
  constructor(
    protected readonly backlogBytes: Int32Array,
    lists: number,
  ) {
    const members = backlogBytes.length;
    this.credits = new Int32Array(members);
    this.foundEmpty = new Uint8Array(members);
    this.successors = new Int32Array(members).fill(INACTIVE);
    this.firsts = new Int32Array(lists).fill(END);
    this.lasts = new Int32Array(lists);
  }

  isActive(member: number): boolean {
    return this.successors[member] !== INACTIVE;
  }

  protected append(list: number, member: number): void {
    if (this.firsts[list] === END) this.firsts[list] = member;
    else this.successors[this.lasts[list]] = member;
    this.successors[member] = END;
    this.lasts[list] = member;
  }

  protected removeFirst(list: number): number {
    const member = this.firsts[list];
    this.firsts[list] = this.successors[member];
    this.successors[member] = INACTIVE;
    return member;
  }
}
