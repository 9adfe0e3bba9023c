import { randomBytes } from 'node:crypto';
import { npubEncode } from 'nostr-tools/nip19';
import { standingIn } from '../../access/membership.ts';
import { placementsOf } from '../../access/placement.ts';
import { parseRoom } from '../../access/room.ts';
import { list, publicKey, seconds } from '../../config/values.ts';
import { type NostrEvent, nowSeconds } from '../../nostr/event.ts';
import { MAX_NADDR_FIELD_BYTES, parseAddress, toNaddr } from '../../protocol/address.ts';
import { Kind } from '../../protocol/kinds.ts';
import { joinLink, roomAddress, toFragment } from '../../protocol/links.ts';
import type { Role } from '../../protocol/roles.ts';
import { type RoomPlan, roomEvent } from '../../protocol/room-event.ts';
import { withTag } from '../../protocol/tags.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { CommunityView, readDefinition } from '../community-view.ts';
import { parseInput } from '../input.ts';
import { RelaySet } from '../relay-set.ts';
import { parseRoomArgument } from '../room-argument.ts';
import { CommandError, print, printJson, printNote, table } from '../terminal.ts';

export interface RoomOptions extends ClientOptions {
  id?: string;
  summary?: string;
  expiresIn?: string;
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
function peopleNamed(options: RoomOptions): Map<string, Role> {
  const keysFor = (role: 'speaker' | 'moderator' | 'host') =>
    parseInput(`--${role}`, options[role] ?? '', list(publicKey)).map((key) => [key, role] as const);
  return new Map([...keysFor('speaker'), ...keysFor('moderator'), ...keysFor('host')]);
}

/** What the flags change. A flag that is left out keeps what the room has. */
function changesIn(options: RoomOptions, wasPrivate: boolean): Partial<RoomPlan> {
  const { expiresIn, summary, audio, stage, encrypted } = options;
  const life = expiresIn === undefined ? undefined : parseInput('--expires-in', expiresIn, seconds(LONGEST_LIFE));
  return {
    type: audio === undefined ? undefined : audio ? 'audio' : 'video',
    status: (options.private ?? wasPrivate) ? 'private' : 'open',
    mode: stage === undefined ? undefined : stage ? 'stage' : 'meeting',
    summary,
    encrypted,
    expiresIn: life,
    named: peopleNamed(options),
  };
}

function summaryOf(event: NostrEvent, relays: RelaySet, operator: string | undefined) {
  const { address, title, status, type, mode, encrypted, expiresAt } = parseRoom(event);
  const parts = parseAddress(address);
  const naddr = (parts && toNaddr(parts, relays.urls)) ?? null;
  const link = naddr && operator ? joinLink(operator, naddr) : null;
  const identity = { room: address, id: parts?.d ?? '', author: event.pubkey, naddr, link };
  return { ...identity, title, status, type, mode, encrypted, expires_at: expiresAt ?? null };
}

function operatorOf({ community }: CommunityView, settings: ClientSettings): string {
  const { operatorUrls } = community;
  const given = settings.operator();
  const operator = operatorUrls.find((url) => url === given) ?? operatorUrls[0];
  if (!operator) throw new CommandError('This community names no operator. `usher community create` adds one.');
  if (given && given !== operator) printNote(`The community's calls are at ${operator}, not at ${given}.`);
  return operator;
}

/** Without a gate, the operator may have opened the community to all, and only it knows. */
function requireMember(view: CommunityView, pubkey: string): void {
  const { outcome } = standingIn(view, view.community.pubkey, pubkey, nowSeconds());
  if (outcome === 'member') return;
  const problem = `${npubEncode(pubkey)} is not known to be a member, and only members' rooms count.`;
  if (outcome === 'refuse' && view.community.gate) throw new CommandError(problem, 'Nothing was published.');
  printNote(problem);
}

export async function createRoom(title: string, options: RoomOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const d = options.id ?? randomBytes(4).toString('hex');
  if (d === '' || Buffer.byteLength(d) > MAX_NADDR_FIELD_BYTES)
    throw new CommandError(`--id must be 1 to ${MAX_NADDR_FIELD_BYTES} bytes.`);
  const signer = await settings.signer("a member's secret key");
  const community = settings.community(signer);

  await RelaySet.use(urls, signer.secretKey, async (relays) => {
    const view = await CommunityView.read(relays, community, settings.isOpen(community));
    const operator = operatorOf(view, settings);
    requireMember(view, signer.pubkey);
    const address = roomAddress(signer.pubkey, d);
    await relays.readAddresses([address]);
    const held = relays.event(address);
    const before = held && parseRoom(held);
    const changes = changesIn(options, before?.status === 'private');
    const plan = { ...changes, title, author: signer.pubkey, d, community, operatorUrl: operator };
    const event = await relays.publish(roomEvent(plan, held), signer);

    const summary = summaryOf(event, relays, operator);
    if (summary.encrypted && !before?.encrypted) {
      summary.link += toFragment({ key: randomBytes(18).toString('base64url') });
      printNote('The passphrase is in this link and nowhere else. Everyone must join with the same one.');
    }
    if (options.json) return printJson(summary);
    const kind = [summary.status, summary.type, summary.mode].join(', ');
    print(`${held ? 'Updated' : 'Created'} "${summary.title}" (${kind})`, `Room  ${address}`, `Link  ${summary.link}`);
  });
}

export async function closeRoom(room: string, options: ClientOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const { reference } = parseRoomArgument(room);
  const signer = await settings.signer("the secret key of the room's author");
  const address = 'address' in reference ? reference.address : roomAddress(signer.pubkey, reference.d);
  const author = parseAddress(address)?.pubkey ?? '';
  if (author !== signer.pubkey) {
    throw new CommandError(
      `Only its author, ${npubEncode(author)}, can close this room. Any host can end the call from the meeting page.`,
    );
  }

  await RelaySet.use(urls, signer.secretKey, async (relays) => {
    await relays.readAddresses([address]);
    const first = relays.event(address);
    for (const community of first ? parseRoom(first).communities : settings.communities()) {
      await readDefinition(relays, community);
    }
    await relays.readAddresses([address]);
    const held = relays.event(address);
    if (!held) throw new CommandError('You have no such room, or it is deleted or expired. See `usher room list`.');
    const event = await relays.publish({ ...held, tags: withTag(held.tags, 'status', ['closed']) }, signer);
    if (options.json) printJson({ room: address, status: 'closed' });
    else print(`Closed "${parseRoom(event).title}".`);
  });
}

export async function listRooms(options: RoomOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const community = settings.community();
  await RelaySet.use(settings.relays(), settings.readingKey(), async (relays) => {
    const view = await CommunityView.read(relays, community, settings.isOpen(community));
    const operator = operatorOf(view, settings);
    const isMembers = ({ pubkey }: NostrEvent) =>
      standingIn(view, community, pubkey, nowSeconds()).outcome !== 'refuse';
    const addresses = await relays.readMatching({ kinds: [Kind.room], '#h': [community] }, isMembers);
    const rooms = addresses
      .filter((address) => placementsOf(view, address, nowSeconds()).length > 0)
      .flatMap((address) => relays.event(address) ?? [])
      .sort((one, other) => other.created_at - one.created_at)
      .map((event) => summaryOf(event, relays, operator))
      .filter(({ status }) => options.all || status !== 'closed');
    if (options.json) return printJson(rooms);
    if (rooms.length === 0) return printNote('No rooms. `usher room create <title>` makes one.');
    const rows = rooms.map(({ id, status, title, link }) => [
      id.slice(0, MAX_NADDR_FIELD_BYTES),
      status,
      title,
      link ?? '',
    ]);
    print(table([['ID', 'STATUS', 'TITLE', 'LINK'], ...rows]));
  });
}
