import { hash } from 'node:crypto';
import { type Community, communityAddress, type MemberRule, type MemberSource, parseCommunity } from './community.ts';
import { type Hold, hold, type Missing, type Refusal, Refusals, refuse } from './decision.ts';
import { adminsOf, isDeleted, isListedIn, isOnServedRelay } from './group.ts';
import { hostedStatus } from './hosted.ts';
import { listedKeys } from './parsed.ts';
import type { Policy, World } from './world.ts';

interface Member {
  outcome: 'member';
  ground?: string;
  /** The community has other lists or groups too. */
  oneOfSeveral?: boolean;
}

export type Standing = Member | Refusal | Hold;

export const MEMBER: Standing = { outcome: 'member' };
const NOT_SERVED = refuse(
  'community_not_served',
  'This operator does not serve that community. Its admin can add it to AUTHORIZED_COMMUNITIES.',
);
const NOT_FOUND = refuse(
  'community_not_found',
  "No definition (kind 10222) of that community is on this operator's relays. Publish it there.",
);
const TOO_MANY = refuse('limit_reached', 'This operator serves as many communities as it can. Ask its admin.');
const NO_LIST = refuse(
  'no_member_list',
  'This community names no member list. Add a kind 30000 list to its meeting section, or have the operator name it in OPEN_COMMUNITIES.',
);
const LIST_MISSING = refuse(
  'not_a_member',
  `${Refusals.notAMember.message} A list that the community names is not on this operator's relays.`,
);

function isAuthorized(policy: Policy, community: string): boolean {
  return policy.authorized.size === 0 || policy.authorized.has(community);
}

function mismatch(policy: Policy): Refusal {
  return refuse(
    'operator_mismatch',
    `The community's definition does not name this operator. It needs the tag ["livekit", "${policy.operatorUrl}"].`,
  );
}

/** The community, if this operator serves it. */
export function servedCommunity(world: World, pubkey: string, now: number): Community | Refusal | Hold {
  if (!isAuthorized(world.policy, pubkey)) return NOT_SERVED;
  const event = world.definition(pubkey, now);
  if (event === 'ended') return NOT_FOUND;
  if (!event) {
    const address = communityAddress(pubkey);
    const reason = world.turnedAway(address);
    if (reason === 'names_another_operator') return mismatch(world.policy);
    return hold(reason === 'over_limit' ? TOO_MANY : NOT_FOUND, [{ address }]);
  }
  const community = parseCommunity(event);
  const { operatorUrl, otherUrls } = world.policy;
  const namesUs = community.operatorUrls.some((url) => url === operatorUrl || otherUrls?.includes(url));
  return namesUs ? community : mismatch(world.policy);
}

/** Who the members are, by the first rule that applies. */
export function memberRuleOf(policy: Policy, community: Community): MemberRule | 'anyone' {
  if (!community.restriction && (policy.open.has('*') || policy.open.has(community.pubkey))) return 'anyone';
  const memberRule = community.restriction ?? community.everyone;
  const isReadable = ({ type, address }: MemberSource) =>
    type === 'list' || isOnServedRelay(policy.groupRelays, address);
  if (memberRule.sources.every(isReadable)) return memberRule;
  return { sources: memberRule.sources.filter(isReadable), unreadable: "its group's relay is not in NIP29_RELAYS" };
}

/** `stale`: on a copy that the relays no longer vouch for. `unread`: there is no copy, or a newer one may be on its way. */
export type Listing = 'listed' | 'unlisted' | 'stale' | 'unread';

export function listingIn(world: World, source: MemberSource, pubkey: string, now: number): Listing {
  const listing = listingInCopy(world, source, pubkey, now);
  // The copy may date from when it was last named, or be from the quickest relay alone.
  return listing !== 'listed' && world.isBeingFetched(source.address) ? 'unread' : listing;
}

/** What the held copy says, whether or not it is being fetched again. */
export function listingInCopy(world: World, source: MemberSource, pubkey: string, now: number): Listing {
  if (source.type === 'list') {
    const list = world.event(source.address, now);
    if (!list) return 'unread';
    if (list === 'ended' || !listedKeys(list).has(pubkey)) return 'unlisted';
    return world.isGone(source.address) ? 'stale' : 'listed';
  }
  const group = world.group(source.address);
  if (!group) return 'unread';
  if (isDeleted(group)) return 'unlisted';
  const roles = adminsOf(group).get(pubkey);
  const isListed = source.role ? roles?.includes(source.role.trim().toLowerCase()) : isListedIn(group, pubkey);
  if (isListed) return world.isGone(source.address) || (group.withheld && !roles) ? 'stale' : 'listed';
  return !group.members && !source.role ? 'unread' : 'unlisted';
}

export function standingIn(world: World, communityKey: string, pubkey: string, now: number): Standing {
  const community = servedCommunity(world, communityKey, now);
  if ('outcome' in community) return community;
  const memberRule = memberRuleOf(world.policy, community);
  const status = hostedStatus(world, communityKey, pubkey);
  if (status === 'removed') return Refusals.notAMember;
  if (pubkey === communityKey || status === 'member' || status === 'admin' || memberRule === 'anyone') return MEMBER;
  if (memberRule.sources.length === 0) {
    if (!memberRule.unreadable) return NO_LIST;
    return refuse(
      'no_member_list',
      `This community's members cannot be read: ${memberRule.unreadable}. Name a kind 30000 list in its meeting section.`,
    );
  }

  const missing: Missing[] = [];
  for (const source of memberRule.sources) {
    const listing = listingIn(world, source, pubkey, now);
    if (listing === 'listed') return memberBy(communityKey, source, memberRule);
    if (listing !== 'unlisted') missing.push({ address: source.address });
  }
  return missing.length === 0 ? Refusals.notAMember : hold(LIST_MISSING, missing);
}

/** A short name for a community's list or group, which does not give its address away to everyone in the call. */
export function groundOf(communityKey: string, sourceAddress?: string): string {
  const digest = (text: string) => hash('sha256', text, 'base64url').slice(0, 8);
  return digest(communityKey) + (sourceAddress === undefined ? '' : digest(sourceAddress));
}

const membersBySource = new WeakMap<MemberSource, Member>();

function memberBy(communityKey: string, source: MemberSource, { sources }: MemberRule): Member {
  let member = membersBySource.get(source);
  if (!member) {
    member = { outcome: 'member', ground: groundOf(communityKey, source.address), oneOfSeveral: sources.length > 1 };
    membersBySource.set(source, member);
  }
  return member;
}
