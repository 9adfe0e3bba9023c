import { npubEncode } from 'nostr-tools/nip19';
import { type Community, communityAddress, type MemberRule, parseCommunity } from '../access/community.ts';
import { type Group, parseGroupAddress } from '../access/group.ts';
import { standingIn } from '../access/membership.ts';
import type { Policy, World } from '../access/world.ts';
import { FurtherDevices } from '../catalog/device-index.ts';
import { isAuthentic, type NostrEvent, nowSeconds } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { fetchRelayKey } from '../nostr/nip11.ts';
import { RelaySession, type SessionOptions } from '../nostr/relay-session.ts';
import { describeRelayError, type RelaySet } from './relay-set.ts';
import { RESTORE_ADVICE } from './stored-events.ts';
import { CommandError, printNote } from './terminal.ts';

/** Reads a definition from the given relays, and again from those that it names. */
export async function readDefinition(relays: RelaySet, pubkey: string): Promise<NostrEvent | undefined> {
  const address = communityAddress(pubkey);
  await relays.readAddresses([address]);
  const first = relays.event(address);
  const hints = first ? parseCommunity(first).relayHints.filter((url) => !relays.urls.includes(url)) : [];
  if (hints.length === 0) return first;
  await relays.follow(hints);
  await relays.readAddresses([address]);
  return relays.event(address);
}

async function readGroup(relayUrl: string, id: string, options: SessionOptions): Promise<Group | undefined> {
  const session = await RelaySession.open(relayUrl, options);
  try {
    const authors = [await fetchRelayKey(relayUrl)];
    // On some relays only an `#h` query brings the challenge, and the lists stay hidden until it is answered.
    await session.query({ kinds: [Kind.groupDeletion], '#h': [id] }).catch(() => {});
    const kinds = [Kind.groupMetadata, Kind.groupAdmins, Kind.groupMembers];
    const { events } = await session.query({ kinds, authors, '#d': [id] });
    const newestFirst = events.filter(isAuthentic).sort((one, other) => other.created_at - one.created_at);
    const [metadata, admins, members] = kinds.map((kind) => newestFirst.find((event) => event.kind === kind));
    return metadata && { metadata, admins, members, withheld: !members };
  } finally {
    session.close();
  }
}

/** One community as the relays have it, in the form that the access rules read. It knows nothing of an operator's. */
export class CommunityView implements World {
  readonly devices = new FurtherDevices();
  readonly policy: Policy;
  readonly memberRule: MemberRule;
  private readonly groups = new Map<string, Group>();

  private constructor(
    private readonly relays: RelaySet,
    readonly community: Community,
    namedAsOpen: boolean,
  ) {
    this.memberRule = community.restriction ?? community.everyone;
    // With no list at all, a community has calls only where it is open.
    const isOpen = namedAsOpen || (this.memberRule.sources.length === 0 && !this.memberRule.unreadable);
    this.policy = {
      operatorUrl: community.operatorUrls[0] ?? '',
      authorized: new Set([community.pubkey]),
      open: new Set(isOpen ? [community.pubkey] : []),
      groupRelays: new Set(
        this.memberRule.sources.flatMap(({ address }) => parseGroupAddress(address)?.relayUrl ?? []),
      ),
      callGrace: 0,
    };
  }

  static async read(relays: RelaySet, pubkey: string, namedAsOpen = false): Promise<CommunityView> {
    const definition = await readDefinition(relays, pubkey);
    if (!definition) {
      throw new CommandError(
        `No definition of the community ${npubEncode(pubkey)} is on ${relays.urls.join(' or ')}.`,
        'Check --community and --relay. If the community is new, `usher community create` publishes one.',
        RESTORE_ADVICE,
      );
    }
    const view = new CommunityView(relays, parseCommunity(definition), namedAsOpen);
    await Promise.all([relays.readAddresses(view.sources('list')), ...view.sources('group').map(view.readGroup, view)]);
    return view;
  }

  /** The addresses of the lists, or of the groups, that its members come from. */
  sources(type: 'list' | 'group'): string[] {
    return this.memberRule.sources.filter((source) => source.type === type).map(({ address }) => address);
  }

  /** The rooms of the authors that `isWanted` accepts: by default, everyone who may be a member. */
  async readRooms(isWanted = (author: string) => this.mayBeMember(author)): Promise<NostrEvent[]> {
    const filter = { kinds: [Kind.room], '#h': [this.community.pubkey] };
    const addresses = await this.relays.readMatching(filter, ({ pubkey }) => isWanted(pubkey));
    return addresses.flatMap((address) => this.relays.event(address) ?? []);
  }

  mayBeMember(pubkey: string): boolean {
    return standingIn(this, this.community.pubkey, pubkey, nowSeconds()).outcome !== 'refuse';
  }

  event(address: string, now: number): NostrEvent | 'ended' | undefined {
    return this.relays.events.get(address, now);
  }

  definition(pubkey: string, now: number): NostrEvent | 'ended' | undefined {
    return this.event(communityAddress(pubkey), now);
  }

  group(address: string): Group | undefined {
    return this.groups.get(address);
  }

  communityKeys(): string[] {
    return [this.community.pubkey];
  }

  record = () => undefined;
  writtenAtMs = () => undefined;
  roomsNamed = () => [];
  isGone = () => false;
  isBeingFetched = () => false;
  readonly isCatchingUp = false;
  turnedAway = () => undefined;

  private async readGroup(address: string): Promise<void> {
    const { relayUrl = '', id = '' } = parseGroupAddress(address) ?? {};
    const options = this.relays.optionsForHint(relayUrl);
    try {
      const group = options && (await readGroup(relayUrl, id, options));
      if (group) this.groups.set(address, group);
    } catch (error) {
      printNote(`${relayUrl} cannot be read: ${describeRelayError(error)}.`);
    }
  }
}
