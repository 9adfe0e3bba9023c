import { currentCall } from '../access/call.ts';
import { isAdmin } from '../access/hosted.ts';
import { standingIn } from '../access/membership.ts';
import { ONLY_RUNS_CALL } from '../access/moderation.ts';
import type { RoomReference } from '../access/room.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { type CallRecord, type Stay, stayScope } from '../catalog/history-tables.ts';
import type { EntryOf } from '../catalog/tables.ts';
import { parseAddress } from '../nostr/address.ts';
import { nowSeconds } from '../nostr/event.ts';
import { cleanName } from '../protocol/display-name.ts';
import { Failure } from '../protocol/errors.ts';
import type { Attendee, Call, CallList } from '../protocol/types.ts';
import type { Decisions } from './decisions.ts';

/** Shows a room's calls to its moderators. */
export class History {
  constructor(
    private readonly catalog: Catalog,
    private readonly decisions: Decisions,
    private readonly keptSeconds: number,
  ) {}

  /** Throws a Failure. */
  async list(pubkey: string, room: RoomReference): Promise<CallList> {
    const records = this.ofEndedRoom(pubkey, room) ?? (await this.ofRoom(pubkey, room));
    const now = nowSeconds();
    const calls = records
      .map((record) => this.view(record, now))
      .filter(({ ended_at }) => ended_at === null || now - ended_at < this.keptSeconds);
    return { calls: calls.sort((one, other) => other.id - one.id) };
  }

  private recordsOf(address: string): EntryOf<'callRecord'>[] {
    return [...this.catalog.marks.within('callRecord', address).values()];
  }

  private async ofRoom(pubkey: string, room: RoomReference): Promise<EntryOf<'callRecord'>[]> {
    const seat = await this.decisions.moderatorSeat(pubkey, room);
    if (!seat.may.manage) throw Failure.of(ONLY_RUNS_CALL);
    return this.recordsOf(seat.room.address);
  }

  /** A room that has expired or been deleted names no moderators, but its author and the admins are still known. */
  private ofEndedRoom(pubkey: string, room: RoomReference): EntryOf<'callRecord'>[] | undefined {
    const { catalog } = this;
    const now = nowSeconds();
    if (!('address' in room) || catalog.event(room.address, now) !== 'ended') return undefined;
    const isAuthor = parseAddress(room.address)?.pubkey === pubkey;
    const mayRead = ({ community }: CallRecord) =>
      community !== undefined &&
      (isAuthor || isAdmin(catalog, community, pubkey)) &&
      standingIn(catalog, community, pubkey, now).outcome === 'member';
    const records = this.recordsOf(room.address).filter(({ value }) => mayRead(value));
    return records.length > 0 ? records : undefined;
  }

  /** A hosted community's member goes by their present name, and a guest by the one that they gave for that call. */
  private identify(address: string, call: CallRecord, pubkey: string, stay: Stay): Pick<Attendee, 'name' | 'guest'> {
    const { marks } = this.catalog;
    const guest = stay.guest ?? marks.get('pass', address, pubkey)?.member === false;
    const present = guest ? undefined : marks.get('memberName', call.community ?? '', pubkey);
    return { name: cleanName(present) ?? cleanName(stay.name) ?? '', guest };
  }

  private view({ scope, id, value: record }: EntryOf<'callRecord'>, now: number): Call {
    const { marks } = this.catalog;
    const goesOn = currentCall(this.catalog, scope, now).number === Number(id);
    const until = Math.max(record.startedAt, goesOn && record.occupied ? now : record.seenAt);
    const people = [...marks.within('stay', stayScope(scope, id)).values()].map(({ id: pubkey, value: stay }) => ({
      pubkey,
      ...this.identify(scope, record, pubkey, stay),
      // No longer than the call, even if a clock was set during it.
      seconds: Math.min(until - record.startedAt, stay.seconds + Math.max(0, until - (stay.since ?? until))),
    }));
    return {
      id: Number(id),
      started_at: record.startedAt,
      ended_at: goesOn ? null : until,
      ...(goesOn && !record.occupied && { empty_since: until }),
      peak: record.peak,
      total: Math.max(record.peak, people.length),
      people: people.sort((one, other) => other.seconds - one.seconds || (one.pubkey < other.pubkey ? -1 : 1)),
    };
  }
}
