import { communityAddress } from './community.ts';
import { hostedStatus } from './hosted.ts';
import { groundOf, type Listing, listingIn, memberRuleOf, servedCommunity, standingIn } from './membership.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

/** What one list, group, unread definition or admin says of a key. */
interface Word {
  address: string;
  /** A ground that starts with this rests on it. */
  ground: string;
  listing: Listing;
}

function wordsOn(world: World, communityKey: string, pubkey: string, now: number): Word[] {
  const community = servedCommunity(world, communityKey, now);
  const forAll = (listing: Listing) => [
    { address: communityAddress(communityKey), ground: groundOf(communityKey), listing },
  ];
  if ('outcome' in community) return community.outcome === 'refuse' ? [] : forAll('unread');
  // An admin's removal comes before any list, and holds where there is none.
  if (hostedStatus(world, communityKey, pubkey) === 'removed') return forAll('unlisted');
  const memberRule = memberRuleOf(world.policy, community);
  return (memberRule === 'anyone' ? [] : memberRule.sources).map((source) => ({
    address: source.address,
    ground: groundOf(communityKey, source.address),
    listing: listingIn(world, source, pubkey, now),
  }));
}

/** One of the community's lists or groups is being fetched, so the copy that is held may be an old one. */
export function isBeingRead(world: World, community: string, now: number): boolean {
  return wordsOn(world, community, '', now).some(({ address }) => world.isBeingFetched(address));
}

/**
 * Whether someone who was let in, and whom no source admits just now, is only in doubt. `ground` names the source that
 * admitted them. Doubt about any other source is no shelter: a list that was never published would keep them for ever.
 */
export function restsOnDoubt(
  world: World,
  communities: string[],
  { pubkey, ground }: { pubkey: string; ground?: string | undefined },
  now: number,
): boolean {
  const words = communities.flatMap((community) => wordsOn(world, community, pubkey, now));
  // They may have been moved to a list that is on its way.
  if (words.some(({ address, listing }) => listing === 'unread' && world.isBeingFetched(address))) return true;
  const own = words.find((word) => ground?.startsWith(word.ground));
  if (own) return own.listing !== 'unlisted';
  // With no ground to go by, it can only be a copy that has them, unless we have no copy at all.
  return words.some(({ listing }) => listing === 'stale') || words.every(({ listing }) => listing === 'unread');
}

/** A community that is not served just now, by a slip in a setting or its definition, has put nobody out. */
export function hasLeftAll(world: World, communities: string[], pubkey: string): boolean {
  const standings = communities.map((community) => standingIn(world, community, pubkey, BEFORE_ANY_EXPIRY));
  if (standings.some(({ outcome }) => outcome === 'member')) return false;
  const isUnlisted = standings.some((standing) => 'code' in standing && standing.code === 'not_a_member');
  return isUnlisted && !restsOnDoubt(world, communities, { pubkey }, BEFORE_ANY_EXPIRY);
}
