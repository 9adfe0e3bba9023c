import type { RoomReference } from '../access/room.ts';
import { formatAddress, parseAddress } from '../nostr/address.ts';
import { isAuthentic, type NostrEvent, nowSeconds, tagValue, tagValues } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { commitMarks, MAX_KEYS_PER_ROOM } from './authority.ts';
import { Failure } from './failure.ts';
import type { Knowledge } from './knowledge.ts';
import { type Change, writtenAt } from './ledger.ts';

/** Presence is sent every 30 s, so one further than this from now says nothing about now. */
const PRESENCE_FRESH_SECONDS = 120;
/** A hand raised just before joining is kept this long. */
const JOINING_SECONDS = 60;
const IDS_REMEMBERED = 8;

/** Raised hands, from `POST /hand` and from presence events. The reconciler shows them in the call. */
export class Hands {
  constructor(private readonly knowledge: Knowledge) {}

  isRaised(address: string, pubkey: string): boolean {
    return this.knowledge.catalog.ledger.get('hand', address, pubkey)?.raised ?? false;
  }

  async set(pubkey: string, room: RoomReference, raised: boolean): Promise<void> {
    const decision = await this.knowledge.resolve({ pubkey, room });
    if (decision.outcome !== 'admit') throw Failure.of(decision);
    await commitMarks(this.knowledge, this.changesTo(decision.room.address, pubkey, raised));
  }

  changesTo(address: string, pubkey: string, raised: boolean): Change[] {
    const held = this.knowledge.catalog.ledger.get('hand', address, pubkey);
    return (held?.raised ?? false) === raised
      ? []
      : [{ table: 'hand', scope: address, id: pubkey, value: { ...held, raised } }];
  }

  /** Only a change counts, so that a heartbeat neither lowers a hand raised here nor raises one just lowered. */
  onPresence(event: NostrEvent): void {
    const parts = tagValues(event, 'a')
      .map(parseAddress)
      .find((found) => found?.kind === Kind.room);
    if (!parts || Math.abs(nowSeconds() - event.created_at) > PRESENCE_FRESH_SECONDS) return;
    const address = formatAddress(parts);
    const { catalog, keeper } = this.knowledge;
    const raised = tagValue(event, 'hand') === '1';
    const last = catalog.ledger.get('hand', address, event.pubkey)?.presence;
    if (raised === (last?.raised ?? false) || event.created_at < (last?.createdAt ?? 0) || last?.ids.includes(event.id))
      return;
    if (!last && catalog.ledger.within('hand', address).size >= MAX_KEYS_PER_ROOM) return;
    if (this.knowledge.decide({ pubkey: event.pubkey, room: { address } }).outcome !== 'admit' || !isAuthentic(event))
      return;
    const presence = {
      raised,
      createdAt: event.created_at,
      ids: [...(last?.ids ?? []), event.id].slice(-IDS_REMEMBERED),
    };
    keeper.note({ table: 'hand', scope: address, id: event.pubkey, value: { raised, presence } });
  }

  /** A hand does not outlast its owner's stay. */
  lowerAbsent(address: string, present: ReadonlySet<string>, presentBefore: ReadonlySet<string> | undefined): void {
    const { catalog, keeper } = this.knowledge;
    for (const entry of catalog.ledger.within('hand', address).values()) {
      const { table, scope, id, value } = entry;
      const hasLeft = presentBefore?.has(id) || nowSeconds() - writtenAt(entry) > JOINING_SECONDS;
      if (!value.raised || present.has(id) || !hasLeft) continue;
      keeper.note({
        table,
        scope,
        id,
        value: { raised: false, presence: value.presence && { ...value.presence, raised: false } },
      });
    }
  }
}
