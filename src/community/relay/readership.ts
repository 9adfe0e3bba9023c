import { decide } from '../../access/decide.ts';
import { signersStanding } from '../../access/membership.ts';
import { placementsOf } from '../../access/placement.ts';
import { isRoomAddress } from '../../access/room.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { isMember } from '../../catalog/strangers.ts';
import { addressOf } from '../../nostr/address.ts';
import { type NostrEvent, nowSeconds, tagValues } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { originalOf, subjectOf } from '../../protocol/continuation.ts';
import type { Query } from './query.ts';

const isOnly = (kind: number, { kinds }: Query) => kinds?.size === 1 && kinds.has(kind);

/** Signer messages go only to those who ask for them alone, and name the recipient. */
export function asksForSignerMessages(query: Query): boolean {
  return isOnly(Kind.signer, query) && query.tags.has('p');
}

export function needsMembership(query: Query): boolean {
  return !isOnly(Kind.community, query) && !asksForSignerMessages(query);
}

export function roomOfPresence(event: NostrEvent): string | undefined {
  return tagValues(event, 'a').map(originalOf).find(isRoomAddress);
}

/** Who may read what, by the same rules that let people into calls. */
export class Readership {
  constructor(private readonly catalog: Catalog) {}

  isMember(community: string, pubkey: string): boolean {
    return signersStanding(this.catalog, community, pubkey, nowSeconds()).outcome === 'member';
  }

  /** The served communities that any of these keys belongs to. */
  communitiesOf(keys: Iterable<string>): string[] {
    const readers = [...keys];
    const served = this.catalog.served().map(({ pubkey }) => pubkey);
    return served.filter((community) => readers.some((key) => this.isMember(community, key)));
  }

  belongs(pubkey: string): boolean {
    return this.communitiesOf([pubkey]).length > 0;
  }

  /** Whether a key has a member's share of each limit. A community's own key has it before its definition is held. */
  hasMembersShare(pubkey: string): boolean {
    return this.catalog.policy.authorized.has(pubkey) || isMember(this.catalog, pubkey);
  }

  /** A community's key reads and writes before it has a definition, in order to make one. */
  mayFoundCommunity(pubkey: string): boolean {
    const { authorized } = this.catalog.policy;
    return authorized.size === 0 || authorized.has(pubkey);
  }

  mayJoin(pubkey: string, address: string): boolean {
    return decide(this.catalog, { pubkey, room: { address } }, nowSeconds()).outcome === 'admit';
  }

  /** A test of a reader's keys. What depends on the event alone is worked out once. */
  audienceOf(event: NostrEvent): (keys: ReadonlySet<string>) => boolean {
    if (event.kind === Kind.community) return () => true;
    const communities = this.homesOf(event);
    const room = event.kind === Kind.presence ? (roomOfPresence(event) ?? '') : undefined;
    // Who is in a call is shown only to those who could join it.
    const mayRead = (key: string) =>
      communities.some((community) => this.isMember(community, key)) && (room === undefined || this.mayJoin(key, room));
    return (keys) => keys.has(event.pubkey) || [...keys].some(mayRead);
  }

  private homesOf(event: NostrEvent): string[] {
    const { catalog } = this;
    if (event.kind === Kind.room || event.kind === Kind.presence) {
      const address = event.kind === Kind.room ? subjectOf(event) : (roomOfPresence(event) ?? '');
      return placementsOf(catalog, address, nowSeconds()).map(({ community }) => community);
    }
    if (event.kind !== Kind.list) return this.communitiesOf([event.pubkey]);
    const list = addressOf(event);
    const served = catalog.served();
    // Any community can name any list, which must not show it another community's members.
    if (served.some(({ pubkey }) => pubkey === event.pubkey)) return [event.pubkey];
    return served.filter(({ sources }) => sources.some(({ address }) => address === list)).map(({ pubkey }) => pubkey);
  }
}
