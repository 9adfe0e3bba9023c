import { PEOPLE, type Person, type RoomName } from '../cast.ts';
import { Call, type ForCall } from './call.ts';
import { type Answer, NO, type Role } from './facts.ts';

export type LobbyAnswer = 'admitted' | 'denied';

export interface Order {
  action: string;
  target?: Person;
  until?: 'call';
  keep_invite?: boolean;
}

export interface Invite {
  maker: Person;
  role: Role;
  madeAt: number;
  expiresAt: number;
  isRevoked: boolean;
  /** Its maker has lost their rank since. */
  hasLapsed: Answer;
  /** The guests whose bans close it. */
  closedBy: Map<Person, Answer>;
}

/** An invite that someone has presented. */
export interface InviteUse {
  /** It is what let them in last. */
  isRestedOn: Answer;
  wasMember: Answer;
  hasLeftTheList: Answer;
  place?: ForCall;
}

/** A role given by a moderator. */
export interface Override {
  role: Role;
  isRaiseOfMember: Answer;
  /** A promotion that undoes no demotion. */
  lowersNobody: boolean;
}

export class PersonRecord {
  isBanned = false;
  removedAt = 0;
  /** Every one that may be in force; undefined stands for none. */
  overrides: (Override | undefined)[] = [undefined];
  beforeCohost: (Override | undefined)[] = [];
  standingAnswers: (LobbyAnswer | undefined)[] = [undefined];
  /** Oldest first. */
  callAnswers: { answer: LobbyAnswer; forCall: ForCall }[] = [];
  /** From `promote` or `demote` until the call ends. */
  callRole?: { role: Role; forCall: ForCall };
  /** They have been in the call, or were admitted to it under a lock. */
  insider?: ForCall;
  readonly inviteUses = new Map<Invite, InviteUse>();
}

/** What moderators and the past have left on one room. */
export class RoomRecord {
  readonly call = new Call();
  readonly people = Object.fromEntries(PEOPLE.map((person) => [person, new PersonRecord()])) as Record<
    Person,
    PersonRecord
  >;
  readonly invites: Invite[] = [];
  lock?: ForCall;
  isEnded = NO;
  endedAt = 0;
  /** When it was last deleted or expired, and may have been pruned. */
  prunedAt = 0;

  constructor(readonly name: RoomName) {}
}
