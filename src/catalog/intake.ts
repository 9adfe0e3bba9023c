import type { Logger } from 'pino';
import { mayBringBack, mayReplace, maySign, sourcesOfRoom } from '../access/authorship.ts';
import { communityAddress, parseCommunity } from '../access/community.ts';
import { signersStanding, standingIn } from '../access/membership.ts';
import { isRoomAddress, parseRoom } from '../access/room.ts';
import { expirationOf, isAuthentic, type NostrEvent, nowSeconds, sizeOf, tagValues } from '../nostr/event.ts';
import { eventFootprint } from '../nostr/footprint.ts';
import { isHexKey } from '../nostr/keys.ts';
import { Kind } from '../nostr/kinds.ts';
import { deletedAddresses } from '../nostr/latest-events.ts';
import { addressFor, originalOf, subjectOf } from '../protocol/continuation.ts';
import type { Catalog } from './catalog.ts';
import { MAX_COMMUNITIES, type Quota } from './quota.ts';
import { hasSpace, isMember } from './strangers.ts';
import type { Limit, RecordEvent } from './table.ts';
import type { Entry } from './tables.ts';
import type { CatalogWriter } from './writer.ts';

export const MAX_FUTURE_SECONDS = 15 * 60;
const MAX_ROOM_EVENT_BYTES = 256 << 10;
/** What those whom the admin has not named can make us hold: rooms, and everything when there is no allow-list. */
const HELD_BYTES: Limit = { strangers: 16 << 20, members: 64 << 20 };
/** What closing a room may add to its event. */
const CLOSING_BYTES = 512;
const MAX_TARGETS = 1000;
export const MAX_EARLY_DELETIONS_PER_AUTHOR = 200;
const EARLY_DELETIONS: Limit = { strangers: 5000, members: 50_000 };
const KEPT_KINDS = [Kind.community, Kind.list, Kind.room].map(String);

type Verdict = 'keep' | 'ignore' | 'over_limit';

const isClosed = (room: NostrEvent) => parseRoom(room).status === 'closed';
const lastOf = <T>(items: T[], count: number) => items.slice(Math.max(0, items.length - count));

/** Lets into the catalog what concerns served communities. Signatures are checked last, and only for what would change it. */
export class Intake {
  /** Gets a real event that a wrong clock may have dropped. */
  onLost: (event: NostrEvent) => void = () => {};
  private earlyDeletions = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly quota: Quota,
    private readonly log: Logger,
  ) {}

  onRecord({ table }: Entry, event: RecordEvent): void {
    if (table === 'earlyDeletion' && event !== 'changed') this.earlyDeletions += event === 'added' ? 1 : -1;
  }

  wouldKeep(event: NostrEvent): boolean {
    if (this.catalog.events.mayBeLost(event, nowSeconds()) && isAuthentic(event)) this.onLost(event);
    const verdict = this.judge(event, nowSeconds());
    if (verdict !== 'over_limit') return verdict === 'keep';
    const address = subjectOf(event);
    if (this.catalog.turnedAway(address) || !isAuthentic(event)) return false;
    this.catalog.turnAway(address, 'over_limit');
    this.log.warn({ address: address.slice(0, 400), reason: 'limit_reached' }, 'event turned away');
    return false;
  }

  offer(event: NostrEvent): void {
    if (!this.wouldKeep(event) || !isAuthentic(event)) return;
    const now = nowSeconds();
    this.catalog.events.add(event);
    if (event.kind === Kind.room) this.quota.trimRooms(event.pubkey, now);
    else this.quota.trimSources();
  }

  /** For an event given to `onLost`, once no relay has a deletion of it. */
  restore(event: NostrEvent): void {
    const { events } = this.catalog;
    const now = nowSeconds();
    if (events.mayBeLost(event, now) && this.judgeContent(event, now) === 'keep') events.restore(event);
  }

  /** `expected` are events that are about to be offered. */
  offerDeletion(deletion: NostrEvent, expected: NostrEvent[] = []): void {
    const { events } = this.catalog;
    const { pubkey: author, created_at: until } = deletion;
    const now = nowSeconds();
    if (until > now + MAX_FUTURE_SECONDS) return;
    const awaited = new Map(expected.map((event) => [subjectOf(event), event]));
    const addresses = deletedAddresses(deletion)
      .map(originalOf)
      .filter((address) => events.isAddressDeletionNews(address, until))
      .slice(0, MAX_TARGETS)
      .filter((address) => events.version(address) || awaited.has(address) || this.isAwaited(address, author, now))
      .filter((address) => this.mayDelete(author, address, awaited.get(address)));

    const ids = tagValues(deletion, 'e')
      .map((id) => id.toLowerCase())
      .filter(isHexKey);
    const held = ids.filter(
      (id) => events.targetOf(author, id) === 'held' && this.mayDelete(author, events.addressOfId(id) ?? ''),
    );
    // Authors delete their chat messages too, and those ids need not be remembered.
    const kinds = tagValues(deletion, 'k');
    const mayBeOurs = kinds.length === 0 || kinds.some((kind) => KEPT_KINDS.includes(kind));
    const unseen = new Set(ids.filter((id) => events.targetOf(author, id) === 'unseen'));
    const arriving = expected.filter(({ id, pubkey }) => pubkey === author && unseen.has(id));
    const allowance = this.earlyDeletionsFor(author);
    const early = mayBeOurs ? lastOf([...unseen], allowance) : [];
    if (addresses.length + held.length + arriving.length + early.length === 0 || !isAuthentic(deletion)) return;

    for (const id of held) events.deleteId(author, id);
    for (const address of addresses) events.deleteAddress(address, until);
    const remember = (id: string) => this.writer.note({ table: 'earlyDeletion', scope: author, id, value: true });
    // Each is taken at once, as deleted, since the author's other deletions may push its id out of memory.
    for (const event of arriving) {
      remember(event.id);
      this.offer(event);
    }
    for (const id of early) if (events.targetOf(author, id) === 'unseen') remember(id);
    const remembered = [...this.catalog.records.within('earlyDeletion', author).values()];
    this.writer.discard(remembered.slice(0, Math.max(0, remembered.length - allowance)));
    this.quota.trimRooms(author, now);
  }

  /** Whether a key may delete what is at an address. `expected` stands in for an event that is not held yet. */
  mayDelete(key: string, address: string, expected?: NostrEvent): boolean {
    if (!isRoomAddress(address)) return true;
    const event = this.catalog.events.version(address)?.event ?? expected;
    if (!event) return addressFor(key, address) === address;
    return mayReplace(this.catalog, key, address, parseRoom(event), nowSeconds());
  }

  /** Whether its signer has a say over the room that an event is a version of. Its date has no part in that. */
  isByItsAuthor(event: NostrEvent): boolean {
    const { catalog } = this;
    const room = parseRoom(event);
    if (!maySign(catalog, event.pubkey, room.address, room)) return false;
    const held = catalog.events.version(room.address);
    if (held?.event) return mayReplace(catalog, event.pubkey, room.address, parseRoom(held.event), nowSeconds());
    return !held || mayBringBack(catalog, event.pubkey, room.address, room, nowSeconds());
  }

  /** The addresses on a relay at which there may be news of this one. */
  sourcesOf(address: string): string[] {
    return isRoomAddress(address) ? sourcesOfRoom(this.catalog, address) : [address];
  }

  /** With no space left, an author's new ones can only replace their own. */
  private earlyDeletionsFor(author: string): number {
    const mayGrow = hasSpace(EARLY_DELETIONS, this.earlyDeletions, () => isMember(this.catalog, author));
    return mayGrow ? MAX_EARLY_DELETIONS_PER_AUTHOR : this.catalog.records.within('earlyDeletion', author).size;
  }

  private judge(event: NostrEvent, now: number): Verdict {
    if (event.created_at > now + MAX_FUTURE_SECONDS || !this.catalog.events.isNews(event)) return 'ignore';
    return event.kind === Kind.room && !this.isByItsAuthor(event) ? 'ignore' : this.judgeContent(event, now);
  }

  private judgeContent(event: NostrEvent, now: number): Verdict {
    const address = subjectOf(event);
    const isHeld = this.catalog.events.version(address) !== undefined;
    if (event.kind === Kind.room) return this.judgeRoom(event, address, isHeld, now);
    if (event.kind === Kind.community) return this.judgeDefinition(event, address, isHeld);
    if (event.kind !== Kind.list || !this.catalog.sourcesOf('list').has(address)) return 'ignore';
    return this.catalog.policy.authorized.size > 0 || this.fits(event, address) ? 'keep' : 'over_limit';
  }

  private judgeDefinition(event: NostrEvent, address: string, isHeld: boolean): Verdict {
    const { policy } = this.catalog;
    if (policy.authorized.size > 0) return policy.authorized.has(event.pubkey) ? 'keep' : 'ignore';
    const namesUs = parseCommunity(event).operatorUrls.includes(policy.operatorUrl);
    if (!namesUs && !isHeld) return 'ignore';
    const served = this.catalog.served();
    const hasPlace =
      !namesUs || served.length < MAX_COMMUNITIES || served.some(({ pubkey }) => pubkey === event.pubkey);
    return hasPlace && this.fits(event, address) ? 'keep' : 'over_limit';
  }

  private judgeRoom(event: NostrEvent, address: string, isHeld: boolean, now: number): Verdict {
    const room = parseRoom(event);
    const belongs = room.communities.some(
      (key) => standingIn(this.catalog, key, event.pubkey, now).outcome === 'member',
    );
    if (!belongs && !isHeld) return 'ignore';
    if (sizeOf(event) > MAX_ROOM_EVENT_BYTES || !this.fits(event, address)) return 'over_limit';
    const opens = belongs && (room.status === 'open' || room.status === 'private');
    const needsSpace = opens && (expirationOf(event) ?? Number.POSITIVE_INFINITY) > now;
    return needsSpace && !this.quota.hasSpaceFor(room, event.pubkey, now) ? 'over_limit' : 'keep';
  }

  /** Small growth is always allowed, so that a full catalog still takes the event that closes a room. */
  private fits(event: NostrEvent, address: string): boolean {
    const held = this.catalog.events.version(address)?.event;
    const growth = eventFootprint(event) - eventFootprint(held);
    const taken = (this.catalog.heldBytes + growth) / (held ? 1.25 : 1);
    const hasMembersShare = () =>
      // Without an allow-list, a definition or list is itself what makes members.
      event.kind !== Kind.room ||
      isMember(this.catalog, event.pubkey) ||
      (held !== undefined && isClosed(event) && !isClosed(held) && growth <= CLOSING_BYTES);
    return growth <= 0 || hasSpace(HELD_BYTES, taken, hasMembersShare);
  }

  /** An address that nothing is known of, but whose event we would keep. */
  private isAwaited(address: string, author: string, now: number): boolean {
    const { catalog } = this;
    if (isRoomAddress(address)) {
      const isMember = ({ pubkey }: { pubkey: string }) =>
        signersStanding(catalog, pubkey, author, now).outcome === 'member';
      return address.length <= 400 && catalog.served().some(isMember);
    }
    const isNamedCommunity = catalog.policy.authorized.has(author);
    return address === communityAddress(author) ? isNamedCommunity : catalog.sourcesOf('list').has(address);
  }
}
