import { currentCall } from '../../access/call.ts';
import { isAdmin } from '../../access/hosted.ts';
import { signersStanding } from '../../access/membership.ts';
import { ONLY_RUNS_CALL } from '../../access/moderation.ts';
import { personIn } from '../../access/person.ts';
import type { RoomReference } from '../../access/room.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { parseAddress } from '../../nostr/address.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { cleanName } from '../../protocol/display-name.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Attendee, Call } from '../../protocol/types.ts';
import type { Decisions } from '../decisions.ts';
import type { CallHistory, PastCalls } from './past-calls.ts';
import type { CallSummary, Stay } from './stays.ts';

/** Shows a room's calls to its moderators. */
export class History {
  constructor(
    private readonly catalog: Catalog,
    private readonly past: PastCalls,
    private readonly decisions: Decisions,
    private readonly keptSeconds: number,
  ) {}

  /** Newest first, read as they are taken. Throws a Failure, or StateUnavailable. */
  async *list(pubkey: string, room: RoomReference): AsyncIterable<Call> {
    for await (const call of this.callsFor(pubkey, room)) {
      if (call.ended_at === null || nowSeconds() - call.ended_at < this.keptSeconds) yield call;
    }
  }

  private async *callsFor(pubkey: string, room: RoomReference): AsyncIterable<Call> {
    if ('address' in room && (yield* this.ofEndedRoom(pubkey, room.address))) return;
    const seat = await this.decisions.moderatorSeat(pubkey, room);
    if (!seat.may.manage) throw Failure.of(ONLY_RUNS_CALL);
    const { address } = seat.room;
    for await (const call of this.past.of(address)) yield this.view(address, call, nowSeconds());
  }

  /** A room that has expired or been deleted names no moderators, but its author and the admins are still known. */
  private async *ofEndedRoom(pubkey: string, address: string): AsyncGenerator<Call, boolean> {
    const { catalog } = this;
    const now = nowSeconds();
    if (catalog.event(address, now) !== 'ended') return false;
    const author = parseAddress(address)?.pubkey ?? '';
    const isAuthorIn = (key: string) => personIn(catalog, [key], author) === personIn(catalog, [key], pubkey);
    // Settled first, so that a stranger has nothing read from the store.
    const theirs = catalog
      .communityKeys()
      .filter((key) => isAuthorIn(key) || isAdmin(catalog, key, pubkey))
      .filter((key) => signersStanding(catalog, key, pubkey, now).outcome === 'member');
    if (theirs.length === 0) return false;
    let hasAny = false;
    for await (const call of this.past.of(address)) {
      if (!theirs.includes(call.record.value.community ?? '')) continue;
      hasAny = true;
      yield this.view(address, call, nowSeconds());
    }
    return hasAny;
  }

  /** A hosted community's member goes by their present name, and a guest by the one that they gave for that call. */
  private identify(address: string, call: CallSummary, pubkey: string, stay: Stay): Pick<Attendee, 'name' | 'guest'> {
    const { records } = this.catalog;
    const guest = stay.guest ?? records.get('pass', address, pubkey)?.member === false;
    const present = guest ? undefined : records.get('memberName', call.community ?? '', pubkey);
    return { name: cleanName(present) ?? cleanName(stay.name) ?? '', guest };
  }

  private view(scope: string, { record: { id, value: summary }, stays }: CallHistory, now: number): Call {
    const goesOn = currentCall(this.catalog, scope, now).number === Number(id);
    const until = Math.max(summary.startedAt, goesOn && summary.occupied ? now : summary.seenAt);
    const people = stays.map(({ id: pubkey, value: stay }) => ({
      pubkey,
      ...this.identify(scope, summary, pubkey, stay),
      // No longer than the call, even if a clock was set during it.
      seconds: Math.min(until - summary.startedAt, stay.seconds + Math.max(0, until - (stay.since ?? until))),
    }));
    return {
      id: Number(id),
      started_at: summary.startedAt,
      ended_at: goesOn ? null : until,
      ...(goesOn && !summary.occupied && { empty_since: until }),
      peak: summary.peak,
      total: Math.max(summary.peak, people.length),
      people: people.sort((one, other) => other.seconds - one.seconds || (one.pubkey < other.pubkey ? -1 : 1)),
    };
  }
}
