import { npubEncode } from 'nostr-tools/nip19';
import { communityAddress } from '../../access/community.ts';
import { keyIn, listedKeys } from '../../access/parsed.ts';
import { parseRoom } from '../../access/room.ts';
import { parseAddress } from '../../nostr/address.ts';
import type { NostrEvent } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { ClientSession } from '../client-session.ts';
import { type ClientOptions, ClientSettings, type Signer } from '../client-settings.ts';
import type { CommunityView } from '../community-view.ts';
import { allMembers, describeRoomMove, describeSource, membersFrom } from '../members.ts';
import { NamedPeople, type PeopleOptions } from '../named-people.ts';
import { dateForNewList, type OverwriteOptions, requireNewest } from '../overwrite-guard.ts';
import type { Holdings } from '../running-operator.ts';
import { RESTORE_ADVICE } from '../stored-events.ts';
import { CommandError, count, print, printJson, printNote } from '../terminal.ts';
import type { RemovalFlags } from '../ways-back.ts';

export interface MemberOptions extends ClientOptions, PeopleOptions, OverwriteOptions, RemovalFlags {
  list?: string;
  newList?: boolean;
  hex?: boolean;
}

interface Edit {
  session: ClientSession;
  view: CommunityView;
  signer: Signer;
  people: NamedPeople;
  /** The addresses of the member lists that the signer may change. */
  lists: [string, ...string[]];
  holdings: Holdings | undefined;
}

const NOT_TAKEN = [
  'The operator has not taken the new list, and lets them in until it does.',
  'Check that it reads a relay that took the list: docker compose exec operator usher doctor',
];
const NOT_HOSTING = [
  "Nothing was changed: this community's lists are the operator's to sign, and it does not answer for them to this key.",
  "Start it, and sign with the community's key or an admin's. If it runs, see: usher doctor",
];

const nameOf = (address: string) => parseAddress(address)?.d ?? '';

function ownLists({ memberRule }: CommunityView, signer: Signer, name: string | undefined): Edit['lists'] {
  const own = memberRule.sources.filter(({ address }) => parseAddress(address)?.pubkey === signer.pubkey);
  const [first, ...others] = own
    .map(({ address }) => address)
    .filter((address) => name === undefined || name === nameOf(address) || name === address);
  if (first) return [first, ...others];
  if (memberRule.unreadable)
    throw new CommandError(`This community has no member list to change: ${memberRule.unreadable}.`);
  if (memberRule.sources.length === 0) {
    throw new CommandError('This community names no member list. `usher community create` gives it one.');
  }
  if (memberRule.sources.every(({ type }) => type === 'group')) {
    throw new CommandError("This community's members are those of a NIP-29 group. Change them in the group's client.");
  }
  throw new CommandError(
    own.length > 0
      ? 'The community has no member list of yours by that name. Its members come from:'
      : `Only its author can change a list, and you signed as ${npubEncode(signer.pubkey)}. Members come from:`,
    ...memberRule.sources.map((source) => `  ${describeSource(source)}`),
  );
}

export async function changeMembers(verb: 'add' | 'remove', args: string[], options: MemberOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const people = await NamedPeople.read(args, options, urls, settings.readingKey());
  const signer = await settings.signer("the secret key of the member list's author");
  await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const community = await session.community(settings, signer);
    const hosted = await session.hosted(community);
    if (hosted) return hosted[verb](people, signer, options);
    if (community === settings.hosted()?.pubkey) throw new CommandError(...NOT_HOSTING);
    if (options.revokeLinks || options.erase) {
      throw new CommandError('Nothing was changed: --revoke-links and --erase are only for a hosted community.');
    }
    const view = await session.readCommunity(community, settings.isOpen(community));
    const lists = ownLists(view, signer, options.list);
    const holdings = await session.operator.holdings(community);
    requireNewest(session.relays, holdings, [communityAddress(community), ...lists], options, lists);
    const change = verb === 'add' ? addToList : removeFromLists;
    await change({ session, view, signer, people, lists, holdings }, options);
    if (view.policy.open.size > 0 && !view.community.restriction) {
      printNote('Its lists keep nobody out: it is in OPEN_COMMUNITIES, and its meeting section has no restriction.');
    }
  });
}

/** The rooms of these people that are not closed. */
async function roomsOf(view: CommunityView, authors: string[]): Promise<NostrEvent[]> {
  const wanted = new Set(authors);
  const rooms = wanted.size > 0 ? await view.readRooms((author) => wanted.has(author)) : [];
  return rooms.filter((room) => parseRoom(room).status !== 'closed');
}

async function addToList({ session, view, signer, people, lists, holdings }: Edit, options: MemberOptions) {
  const { relays } = session;
  const [address] = lists;
  if (lists.length > 1) {
    throw new CommandError(`Choose a list with --list: ${lists.map((one) => `"${nameOf(one)}"`).join(', ')}.`);
  }
  const held = relays.event(address);
  if (!held && !options.newList) {
    throw new CommandError(
      `Nothing was changed: no relay has the list "${nameOf(address)}", and a new one would replace it everywhere.`,
      'Add the relay that has it with --relay. If there is no such list yet, add --new-list.',
      RESTORE_ADVICE,
    );
  }
  const { keys } = people;
  const added = keys.filter((key) => !held || !listedKeys(held).has(key));
  const tags = [...(held?.tags ?? [['d', nameOf(address)]]), ...added.map((key) => ['p', key])];
  const newcomers = added.filter((key) => !view.mayBeMember(key));
  const rooms = await roomsOf(view, newcomers);
  const date = held ? undefined : dateForNewList(holdings);
  // Sent again even so, for a relay that missed it the first time.
  if (held && added.length === 0) await relays.send(held);
  else await relays.publish({ kind: Kind.list, tags, content: held?.content ?? '' }, signer, date);

  people.noteUnchanged(added, 'on the list already');
  for (const room of rooms) printNote(describeRoomMove(parseRoom(room).title, room.pubkey, 'comes'));
  const members = allMembers(view, view.memberRule.sources).length;
  if (options.json) return printJson({ added, members });
  const already = added.length < keys.length ? ` (${keys.length - added.length} on it already)` : '';
  print(`Added ${added.length} to "${nameOf(address)}"${already}. The community has ${count(members, 'member')}.`);
}

function reasonsToStay(view: CommunityView, leaving: Set<string>): string[] {
  const reasons = view.memberRule.sources.flatMap((source) =>
    (membersFrom(view, source) ?? [])
      .filter((key) => leaving.has(key))
      .map((key) => `${npubEncode(key)} is still a member, through the ${describeSource(source)}.`),
  );
  if (leaving.has(view.community.pubkey)) reasons.push("The community's own key is always a member.");
  return reasons;
}

async function removeFromLists({ session, view, signer, people, lists, holdings }: Edit, options: MemberOptions) {
  const { relays, operator } = session;
  const { keys } = people;
  const leaving = new Set(keys);
  const removed = new Set<string>();
  const found = lists.flatMap((address) => relays.event(address) ?? []);
  if (found.length === 0) {
    throw new CommandError(
      'Nothing was changed: no relay has the list. Add the one that does with --relay.',
      RESTORE_ADVICE,
    );
  }
  const present = keys.filter((key) => view.mayBeMember(key));
  const rooms = await roomsOf(view, present);
  for (const held of found) {
    const listed = keys.filter((key) => listedKeys(held).has(key));
    const tags = held.tags.filter((tag) => tag[0] !== 'p' || !leaving.has(keyIn(tag) ?? ''));
    await (listed.length > 0 ? relays.publish({ ...held, tags }, signer) : relays.send(held));
    for (const key of listed) removed.add(key);
  }

  people.noteUnchanged([...removed], 'not on the list');
  for (const source of view.memberRule.sources.filter((source) => !membersFrom(view, source))) {
    printNote(`The ${describeSource(source)} was not found, so whoever is on it stays on it.`);
  }
  for (const room of rooms.filter(({ pubkey }) => !view.mayBeMember(pubkey))) {
    printNote(describeRoomMove(parseRoom(room).title, room.pubkey, 'goes'));
  }
  const published = lists.flatMap((address) => relays.event(address) ?? []);
  const isTaken = holdings?.size ? await operator.takes(view.community.pubkey, published) : undefined;
  const members = allMembers(view, view.memberRule.sources).length;
  const absent = removed.size < keys.length ? ` (${keys.length - removed.size} not listed)` : '';
  if (options.json) printJson({ removed: [...removed], members });
  else {
    print(`Removed ${removed.size}${absent}. The community has ${count(members, 'member')}.`);
    if (isTaken === undefined) print('The operator has not confirmed this. It acts once it reads the new list.');
  }
  const problems = [...reasonsToStay(view, leaving), ...(isTaken === false ? NOT_TAKEN : [])];
  if (problems.length > 0) throw new CommandError(...problems);
}

export async function listMembers(options: MemberOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const printMembers = (members: { pubkey: string }[]) => {
    if (options.json) printJson(members.map((member) => ({ ...member, npub: npubEncode(member.pubkey) })));
    else print(members.map(({ pubkey }) => (options.hex ? pubkey : npubEncode(pubkey))));
  };
  await ClientSession.use(settings.relays(), options, settings.readingKey(), async (session) => {
    const community = await session.community(settings);
    const hosted = await session.hosted(community);
    if (hosted) return printMembers(hosted.listed());
    const view = await session.readCommunity(community);
    const { sources, unreadable } = view.memberRule;
    if (unreadable) throw new CommandError(`This community's members cannot be read: ${unreadable}.`);
    if (sources.length === 0) throw new CommandError('This community names no member list.');
    printMembers(allMembers(view, sources).map((pubkey) => ({ pubkey })));
    const missing = sources.filter((source) => !membersFrom(view, source));
    if (missing.length === 0) return;
    throw new CommandError(
      ...missing.map((source) => `Incomplete: the ${describeSource(source)} was not found.`),
      ...(missing.some(({ type }) => type === 'list') ? [RESTORE_ADVICE] : []),
    );
  });
}
