import { parseAddress } from '../nostr/address.ts';
import { moderates, type Role } from '../protocol/roles.ts';
import { type Hold, type Refusal, Refusals, refuse } from './decision.ts';
import { isAdmin } from './hosted.ts';
import { hasBan, isHosted, isWithdrawn, personIn } from './person.ts';
import { kindOf } from './resolve-room.ts';
import { taggedRole, withOverride } from './role.ts';
import type { Room } from './room.ts';
import type { World } from './world.ts';

/** What was true of a call when it was recorded. */
export interface RecordedCall {
  /** None for a group's call. */
  communities: string[];
  private: boolean;
  hosts: string[];
  moderators: string[];
  /** Who was in the call while it was being recorded. */
  people: string[];
}

export interface RecordingQuestion {
  pubkey: string;
  /** The address of the room or group. */
  address: string;
  call: RecordedCall;
}

export type RecordingAccess = { outcome: 'allow'; role: Role } | Refusal | Hold;

export const NOT_IN_THAT_CALL = refuse(
  'not_allowed',
  "A private room's recordings are for its moderators and the members who were there while they were made.",
);

/**
 * May this key play this recording now, and as what? Hosts may delete it. Belonging is judged as it is today, so an invite, a pass or
 * having been there counts for nothing without it.
 */
export function decideOnRecording(world: World, question: RecordingQuestion, now: number): RecordingAccess {
  const { pubkey: key, address, call } = question;
  const communities = call.communities.filter((community) => !isHosted(world, community) || !isWithdrawn(world, key));
  if (communities.length === 0 && call.communities.length > 0) return Refusals.withdrawn;
  const pubkey = personIn(world, call.communities, key);
  if (communities.some((community) => isAdmin(world, community, pubkey))) return { outcome: 'allow', role: 'host' };
  const { room, standing } = kindOf(address).asRecorded(world, { address, pubkey, communities }, now);
  if (standing.outcome !== 'member') return standing;
  const isAuthor = personIn(world, call.communities, parseAddress(address)?.pubkey ?? '') === pubkey;
  const isInHosted = communities.some((community) => isHosted(world, community));
  if (!isAuthor && hasBan(world, address, pubkey, isInHosted)) return Refusals.banned;
  const role = isAuthor ? 'host' : roleOf(world, { ...question, pubkey }, room);
  const isPrivate = call.private || room?.status === 'private';
  if (isPrivate && !moderates(role) && !call.people.includes(pubkey)) return NOT_IN_THAT_CALL;
  return { outcome: 'allow', role };
}

/** The role that they have in the room, or once it is gone, the one that they had. */
function roleOf(world: World, { pubkey, call }: RecordingQuestion, room: Room | undefined): Role {
  if (room) return withOverride(world, room, pubkey, taggedRole(room, pubkey), true);
  if (call.hosts.includes(pubkey)) return 'host';
  return call.moderators.includes(pubkey) ? 'moderator' : 'listener';
}
