import { type Key, type Person, ROOMS, type RoomName } from '../cast.ts';
import { noteCame, noteChange, noteInsider, noteOrder, notePresented } from './consequences.ts';
import { all, holdsFor, is, MAYBE, NO, not, perhaps, type RelayView, type Role, Violation, YES } from './facts.ts';
import { Knowledge, type View } from './knowledge.ts';
import { type Grounds, isAdmin, isOnList, listsThatCount, predatesRemoval, signsInAs, standingOf } from './members.ts';
import { type Invite, type Order, RoomRecord } from './record.ts';
import { type Recording, rightsTo } from './recordings.ts';
import { type Asker, Judge, type Verdict } from './verdict.ts';

const NOT_THEIR_DEVICE = 'not their device';

/** Whom a token was given to, and when. */
export interface Ticket<Room = RoomName> {
  room: Room;
  who: Person;
  /** The device that asked for it. Without one, their first key. */
  key?: Key;
  /** Their last removal before it. */
  removedAt: number;
}

/** A token at the gate. */
export interface Shown {
  canPublish: boolean;
  /** It was given just now. */
  isFresh: boolean;
}

/** Someone in a call. */
export interface Seat<Room = RoomName> extends Ticket<Room> {
  grounds?: Grounds;
  canPublish(): boolean;
}

export interface Observation {
  now: number;
  relays: RelayView[];
  present: Seat[];
  putOut: Seat[];
  hasJustStarted: boolean;
}

/** Follows a history, and throws a Violation where the operator departs from the manual. It imports nothing from src/. */
export class Oracle {
  private readonly knowledge: Knowledge;
  private readonly records = Object.fromEntries(ROOMS.map((room) => [room, new RoomRecord(room)]));
  /** The events as they stood at the last check. */
  private settled: View;
  private present: Seat[] = [];

  constructor(
    isOpenToAll: boolean,
    private readonly count: (situation: string) => void,
  ) {
    this.knowledge = new Knowledge(isOpenToAll);
    this.settled = this.knowledge.view;
  }

  /** Call with the times at which the request was made and answered. */
  onToken(
    room: RoomName,
    who: Person,
    invite: Invite | undefined,
    answer: { role?: Role; refusal?: string },
    times: number[],
  ): Ticket {
    const [early, verdict] = times.map((now) => this.judge(room, now).verdict(who, { isNew: true, invite }));
    if (invite?.hasLapsed === YES && this.judge(room, times[0]).moderates(invite.maker, true) === YES) {
      this.count("invite shown after its maker's return");
    }
    if (invite && predatesRemoval(this.settled, who, invite) === YES) this.count('invite from before their removal');
    const said = `${who} asked for ${room} and got ${answer.refusal ?? `a token as ${answer.role}`}`;
    if (early.isIn === verdict.isIn && early.code === verdict.code) {
      this.count(['token refused', 'token undecided', 'token given'][verdict.isIn]);
      if (verdict.refusals.join() === 'locked') this.count('token refused by the lock alone');
      if (verdict.code) this.count(`token ${verdict.code}`);
      if (verdict.isIn === YES && answer.refusal) throw new Violation(`${said}, but belongs`);
      if (verdict.isIn === NO && !answer.refusal) throw new Violation(`${said}, despite: ${verdict.refusals}`);
      if (verdict.code && verdict.code !== answer.refusal) throw new Violation(`${said}, not ${verdict.code}`);
      if (answer.role && !verdict.roles.includes(answer.role)) throw new Violation(`${said}, not ${verdict.roles}`);
    }
    const record = this.records[room];
    // A guest who waits outside a locked call has used their invite.
    const hasCome = !answer.refusal || answer.refusal === 'in_lobby';
    if (invite) notePresented(this.settled, record, who, invite, hasCome, times[0]);
    if (hasCome) noteCame(this.settled, record, who, MAYBE, times[0]);
    return { room, who, removedAt: record.people[who].removedAt };
  }

  onGate(ticket: Ticket, { canPublish, isFresh }: Shown, refusal: string | undefined, now: number): void {
    const { room, who } = ticket;
    const verdict = this.verdictOn(ticket, this.settled, now);
    if (verdict.isIn === NO) this.count('gate refused');
    if (verdict.refusals.join() === NOT_THEIR_DEVICE) this.count(`gate refused: ${NOT_THEIR_DEVICE}`);
    if (verdict.isIn === NO && !refusal)
      throw new Violation(`the gate let ${who} into ${room}, despite: ${verdict.refusals}`);
    const belongs = verdict.isIn === YES && this.judge(room, now).verdict(who, { isNew: true }).isIn === YES;
    const fitsRole = holdsFor(verdict.roles, (role) => !canPublish || role !== 'listener');
    if (verdict.isIn !== NO && fitsRole === NO) this.count("listener's publishing token at the gate");
    if (fitsRole === NO && !refusal) throw new Violation(`the gate let ${who} publish in ${room} as a listener`);
    if (refusal && belongs && (isFresh || fitsRole === YES))
      throw new Violation(`the gate kept ${who} out of ${room} with ${refusal}`);
  }

  /** `role` is the one in which they may play it, if any. A host may delete it. */
  onPlay(room: RoomName, who: Person, recording: Recording, role: Role | undefined, now: number): void {
    const rights = rightsTo(recording, who, this.settled, this.records[room], now);
    const given = { play: role !== undefined, delete: role === 'host' };
    for (const [right, answer] of Object.entries(rights)) {
      this.count(`${['may not', 'might', 'may'][answer]} ${right} a recording`);
      if (answer === not(is(given[right])))
        throw new Violation(`${who} can${given[right] ? '' : 'not'} ${right} ${room}'s ${JSON.stringify(recording)}`);
    }
  }

  onConnect(seat: Seat, isFresh: boolean, now: number): void {
    this.records[seat.room].call.occupied(MAYBE, now);
    noteCame(this.settled, this.records[seat.room], seat.who, MAYBE, now);
    noteInsider(this.records[seat.room], seat.who, perhaps(this.judge(seat.room, now).passesLock(seat.who)), now);
    if (isFresh && standingOf(this.settled, seat.who).admits === NO) seat.grounds = 'invite';
  }

  /** For any request that only a moderator may make. */
  onAuthority(room: RoomName, by: Person, order: Order, refusal: string | undefined, now: number): void {
    const judge = this.judge(room, now);
    const what = `${order.action} ${order.target ?? ''} in ${room}`;
    if (!refusal && judge.moderates(by, false) === NO) throw new Violation(`${by} could ${what} without moderating it`);
    const hasRank = judge.hasRankFor(by, order);
    if (!refusal && hasRank === NO) throw new Violation(`${by} could ${what} without the rank for it`);

    const mayAsk = (at: Judge) => all(at.exists(true), at.moderates(by, true)) === YES;
    if (!mayAsk(judge) || !mayAsk(this.judge(room, now + 10))) return;
    if (hasRank === NO) this.count('order beyond their rank');
    // The invite may have been pruned.
    if (refusal && hasRank === YES && order.action !== 'revoke')
      throw new Violation(`${by} could not ${what}: ${refusal}`);
  }

  onOrder(room: RoomName, order: Order, now: number): void {
    for (const seat of order.action === 'lock' ? this.present : []) {
      if (seat.room === room)
        noteInsider(this.records[room], seat.who, this.verdictOn(seat, this.settled, now).isIn, now);
    }
    noteOrder(this.settled, this.records[room], order, now);
  }

  onInvite(room: RoomName, invite: Invite): void {
    this.records[room].invites.push(invite);
  }

  /** A call that was going on is over, unless someone is still in it. */
  onRestore(present: Seat[], now: number): void {
    for (const seat of present) {
      this.onConnect(seat, false, now);
      // A guest who came after the backup has "no ground on record".
      if (seat.grounds === 'invite' && this.records[seat.room].people[seat.who].inviteUses.size === 0)
        seat.grounds = undefined;
    }
    for (const { call } of Object.values(this.records)) {
      call.occupied(MAYBE, now);
      call.end(MAYBE);
    }
  }

  /** After a step during which the operator was not running. */
  unwatched(now: number): void {
    this.knowledge.interrupt();
    for (const room of ROOMS) this.records[room].call.unwatched(now);
  }

  /** After a step, once the operator has had its time. */
  check({ now, relays, present, putOut, hasJustStarted }: Observation): void {
    const before = this.settled;
    const passing = this.knowledge.learn(relays, now);
    const { view } = this.knowledge;
    this.settled = view;
    this.present = present;
    const seats = [...present, ...putOut];
    // "Reading comes before acting": after a start, what was true only on the way excuses nothing.
    const excused = putOut.filter(
      (seat) => !hasJustStarted && passing.some((one) => this.verdictOn(seat, one, now).isIn !== YES),
    );
    if (hasJustStarted && present.some((seat) => passing.some((one) => this.verdictOn(seat, one, now).isIn === NO))) {
      this.count('kept by reading before acting');
    }
    const wasEmpty = (room: RoomName) => !seats.some((seat) => seat.room === room);
    for (const room of ROOMS) {
      const record = this.records[room];
      // Someone who came back with a token from before their removal is not of the call.
      const isOfTheCall = (seat: Seat) => seat.room === room && seat.removedAt >= record.people[seat.who].removedAt;
      const people = seats.filter(isOfTheCall).map(({ who }) => who);
      if ((wasEmpty(room) || hasJustStarted) && record.call.age(now)) this.count('call ran out');
      for (const one of passing) noteChange(before, one, record, people, MAYBE, hasJustStarted ? 0 : now);
      for (const one of passing.slice(0, -1)) noteChange(one, view, record, people, MAYBE, hasJustStarted ? 0 : now);
      noteChange(before, view, record, people, YES, now);
    }

    for (const seat of putOut) {
      const verdict = this.verdictOn(seat, view, now);
      if (verdict.isIn === YES && !excused.includes(seat))
        throw new Violation(`${seat.who} was put out of ${seat.room}, but belongs`);
      for (const refusal of verdict.refusals) this.count(`put out: ${refusal}`);
      if (this.records[seat.room].call.hasBegun !== NO) this.records[seat.room].call.occupied(MAYBE, now);
    }
    for (const seat of present) this.checkPresent(seat, now);
  }

  private checkPresent(seat: Seat, now: number): void {
    const { room, who } = seat;
    const view = this.settled;
    const { isIn, roles, refusals } = this.verdictOn(seat, view, now);
    if (isIn === NO) throw new Violation(`${who} is in ${room}, despite: ${refusals}`);
    const { admits, keeps } = standingOf(view, who);
    const isGuest = admits === NO && seat.grounds === 'invite';
    const isInDoubt = !isGuest && this.judge(room, now).verdict(who, { isNew: true }).isIn !== YES;
    this.count(
      isIn === MAYBE
        ? 'seat undecided'
        : isGuest
          ? 'seat of a guest'
          : isInDoubt
            ? 'seat in doubt'
            : 'seat of a member',
    );

    const mayPublish = holdsFor(roles, (role) => role !== 'listener');
    if (mayPublish === NO) this.count(isInDoubt ? 'listener in doubt' : 'listener');
    if (mayPublish === NO && seat.canPublish()) throw new Violation(`${who} can publish in ${room} as a listener`);
    if (mayPublish === YES && isIn === YES && !isInDoubt && !seat.canPublish())
      throw new Violation(`${who} cannot publish in ${room} as ${roles}`);

    this.records[room].call.occupied(YES, now);
    noteCame(view, this.records[room], who, isIn, now);
    noteInsider(this.records[room], who, isGuest || isInDoubt ? MAYBE : isIn, now);
    if ((seat.key ?? who) !== who) this.count('seat of a further device');
    if (!signsInAs(view, who, who)) this.count('seat of someone whose first key is withdrawn');
    if (who !== 'community' && isAdmin(view, who)) this.count('seat of an admin');
    if (this.records[room].lock?.stands === YES) this.count('seat under a lock');
    if (this.records[room].people[who].callRole?.forCall.stands === YES) this.count('role for the call');
    const lists = listsThatCount(view).filter((list) => isOnList(view, list, who) !== NO);
    if (admits === YES) seat.grounds = lists;
    else if (admits === MAYBE && keeps !== NO)
      seat.grounds = Array.isArray(seat.grounds) ? [...new Set([...seat.grounds, ...lists])] : undefined;
  }

  private verdictOn(
    { room, who, key = who, removedAt, grounds }: Ticket & { grounds?: Grounds },
    view: View,
    now: number,
  ): Verdict {
    const asker: Asker = { isNew: false, grounds, removedAt };
    const verdict = new Judge(view, this.records[room], now).verdict(who, asker);
    if (signsInAs(view, key, who)) return verdict;
    return { ...verdict, isIn: NO, refusals: [...verdict.refusals, NOT_THEIR_DEVICE] };
  }

  private judge(room: RoomName, now: number): Judge {
    return new Judge(this.settled, this.records[room], now);
  }
}
