import { currentCall } from '../access/call.ts';
import { decide } from '../access/decide.ts';
import type { Decision, Refusal, Seat } from '../access/decision.ts';
import { NOT_A_MODERATOR } from '../access/moderation.ts';
import type { Question } from '../access/question.ts';
import { isRoomAddress, type RoomReference } from '../access/room.ts';
import { Wakeups } from '../async/wakeups.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Follower } from '../catalog/followers.ts';
import { hasSpace, isMember } from '../catalog/strangers.ts';
import type { Limit } from '../catalog/table.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { moderates } from '../protocol/roles.ts';
import type { Relays } from '../relays/relays.ts';

/** Join can be clicked before any relay holds the room. */
const ROOM_WAIT_MS = 2000;
const ROOM_RETRY_MS = 700;
/** For a definition, then its list, then the room, one after another. */
const MAX_WAIT_MS = 8000;
const WAITERS: Limit = { strangers: 500, members: 10_000 };
const MAX_MISSING = 10;

/** Puts questions to the access rules: at once, or after asking the relays for whatever the answer lacks. */
export class Decisions {
  /** Woken whenever a decision may have changed. */
  readonly changes = new Wakeups();
  readonly waker: Follower = {
    onVersion: () => this.changes.wakeAll(),
    onRecord: (_entry, _event, wakes) => wakes.includes('decisions') && this.changes.wakeAll(),
    onCaughtUp: () => this.changes.wakeAll(),
  };
  private waiters = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly relays: Pick<Relays, 'lookUp'>,
  ) {}

  decide(question: Question): Decision {
    return decide(this.catalog, question, nowSeconds());
  }

  /** The number of the room's call in progress, or of its next. */
  callIn(address: string): number {
    return currentCall(this.catalog, address, nowSeconds()).number;
  }

  /** Whether a key has a member's share of each limit. */
  isMember(pubkey: string): boolean {
    return isMember(this.catalog, pubkey);
  }

  /** The decision for a newcomer, after looking up what it lacks. Throws a Failure if the relays do not say. */
  async resolve(question: Question): Promise<Seat | Refusal> {
    const decision = this.decide(question);
    if (decision.outcome !== 'hold' && this.isFinal(decision)) return decision;
    if (!hasSpace(WAITERS, this.waiters, () => this.isMember(question.pubkey))) {
      throw new Failure('rate_limited', 'Too many requests are waiting. Try again in a moment.', { retryAfter: 1 });
    }
    this.waiters++;
    try {
      return await this.waitFor(question);
    } finally {
      this.waiters--;
    }
  }

  private isFinal({ outcome }: Seat | Refusal): boolean {
    return outcome === 'admit' || !this.catalog.isCatchingUp;
  }

  private async waitFor(question: Question): Promise<Seat | Refusal> {
    const isForMember = () => this.isMember(question.pubkey);
    const startedAt = performance.now();
    let lookUp: { key: string; waited: number; answered?: boolean; endedAt?: number } | undefined;
    let pending: Promise<void> | undefined;
    for (;;) {
      const decision = this.decide(question);
      if (decision.outcome !== 'hold') {
        if (this.isFinal(decision)) return decision;
        await this.changes.sleep(MAX_WAIT_MS);
        continue;
      }
      const waited = performance.now() - startedAt;
      const missing = decision.missing.slice(0, MAX_MISSING);
      const key = JSON.stringify(missing);
      const awaitsRoom =
        decision.code === 'room_not_found' && missing.some((one) => 'd' in one || isRoomAddress(one.address));
      const sinceAnswer = lookUp?.key === key && lookUp.endedAt ? performance.now() - lookUp.endedAt : undefined;
      // A "no" ends the wait for a room only if it was asked for after that wait: a stall may have made it old.
      const askedAfter = lookUp?.answered ? lookUp.waited : waited;
      const isOver = sinceAnswer !== undefined && (!awaitsRoom || askedAfter >= ROOM_WAIT_MS);
      if (isOver && lookUp?.answered) return { outcome: 'refuse', code: decision.code, message: decision.message };
      if (isOver || waited >= MAX_WAIT_MS) {
        throw new Failure(
          'relays_unavailable',
          'The operator cannot reach a relay that it needs to answer this. Try again shortly.',
        );
      }

      const isDue = sinceAnswer !== undefined && (sinceAnswer >= ROOM_RETRY_MS || waited >= ROOM_WAIT_MS);
      if (lookUp?.key !== key || isDue) {
        const attempt: typeof lookUp = { key, waited };
        lookUp = attempt;
        pending = Promise.all(missing.map((one) => this.relays.lookUp(one, isForMember))).then((answers) => {
          Object.assign(attempt, { answered: answers.every(Boolean), endedAt: performance.now() });
        });
      }
      if (!lookUp.endedAt) await this.changes.sleep(MAX_WAIT_MS - waited, pending);
      else await this.changes.sleep(Math.min(ROOM_RETRY_MS, ROOM_WAIT_MS - waited));
    }
  }

  /** The caller's seat, if they moderate the room, even while it is planned or closed. Throws a Failure. */
  async moderatorSeat(pubkey: string, room: RoomReference): Promise<Seat> {
    const decision = await this.resolve({ pubkey, room, evenIfShut: true });
    if (decision.outcome === 'admit' && moderates(decision.role)) return decision;
    const isMerelyMember = decision.outcome === 'admit' || decision.outside !== undefined;
    throw Failure.of(isMerelyMember ? NOT_A_MODERATOR : decision);
  }
}
