import type { RoomReference } from '../access/room.ts';
import { writtenAt } from '../catalog/record-tables.ts';
import { hasSpaceFor } from '../catalog/strangers.ts';
import type { Change } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { formatAddress, parseAddress } from '../nostr/address.ts';
import { isAuthentic, type NostrEvent, nowSeconds, tagValue, tagValues } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { originalOf } from '../protocol/continuation.ts';
import { Failure } from '../protocol/errors.ts';
import type { Decisions } from './decisions.ts';
import { commitRoomRecords } from './room-records.ts';

/** Presence is sent every 30 s, so one further than this from now says nothing about now. */
const PRESENCE_FRESH_SECONDS = 120;
/** A hand raised just before joining is kept this long. */
const JOINING_SECONDS = 60;
/** How long after LiveKit lost someone their hand is still there for them. */
export const RETURN_SECONDS = 300;
const IDS_REMEMBERED = 8;

/** Raised hands, from `POST /hand` and from presence events. The reconciler shows them in the call. */
export class Hands {
  private readonly startedAt = nowSeconds();

  constructor(
    private readonly decisions: Decisions,
    private readonly writer: CatalogWriter,
  ) {}

  isRaised(address: string, pubkey: string): boolean {
    const hand = this.writer.records.get('hand', address, pubkey);
    return hand?.raised === true && (hand.call === undefined || hand.call === this.decisions.callIn(address));
  }

  /** In Unix milliseconds. Undefined if it is not raised. */
  raisedAt(address: string, pubkey: string): number | undefined {
    return this.isRaised(address, pubkey) ? (this.writer.records.get('hand', address, pubkey)?.at ?? 0) : undefined;
  }

  async set(pubkey: string, room: RoomReference, raised: boolean): Promise<void> {
    const decision = await this.decisions.resolve({ pubkey, room });
    if (decision.outcome !== 'admit') throw Failure.of(decision);
    const changes = this.changesTo(decision.room.address, decision.pubkey, raised);
    await commitRoomRecords(this.writer, changes, () => this.decisions.isMember(pubkey));
  }

  changesTo(address: string, pubkey: string, raised: boolean): Change[] {
    const held = this.writer.records.get('hand', address, pubkey);
    const value = {
      presence: held?.presence,
      raised,
      at: raised ? Date.now() : undefined,
      call: this.decisions.callIn(address),
    };
    const isSo = this.isRaised(address, pubkey) === raised && !held?.dropped;
    return isSo ? [] : [{ table: 'hand', scope: address, id: pubkey, value }];
  }

  /** Only a change counts, so that a heartbeat neither lowers a hand raised here nor raises one just lowered. */
  onPresence(event: NostrEvent): void {
    const parts = tagValues(event, 'a')
      .map(parseAddress)
      .find((found) => found?.kind === Kind.room);
    if (!parts || Math.abs(nowSeconds() - event.created_at) > PRESENCE_FRESH_SECONDS) return;
    const address = originalOf(formatAddress(parts));
    const { writer } = this;
    const raised = tagValue(event, 'hand') === '1';
    const seat = this.decisions.decide({ pubkey: event.pubkey, room: { address } });
    if (seat.outcome !== 'admit') return;
    const last = writer.records.get('hand', address, seat.pubkey)?.presence;
    if (raised === (last?.raised ?? false) || event.created_at < (last?.createdAt ?? 0) || last?.ids.includes(event.id))
      return;
    const place = { table: 'hand', scope: address, id: seat.pubkey } as const;
    if (!hasSpaceFor(writer.records, place, () => this.decisions.isMember(seat.pubkey)) || !isAuthentic(event)) return;
    const presence = {
      raised,
      createdAt: event.created_at,
      ids: [...(last?.ids ?? []), event.id].slice(-IDS_REMEMBERED),
    };
    const at = raised ? (this.raisedAt(address, seat.pubkey) ?? Date.now()) : undefined;
    writer.note({ ...place, value: { raised, at, presence, call: this.decisions.callIn(address) } });
  }

  /** A hand does not outlast its owner's stay. `sid` is LiveKit's id for the room that had `presentBefore`. */
  lowerAbsent(
    address: string,
    present: ReadonlySet<string>,
    presentBefore: ReadonlySet<string> | undefined,
    sid?: string,
  ): void {
    const { writer } = this;
    for (const entry of writer.records.within('hand', address).values()) {
      const { table, scope, id, value } = entry;
      const hasLeft = presentBefore?.has(id) || Math.abs(nowSeconds() - writtenAt(entry)) > JOINING_SECONDS;
      if (!value.raised || present.has(id) || !hasLeft) continue;
      const presence = value.presence && { ...value.presence, raised: false };
      // A hand from before this process may have gone down with the whole server.
      const wasThere = presentBefore?.has(id) || writtenAt(entry) < this.startedAt;
      const dropped = wasThere ? { hand: value, sid } : undefined;
      writer.note({ table, scope, id, value: { raised: false, presence, dropped } });
    }
  }

  /**
   * Whether people left or LiveKit lost them shows only afterwards: they come back to a room with another `sid`, or
   * LiveKit `hasFailed` lately. Then their hands go up again, in the order that they had.
   */
  restore(address: string, present: ReadonlySet<string>, sid: string | undefined, hasFailed: boolean): void {
    for (const entry of this.writer.records.within('hand', address).values()) {
      const { table, scope, id, value } = entry;
      if (!value.dropped || !present.has(id)) continue;
      const wasLost = (hasFailed || value.dropped.sid !== sid) && nowSeconds() - writtenAt(entry) < RETURN_SECONDS;
      this.writer.note({ table, scope, id, value: wasLost ? value.dropped.hand : { ...value, dropped: undefined } });
    }
  }
}
