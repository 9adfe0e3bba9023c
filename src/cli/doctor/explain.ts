import { existsSync } from 'node:fs';
import { npubEncode } from 'nostr-tools/nip19';
import { groupAddress, parseGroupAddress } from '../../access/group.ts';
import { lobbyAnswerFor } from '../../access/lobby-answer.ts';
import { type Listing, listingIn, memberRuleOf, servedCommunity, standingIn } from '../../access/membership.ts';
import type { Question } from '../../access/question.ts';
import { resolveRoom } from '../../access/resolve-room.ts';
import type { RoomReference } from '../../access/room.ts';
import { caught } from '../../async/caught.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Settings } from '../../config/settings.ts';
import { publicKey, relayUrl } from '../../config/values.ts';
import { parseAddress } from '../../nostr/address.ts';
import { nowSeconds } from '../../nostr/event.ts';
import type { WatchedCatalog } from '../../operator/watched-catalog.ts';
import { Failure } from '../../protocol/errors.ts';
import { databasePath } from '../../state/open.ts';
import { StateUnavailable, StateUnusable } from '../../state/state.ts';
import { parseInput } from '../input.ts';
import { describeSource } from '../members.ts';
import { parseRoomArgument } from '../room-argument.ts';
import { CommandError } from '../terminal.ts';
import { withCatalog } from './read-catalog.ts';

/** `facts` are what the decision rests on, in sentences. */
export type Explanation = { facts: string[] } & (
  | { admitted: true; role: string; guest: boolean }
  | { admitted: false; error: string; message: string }
);

const LISTINGS: Record<Listing, string> = {
  listed: 'has the key',
  unlisted: 'does not have the key',
  stale: 'had the key, but the relays no longer show it',
  unread: 'has not been found',
};

function parseRoomOrGroup(text: string): RoomReference {
  const group = /^wss?:\/\//.test(text) ? parseGroupAddress(text) : undefined;
  if (!group) return parseRoomArgument(text).reference;
  return { address: groupAddress(parseInput('--room', group.relayUrl, relayUrl), group.id) };
}

function roomFacts(catalog: Catalog, address: string, pubkey: string, now: number): string[] {
  if (parseGroupAddress(address)) {
    return [`The group ${address} ${LISTINGS[listingIn(catalog, { type: 'group', address }, pubkey, now)]}.`];
  }
  if (catalog.event(address, now) === 'ended') return ['The room is deleted or has expired.'];
  const room = resolveRoom(catalog, address, now);
  if (!room) return ['No relay has such a room, by a member of a community that is served.'];
  const { title, status, mode, named, owners } = room;
  const [author = ''] = owners;
  const role = named.get(pubkey);
  return [
    `The room "${title}" is ${status}${mode === 'stage' ? ', and a stage' : ''}. Its author is ${npubEncode(author)}.`,
    ...(pubkey === author ? ["The key is the room's author."] : role ? [`The room names the key as a ${role}.`] : []),
  ];
}

function moderationFacts(catalog: Catalog, address: string, pubkey: string): string[] {
  const [role, lobby] = [
    catalog.record('role', address, pubkey)?.role,
    lobbyAnswerFor(catalog, address, pubkey, nowSeconds()),
  ];
  return [
    catalog.record('ban', address, pubkey) && 'A moderator has banned the key.',
    role && `A moderator has made the key a ${role}.`,
    lobby && `A moderator has ${lobby} the key in the lobby.`,
    catalog.record('pass', address, pubkey) && 'The key has used an invite.',
  ].filter((fact) => typeof fact === 'string');
}

function communityFacts(catalog: Catalog, key: string, pubkey: string, authors: string[], now: number): string[] {
  const name = `Community ${npubEncode(key)}`;
  const community = servedCommunity(catalog, key, now);
  if ('outcome' in community) return [`${name}: ${community.message}`];
  const memberRule = memberRuleOf(catalog.policy, community);
  if (memberRule === 'anyone') return [`${name} is open to any key.`];
  const isOutsider = (author: string) => standingIn(catalog, key, author, now).outcome !== 'member';
  return [
    `${name} is served${pubkey === key ? ', and the key is its own' : ''}.`,
    ...memberRule.sources.map(
      (source) => `The ${describeSource(source)} ${LISTINGS[listingIn(catalog, source, pubkey, now)]}.`,
    ),
    ...(authors.some(isOutsider) ? ["The room's author is not a member, so the room does not belong to it."] : []),
  ];
}

function factsFor({ catalog, relays }: WatchedCatalog, { pubkey, room, community }: Question): string[] {
  const now = nowSeconds();
  const addresses = 'address' in room ? [room.address] : catalog.roomsNamed(room.d);
  const authors = addresses.flatMap((address) => parseAddress(address)?.pubkey ?? []);
  const claimed = addresses.flatMap((address) => resolveRoom(catalog, address, now)?.communities ?? []);
  const known = new Set([...catalog.policy.authorized, ...catalog.communityKeys()]);
  const likely = claimed.length > 0 ? claimed : known;
  const communities = addresses.some(parseGroupAddress) ? [] : community ? [community] : likely;
  return [
    ...relays.all().flatMap(({ watcher: { url, problem } }) => (problem ? `${url} cannot be read: ${problem}.` : [])),
    ...(addresses.length === 0 ? ['No room of a served community has that id.'] : []),
    ...addresses.flatMap((address) => roomFacts(catalog, address, pubkey, now)),
    ...[...new Set(communities)].flatMap((key) => communityFacts(catalog, key, pubkey, authors, now)),
    ...addresses.flatMap((address) => moderationFacts(catalog, address, pubkey)),
  ];
}

async function explainWith(watched: WatchedCatalog, question: Question): Promise<Explanation> {
  const decision = await caught(watched.decisions.resolve(question), Failure);
  const facts = factsFor(watched, question);
  return 'role' in decision
    ? { admitted: true, role: decision.role, guest: decision.guest, facts }
    : { admitted: false, error: decision.code, message: decision.message, facts };
}

/** What the operator would answer this key's token request, and why. */
export async function explain(
  settings: Settings,
  { who, room, community }: { who: string; room: string; community?: string | undefined },
): Promise<Explanation> {
  const question = {
    pubkey: parseInput('--who', who, publicKey),
    room: parseRoomOrGroup(room),
    community: community === undefined ? undefined : parseInput('--community', community, publicKey),
  };
  try {
    const explanation = await withCatalog(settings, true, (watched) => explainWith(watched, question));
    if (!settings.redisUrl && !existsSync(databasePath(settings.dataDir))) {
      explanation.facts.push("The operator's state is not in DATA_DIR, so bans, invites and moderation are unknown.");
    }
    return explanation;
  } catch (error) {
    if (!(error instanceof StateUnavailable || error instanceof StateUnusable)) throw error;
    throw new CommandError("The operator's state cannot be read, and the decision depends on it.", error.message);
  }
}
