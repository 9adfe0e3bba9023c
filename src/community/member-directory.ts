import { placementsOf } from '../access/placement.ts';
import { inSlices } from '../async/slices.ts';
import { Slots } from '../async/slots.ts';
import { nowSeconds } from '../nostr/event.ts';
import { parseAddress } from '../protocol/address.ts';
import { cleanEmail } from '../protocol/email.ts';
import { Failure } from '../protocol/errors.ts';
import { DEFAULT_MEMBER_PAGE } from '../protocol/schemas.ts';
import type { Me, Member, MemberPage, MemberQuery } from '../protocol/types.ts';
import { candidates, MemberIndex } from './member-index.ts';
import { countUpTo, cursorAt, END_OF_ADMINS, isUnnamed, matcherFor, type Place, readCursor } from './member-order.ts';
import type { PersonParts } from './people/devices.ts';
import type { LastUsed } from './people/last-used.ts';

const PLACES_PER_SLICE = 4000;

type Paging = Pick<MemberPage, 'next' | 'total' | 'counts'>;

async function placesWhere(places: readonly Place[], test: (place: Place) => boolean): Promise<Place[]> {
  const kept: Place[] = [];
  for await (const slice of inSlices(places, PLACES_PER_SLICE)) kept.push(...slice.filter(test));
  return kept;
}

/** The hosted community's members, as one of them is shown them. The community's key is not among them. */
export class MemberDirectory {
  readonly index: MemberIndex;
  /** However many ask at once, a turn of the event loop has one slice of their work. */
  private readonly readers = new Slots(1);

  constructor(private readonly parts: PersonParts & { lastUsed: LastUsed }) {
    this.index = new MemberIndex(parts);
  }

  all(by: string): Promise<Member[]> {
    return this.shownTo(by, [...candidates(this.parts)]);
  }

  async page(by: string, query: MemberQuery): Promise<{ members: Member[] } & Paging> {
    if (query.team) this.parts.members.requireAdmin(by);
    const { keys, ...paging } = await this.readers.run(() => this.find(by, query));
    return { members: await this.shownTo(by, keys), ...paging };
  }

  private async find(by: string, query: MemberQuery): Promise<{ keys: string[] } & Paging> {
    const { limit = DEFAULT_MEMBER_PAGE, unnamed, team } = query;
    const search = query.search?.trim();
    const after = query.after === undefined ? undefined : readCursor(query.after);
    const everyone = await this.index.read();
    const among = team ? await placesWhere(everyone, this.matcherForTeam(team)) : everyone;
    const matching = search ? await placesWhere(among, this.matcherOf(by, search)) : among;
    const found = unnamed ? await placesWhere(matching, isUnnamed) : matching;
    const start = after ? countUpTo(found, after) : 0;
    const places = found.slice(start, start + limit);
    const last = places.at(-1);
    return {
      keys: places.map(({ pubkey }) => pubkey),
      next: last && start + limit < found.length ? cursorAt(last) : null,
      total: found.length,
      counts: { members: everyone.length, admins: countUpTo(everyone, END_OF_ADMINS) },
    };
  }

  private matcherForTeam(id: string): (place: Place) => boolean {
    const { details } = this.parts;
    if (!details.isTeam(id)) throw new Failure('not_found', 'There is no team with this id.');
    const people = new Set(details.byTeam.of(id));
    return ({ pubkey }) => people.has(pubkey);
  }

  /** By how things stand now, for the reader too: either may have been removed while a page was being found. */
  private async shownTo(by: string, keys: string[]): Promise<Member[]> {
    const { members, devices, lastUsed } = this.parts;
    const seen = members.isAdmin(by) && (await lastUsed.of(keys.flatMap((key) => devices.keysOf(key))));
    members.requireMember(by);
    const shown = members.among(keys);
    return seen && members.isAdmin(by) ? this.withRooms(shown.map((member) => this.inFull(member, seen))) : shown;
  }

  /** A member, as they are shown to themselves on the device with this key. */
  async me(person: string, key: string): Promise<Me> {
    const { members, devices, details, lastUsed, outbox } = this.parts;
    members.requireMember(person);
    const seen = await lastUsed.of(devices.keysOf(person));
    return {
      pubkey: person,
      name: members.nameOf(person),
      email: details.emailOf(person),
      admin: members.isAdmin(person),
      teams: details.teamsOf(person),
      devices: devices.viewsOf(person, seen),
      news: devices.newsFor(key),
      mail: outbox.isOn,
    };
  }

  /** An admin also finds someone by their whole address. For anyone else that would tell whose it is. */
  private matcherOf(by: string, search: string): (place: Place) => boolean {
    const { members, details } = this.parts;
    const people = members.isAdmin(by) ? details.byEmail.of(cleanEmail(search) ?? '') : [];
    return people.length > 0 ? ({ pubkey }) => people.includes(pubkey) : matcherFor(search);
  }

  private inFull(member: Member, seen: ReadonlyMap<string, number>): Member {
    const { members, details, ledger } = this.parts;
    const { pubkey } = member;
    const devices = this.parts.devices.viewsOf(pubkey, seen);
    return {
      ...member,
      email: details.emailOf(pubkey),
      teams: details.teamsOf(pubkey),
      joined_at: members.joinedAt(pubkey),
      last_seen: Math.max(0, ...devices.map(({ last_seen }) => last_seen ?? 0)) || null,
      devices,
      came_by: ledger.useBy(pubkey)?.scope ?? null,
    };
  }

  /** The rooms that the community would lose with their authors. */
  private withRooms(shown: Member[]): Member[] {
    const { catalog, members } = this.parts;
    const rooms = new Map<string, NonNullable<Member['rooms']>>(shown.map(({ pubkey }) => [pubkey, []]));
    for (const address of catalog.rooms) {
      const ofAuthor = rooms.get(members.personOf(parseAddress(address)?.pubkey ?? ''));
      if (!ofAuthor) continue;
      const placement = placementsOf(catalog, address, nowSeconds()).find((one) => one.community === members.community);
      if (placement && placement.room.status !== 'closed')
        ofAuthor.push({ room: address, title: placement.room.title });
    }
    return shown.map((member) => ({ ...member, rooms: rooms.get(member.pubkey) }));
  }
}
