import { namesHosted } from '../access/authorship.ts';
import { communityAddress } from '../access/community.ts';
import { isWithdrawn, keysOfPerson } from '../access/person.ts';
import { parseRoom, type Room } from '../access/room.ts';
import { planRoom } from '../access/room-plan.ts';
import type { Settings } from '../config/settings.ts';
import { parseAddress } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Catalog } from './catalog.ts';
import { isMember } from './strangers.ts';
import { ruleOf } from './tables.ts';
import type { CatalogWriter } from './writer.ts';

export const MAX_COMMUNITIES = 500;
/** How many closed, planned, deleted and expired rooms are remembered, so that older versions stay out. */
const DORMANT_ROOMS = 20_000;
const DORMANT_ROOMS_PER_AUTHOR = 1000;
/** The same for definitions that no longer name this operator, and for lists that no definition names. */
const DORMANT_SOURCES = 200;

/** How much the catalog may hold. A limit turns away what is new, and only what is dormant is ever forgotten. */
export class Quota {
  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly settings: Pick<Settings, 'maxRooms' | 'maxRoomsPerAuthor'>,
    private readonly isInLiveKit: (address: string) => boolean,
  ) {}

  isActive(address: string, now: number): boolean {
    const { action } = planRoom(this.catalog, address, now);
    return action === 'provision' || action === 'keep';
  }

  /** A room that is running keeps its place, even if the state that counted it was lost. */
  hasSpaceFor(room: Room, author: string, now: number): boolean {
    if (this.isActive(room.address, now) || this.isInLiveKit(room.address)) return true;
    const isBelow = (addresses: string[], limit: number) =>
      addresses.length < limit || addresses.filter((address) => this.isActive(address, now)).length < limit;
    const { maxRooms, maxRoomsPerAuthor } = this.settings;
    const theirs = namesHosted(this.catalog, room) ? this.roomsOfPerson(author) : this.roomsBy(author);
    if (!isBelow(theirs, maxRoomsPerAuthor)) return false;
    const all = [...this.catalog.rooms];
    if (isBelow(all, maxRooms)) return true;
    // The rooms of strangers, in an open community, take no member's place.
    return isMember(this.catalog, author) && isBelow(all.filter(this.byMembers()), maxRooms);
  }

  trimRooms(author: string, now: number): void {
    // A room that has expired by the clock alone is not forgotten.
    const proven = Math.min(now, this.catalog.time.now());
    const isActive = (address: string) => this.isActive(address, now) || this.isActive(address, proven);
    this.trim(this.roomsOfPerson(author), this.settings.maxRoomsPerAuthor, DORMANT_ROOMS_PER_AUTHOR, isActive);
    this.trim([...this.catalog.rooms], this.settings.maxRooms, DORMANT_ROOMS, isActive);
  }

  trimSources(): void {
    const { catalog } = this;
    const named = catalog.sourcesOf('list');
    this.trim([...catalog.lists], named.size, DORMANT_SOURCES, (address) => named.has(address));
    if (catalog.policy.authorized.size > 0) return;
    const served = new Set(catalog.served().map(({ pubkey }) => communityAddress(pubkey)));
    this.trim([...catalog.definitions.values()], served.size, DORMANT_SOURCES, (address) => served.has(address));
  }

  forget(address: string): void {
    const { records, events } = this.catalog;
    const tables = records.tableNames().filter((table) => ruleOf(table).scope === 'address');
    for (const table of tables) this.writer.discard(records.within(table, address).values());
    events.forget(address);
  }

  private roomsBy(author: string): string[] {
    const prefix = `${Kind.room}:${author}:`;
    return [...this.catalog.rooms].filter((address) => address.startsWith(prefix));
  }

  /**
   * Those of all their devices, but for what the others have in other communities, where each key is itself. What a
   * withdrawn key does there must push out none of the person's rooms.
   */
  private roomsOfPerson(author: string): string[] {
    const { catalog } = this;
    const isPersons = (key: string, address: string) => {
      const event = catalog.events.version(address)?.event;
      return event ? namesHosted(catalog, parseRoom(event)) : !isWithdrawn(catalog, key);
    };
    if (isWithdrawn(catalog, author)) return this.roomsBy(author).filter((address) => !isPersons(author, address));
    return keysOfPerson(catalog, author).flatMap((key) =>
      this.roomsBy(key).filter((address) => key === author || isPersons(key, address)),
    );
  }

  /** Tells the addresses whose authors are members, asking once for each author. */
  private byMembers(): (address: string) => boolean {
    const known = new Map<string, boolean>();
    return (address) => {
      const author = parseAddress(address)?.pubkey ?? '';
      if (!known.has(author)) known.set(author, isMember(this.catalog, author));
      return known.get(author) === true;
    };
  }

  /** A tenth goes at once, so that a flood does not cost a scan for each event. Strangers' go first, then the oldest. */
  private trim(
    addresses: string[],
    maxActive: number,
    maxDormant: number,
    isActive: (address: string) => boolean,
  ): void {
    if (addresses.length <= maxActive + maxDormant) return;
    const dateOf = (address: string) => this.catalog.events.version(address)?.createdAt ?? 0;
    const dormant = addresses.filter((address) => !isActive(address)).sort((one, other) => dateOf(one) - dateOf(other));
    const excess = addresses.length - maxActive - maxDormant * 0.9;
    const isMembers = this.byMembers();
    const inOrder = [...dormant.filter((address) => !isMembers(address)), ...dormant.filter(isMembers)];
    for (const address of inOrder.slice(0, excess)) this.forget(address);
  }
}
