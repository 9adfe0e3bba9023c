import { randomBytes } from 'node:crypto';
import { npubEncode } from 'nostr-tools/nip19';
import { standingIn } from '../../access/membership.ts';
import { placementsOf } from '../../access/placement.ts';
import { parseRoom, type Room } from '../../access/room.ts';
import { seconds } from '../../config/values.ts';
import { type NostrEvent, nowSeconds } from '../../nostr/event.ts';
import { addressOf, MAX_NADDR_FIELD_BYTES, parseAddress, toNaddr } from '../../protocol/address.ts';
import { dFor, isContinuation, subjectOf } from '../../protocol/continuation.ts';
import { joinLink, roomAddress, toFragment } from '../../protocol/links.ts';
import type { Role } from '../../protocol/roles.ts';
import {
  isLocked,
  type RoomChanges,
  type RoomTraits,
  roomEvent,
  type Schedule,
  statusFor,
} from '../../protocol/room-event.ts';
import { nextStart, ownTimeZone } from '../../protocol/schedule.ts';
import { type Tags, withTag } from '../../protocol/tags.ts';
import type * as api from '../../protocol/types.ts';
import { ClientSession } from '../client-session.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import type { CommunityView } from '../community-view.ts';
import { findOwnRoom, servedRooms } from '../device-rooms.ts';
import { parseInput } from '../input.ts';
import { NamedPeople } from '../named-people.ts';
import type { RelaySet } from '../relay-set.ts';
import { parseRoomArgument } from '../room-argument.ts';
import { describeStart, startTime } from '../start-time.ts';
import { CommandError, print, printJson, printNote, table } from '../terminal.ts';

export interface RoomOptions extends ClientOptions {
  id?: string;
  summary?: string;
  expiresIn?: string;
  /** False with --no-starts. */
  starts?: string | false;
  weekly?: boolean;
  private?: boolean;
  stage?: boolean;
  audio?: boolean;
  encrypted?: boolean;
  host?: string;
  moderator?: string;
  speaker?: string;
  all?: boolean;
}

const LONGEST_LIFE = 3650 * 86_400;

/** Each person once, with the highest role that they are given. */
async function peopleNamed(options: RoomOptions, urls: string[], secretKey: Uint8Array): Promise<Map<string, Role>> {
  const named = new Map<string, Role>();
  for (const role of ['speaker', 'moderator', 'host'] as const) {
    for (const key of await NamedPeople.keysOfFlag(`--${role}`, options[role] ?? '', urls, secretKey))
      named.set(key, role);
  }
  return named;
}

function scheduleIn({ starts, weekly }: RoomOptions, before: Room | undefined): RoomChanges {
  const given = typeof starts === 'string' ? parseInput('--starts', starts, startTime) : undefined;
  const hasStart = given || (starts !== false && before?.starts !== undefined);
  if (weekly && !hasStart) throw new CommandError('--weekly needs --starts, for the first meeting.');
  if (starts === false) return { starts: null };
  const repeats = weekly ?? before?.weekly !== undefined;
  return { starts: given?.starts, weekly: repeats ? (given?.timeZone ?? before?.weekly ?? ownTimeZone()) : null };
}

/** A change opens a room, unless its start is still to come. */
function isPlanned({ starts }: RoomChanges, before: Room | undefined): boolean {
  if (starts !== undefined) return starts !== null;
  return before?.status === 'planned' && (nextStart(before, nowSeconds()) ?? 0) > nowSeconds();
}

/** What the flags change. A flag that is left out keeps what the room has. */
function changesIn(options: RoomOptions, before: Room | undefined): RoomChanges {
  const { expiresIn, summary, audio, stage, encrypted } = options;
  const life = expiresIn === undefined ? undefined : parseInput('--expires-in', expiresIn, seconds(LONGEST_LIFE));
  const schedule = scheduleIn(options, before);
  const ends = life === undefined ? before?.expiresAt : nowSeconds() + life;
  if (schedule.starts && ends !== undefined && ends <= schedule.starts) {
    throw new CommandError(
      'The room would expire before it starts. Give a longer --expires-in, which counts from now.',
    );
  }
  return {
    ...schedule,
    type: audio === undefined ? undefined : audio ? 'audio' : 'video',
    ...statusFor(isPlanned(schedule, before), options.private ?? (before !== undefined && isLocked(before))),
    mode: stage === undefined ? undefined : stage ? 'stage' : 'meeting',
    summary,
    encrypted,
    expiresIn: life,
  };
}

type Summarised = RoomTraits & Schedule & Pick<Room, 'address' | 'expiresAt'>;

const asServed = (room: api.Room): Summarised => ({
  ...room,
  address: room.room,
  expiresAt: room.expires_at ?? undefined,
  starts: room.first_starts ?? room.starts ?? undefined,
  weekly: room.weekly ?? undefined,
});

/** A version counts only if it is dated after the one that it is built on, which another device may have signed. */
const dateAfter = (held: NostrEvent | undefined) => Math.max(nowSeconds(), (held?.created_at ?? 0) + 1);

function summaryOf(room: Summarised, relays: RelaySet, operator: string | undefined) {
  const { address, title, status, type, mode, encrypted, expiresAt } = room;
  const parts = parseAddress(address);
  const naddr = (parts && toNaddr(parts, relays.urls)) ?? null;
  const link = naddr && operator ? joinLink(operator, naddr) : null;
  const identity = { room: address, id: parts?.d ?? '', author: parts?.pubkey ?? '', naddr, link };
  const schedule = { starts: nextStart(room, nowSeconds()) ?? null, weekly: room.weekly ?? null };
  return { ...identity, title, status, type, mode, encrypted, expires_at: expiresAt ?? null, ...schedule };
}

function describeSchedule({ starts, weekly }: { starts: number | null; weekly: string | null }): string {
  return starts === null ? '' : describeStart(starts, weekly ?? undefined) + (weekly ? ', weekly' : '');
}

function operatorOf({ community }: CommunityView, settings: ClientSettings): string {
  const { operatorUrls } = community;
  const given = settings.operator();
  const operator = operatorUrls.find((url) => url === given) ?? operatorUrls[0];
  if (!operator) throw new CommandError('This community names no operator. `usher community create` adds one.');
  if (given && given !== operator) printNote(`The community's calls are at ${operator}, not at ${given}.`);
  return operator;
}

/** Without a restriction, the operator may have opened the community to all, and only it knows. */
function requireMember(view: CommunityView, pubkey: string): void {
  const { outcome } = standingIn(view, view.community.pubkey, pubkey, nowSeconds());
  if (outcome === 'member') return;
  const problem = `${npubEncode(pubkey)} is not known to be a member, and only members' rooms count.`;
  if (outcome === 'refuse' && view.community.restriction) throw new CommandError(problem, 'Nothing was published.');
  printNote(problem);
}

/** A role is not a way in. */
function idleRoles(view: CommunityView, named: Map<string, Role>, author: string): string[] {
  return [...named].flatMap(([key, role]) => {
    const npub = npubEncode(key);
    const isOwner = key === author || key === view.community.pubkey;
    if (isOwner) return role === 'host' ? [] : `${npub} is always a host here, so --${role} changes nothing.`;
    if (view.mayBeMember(key)) return [];
    return `${npub} is not a member, so --${role} gives them nothing until they are: usher member add ${npub}`;
  });
}

/** What changing a room does that its new description does not show. */
function effectsOfChange(before: Room, after: Room): string[] {
  const effects: string[] = [];
  if (after.status === 'planned') {
    if (before.status === 'open' || before.status === 'private') effects.push('It was open: any call in it has ended.');
  } else if (before.status === 'closed') {
    effects.push(
      `It was closed, and is ${after.status === 'open' ? 'open to every member (see --private)' : 'open again'}.`,
    );
  }
  if (before.encrypted && after.encrypted) effects.push('This link lacks the passphrase: go on using the first one.');
  else if (before.encrypted) effects.push('Its calls are not end-to-end encrypted from here on.');
  else if (after.encrypted) effects.push('Links sent earlier lack the passphrase, so send everyone this one.');
  return effects;
}

export async function createRoom(title: string, options: RoomOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const d = options.id ?? randomBytes(4).toString('hex');
  if (d === '' || Buffer.byteLength(d) > MAX_NADDR_FIELD_BYTES)
    throw new CommandError(`--id must be 1 to ${MAX_NADDR_FIELD_BYTES} bytes.`);
  const signer = await settings.signer("a member's secret key");
  const named = await peopleNamed(options, urls, signer.secretKey);

  await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const { relays } = session;
    const community = await session.community(settings, signer);
    const view = await session.readCommunity(community, settings.isOpen(community));
    const operator = operatorOf(view, settings);
    requireMember(view, signer.pubkey);
    const own = roomAddress(signer.pubkey, d);
    const mayBeOtherDevices = options.id !== undefined && (await session.hosted(community));
    if (!mayBeOtherDevices) await relays.readAddresses([own]);
    const { address, held } = mayBeOtherDevices
      ? await findOwnRoom(session, signer.pubkey, own, d)
      : { address: own, held: relays.event(own) };
    const before = held && parseRoom(held);
    const author = parseAddress(address)?.pubkey ?? '';
    const changes = changesIn(options, before);
    const plan = { ...changes, named, title, author, signer: signer.pubkey, d, community, operatorUrl: operator };
    const event = await relays.publish(roomEvent(plan, held), signer, dateAfter(held));

    const summary = summaryOf(parseRoom(event), relays, operator);
    printNote(...idleRoles(view, named, signer.pubkey), ...(before ? effectsOfChange(before, parseRoom(event)) : []));
    if (summary.encrypted && !before?.encrypted) {
      summary.link += toFragment({ key: randomBytes(16).toString('hex') });
      printNote('The passphrase is in this link and nowhere else. Everyone must join with the same one.');
    }
    if (options.json) return printJson(summary);
    const kind = [summary.status, summary.type, summary.mode].join(', ');
    print(`${held ? 'Updated' : 'Created'} "${summary.title}" (${kind})`, `Room  ${address}`, `Link  ${summary.link}`);
    if (summary.starts !== null) print(`When  ${describeSchedule(summary)}`);
    if (summary.status === 'planned') printNote('People wait until you join it on the page, or run `usher room open`.');
  });
}

function openedTags(held: NostrEvent): Tags {
  return withTag(withTag(held.tags, 'opens', false), 'status', [isLocked(parseRoom(held)) ? 'private' : 'open']);
}

/** Publishes one of the signer's rooms again, with another status. */
export async function changeStatus(verb: 'open' | 'close', room: string, options: ClientOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const { reference } = parseRoomArgument(room);
  const signer = await settings.signer("the secret key of the room's author");
  const given = 'address' in reference ? reference.address : roomAddress(signer.pubkey, reference.d);

  await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const { relays } = session;
    await relays.readAddresses([given]);
    // Even if it seems expired: the time may yet be corrected by its community's operator.
    const first = relays.events.version(given)?.event;
    for (const community of first ? parseRoom(first).communities : settings.communities()) {
      await session.readDefinition(community);
    }
    const id = 'd' in reference ? reference.d : undefined;
    const { address, held } = await findOwnRoom(session, signer.pubkey, given, id);
    const author = parseAddress(given)?.pubkey ?? '';
    if (!held && author !== signer.pubkey) {
      const advice = verb === 'close' ? ' Any host can end the call from the meeting page.' : '';
      const unasked = session.operator.answers ? [] : ['For another device of theirs, the operator must answer.'];
      throw new CommandError(`Only its author, ${npubEncode(author)}, can ${verb} this room.${advice}`, ...unasked);
    }
    if (!held) throw new CommandError('You have no such room, or it is deleted or expired. See `usher room list`.');
    const tags = verb === 'open' ? openedTags(held) : withTag(held.tags, 'status', ['closed']);
    const draft = { ...held, tags: withTag(tags, 'd', [dFor(signer.pubkey, address)]) };
    const { title, status } = parseRoom(await relays.publish(draft, signer, dateAfter(held)));
    if (options.json) printJson({ room: address, status });
    else if (verb === 'open')
      print(`Opened "${title}"${status === 'private' ? ', with its lobby' : ' to every member'}.`);
    else print(`Closed "${title}".`, 'That ends its call. `usher room create` with its --id reopens it.');
  });
}

/** Newest first. The operator's word stands for a room that the relays alone would describe wrongly, or not at all. */
async function roomsOf(session: ClientSession, view: CommunityView): Promise<Summarised[]> {
  const events = (await view.readRooms()).sort((one, other) => other.created_at - one.created_at);
  const continued = new Set(events.filter(isContinuation).map(subjectOf));
  const read = events
    .filter((event) => !isContinuation(event) && placementsOf(view, addressOf(event), nowSeconds()).length > 0)
    .map(parseRoom);
  const inDoubt = [...read.flatMap(({ address, status }) => (status === 'closed' ? [] : address)), ...continued];
  const served = await servedRooms(session, view.community.pubkey, inDoubt);
  if (!served && continued.size > 0) {
    printNote('Changes made on other devices are left out: only the operator can vouch for them, to a member.');
  }
  const rooms = new Map<string, Summarised>(read.map((room) => [room.address, room]));
  for (const [address, room] of served ?? []) {
    if (!room) rooms.delete(address);
    else if (continued.has(address) || !rooms.has(address)) rooms.set(address, asServed(room));
  }
  return [...rooms.values()];
}

export async function listRooms(options: RoomOptions): Promise<void> {
  const settings = new ClientSettings(options);
  await ClientSession.use(settings.relays(), options, settings.readingKey(), async (session) => {
    const community = await session.community(settings);
    const { relays } = session;
    const view = await session.readCommunity(community, settings.isOpen(community));
    const operator = operatorOf(view, settings);
    const rooms = (await roomsOf(session, view))
      .map((room) => summaryOf(room, relays, operator))
      .filter(({ status }) => options.all || status !== 'closed');
    if (options.json) return printJson(rooms);
    if (rooms.length === 0) return printNote('No rooms. `usher room create <title>` makes one.');
    const rows = rooms.map((room) => [
      room.id.slice(0, MAX_NADDR_FIELD_BYTES),
      room.status,
      room.title,
      room.link ?? '',
      describeSchedule(room),
    ]);
    const hasStarts = rooms.some(({ starts }) => starts !== null);
    print(table([['ID', 'STATUS', 'TITLE', 'LINK', hasStarts ? 'STARTS' : ''], ...rows]));
  });
}
