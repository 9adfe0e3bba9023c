import type { ParticipantInfo } from 'livekit-server-sdk';
import { isBanned } from '../access/ban.ts';
import { decide } from '../access/decide.ts';
import { type RefusalCode, seatIn } from '../access/decision.ts';
import { roleForCall } from '../access/role.ts';
import type { World } from '../access/world.ts';
import { isHexKey } from '../nostr/keys.ts';
import {
  carriesMediaIn,
  changedAttributes,
  groundAttributes,
  holderIn,
  isPerson,
  mayPublish,
  NO_GROUND,
} from './grants.ts';
import type { ParticipantUpdate } from './livekit.ts';
import { keyOfIdentity } from './names.ts';

/** With `canPublish` undefined, the feed is left as it is. */
export type Staying = { canPublish: boolean | undefined; ground?: Record<string, string> | undefined };
export type FeedVerdict = { leaves: RefusalCode } | Staying;

/** Seen by those in the call, and so within a moderator's reach. */
export function isVisible({ permission }: ParticipantInfo): boolean {
  return !permission?.hidden && !permission?.recorder;
}

/** A visible participant that did not come with one of our tokens: an ingress, a telephone, an agent. */
export function isFeed(session: ParticipantInfo): boolean {
  return isVisible(session) && !isPerson(session);
}

/** A feed named after a key shares that key's seat. Any other stays until a moderator says otherwise. */
export function judgeFeed(world: World, address: string, session: ParticipantInfo, now: number): FeedVerdict {
  const id = keyOfIdentity(session.identity);
  if (isBanned(world, address, id)) return { leaves: 'banned' };
  // It has no token to void, so a removal hits whichever had joined by then.
  const removedAt = world.record('removedAt', address, id) ?? 0;
  if (Number(session.joinedAt) <= removedAt && removedAt <= now) return { leaves: 'not_allowed' };
  if (!isHexKey(id) || !carriesMediaIn(session)) {
    const role = roleForCall(world, address, id, now) ?? world.record('role', address, id)?.role;
    return { canPublish: role && mayPublish({ role }) };
  }
  const { ground, callPass } = holderIn(session);
  const decision = decide(world, { pubkey: id, room: { address }, holder: { ground, callPass } }, now);
  const seat = seatIn(decision);
  return decision.outcome === 'refuse'
    ? { leaves: decision.code }
    : { canPublish: seat && mayPublish(seat), ground: seat && groundAttributes(seat) };
}

/** What must change for a feed to match its verdict, or undefined if nothing. */
export function updateForFeed(feed: ParticipantInfo, { canPublish, ground }: Staying): ParticipantUpdate | undefined {
  const update: ParticipantUpdate = {};
  if (canPublish !== undefined && canPublish !== feed.permission?.canPublish) {
    update.permission = { ...feed.permission, canPublish };
  }
  const attributes = ground && changedAttributes(feed, { ...NO_GROUND, ...ground });
  if (attributes) update.attributes = attributes;
  return Object.keys(update).length > 0 ? update : undefined;
}
