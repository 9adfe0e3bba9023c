import { CALL_GRACE, REAPER_INTERVAL } from '../cast.ts';
import { type Answer, any, MAYBE, NO, perhaps, YES } from './facts.ts';

/** With webhooks lost, an empty room is noticed only by the next sweep. */
const NOTICE_SECONDS = REAPER_INTERVAL + 10;

/** Something that lapses with the call. */
export interface ForCall {
  stands: Answer;
  givenAt: number;
}

/** "Calls": whether one room's call has begun and ended, as far as the operator can have seen. */
export class Call {
  hasBegun = NO;
  private things: ForCall[] = [];
  /** The call cannot have run out before the first of these, and must have by the second. */
  private safeUntil = 0;
  private overBy = 0;

  give(stands: Answer, now: number): ForCall {
    const thing = { stands: this.hasBegun !== NO && now >= this.safeUntil ? perhaps(stands) : stands, givenAt: now };
    this.things.push(thing);
    return thing;
  }

  end(hasEnded: Answer): void {
    for (const thing of this.things) thing.stands = Math.min(thing.stands, YES - hasEnded);
    if (hasEnded === YES) this.things = [];
    this.hasBegun = Math.min(this.hasBegun, YES - hasEnded);
  }

  /** Someone is in the room. MAYBE if the operator may not have seen them, or not as belonging. */
  occupied(isSeen: Answer, now: number): void {
    if (isSeen === YES || this.hasBegun === NO) this.safeUntil = now + CALL_GRACE - 2;
    this.overBy = now + CALL_GRACE + NOTICE_SECONDS;
    this.hasBegun = any(this.hasBegun, isSeen);
  }

  /** The operator is not running, and will take the room to have emptied when it next looks. */
  unwatched(now: number): void {
    if (this.hasBegun !== NO) this.occupied(MAYBE, now);
  }

  /** For an empty room. True if the call has just run out. */
  age(now: number): boolean {
    if (this.hasBegun === NO || now < this.safeUntil) return false;
    const isOver = now >= this.overBy;
    for (const thing of this.things) {
      const wasForThisCall = this.hasBegun === YES && thing.givenAt < this.safeUntil;
      thing.stands = isOver && wasForThisCall ? NO : perhaps(thing.stands);
    }
    if (isOver) this.hasBegun = NO;
    return isOver;
  }
}
