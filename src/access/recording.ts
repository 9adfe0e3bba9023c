import { parseAddress } from '../nostr/address.ts';
import { moderates, type Role } from '../protocol/roles.ts';
import { type Hold, type Refusal, Refusals, refuse } from './decision.ts';
import { isAdmin } from './hosted.ts';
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
  const { pubkey, address, call } = question;
  if (call.communities.some((community) => isAdmin(world, community, pubkey))) {
    return { outcome: 'allow', role: 'host' };
  }
  const { room, standing } = kindOf(address).asRecorded(world, { address, pubkey, communities: call.communities }, now);
  if (standing.outcome !== 'member') return standing;
  const isAuthor = parseAddress(address)?.pubkey === pubkey;
  if (!isAuthor && world.record('ban', address, pubkey)) return Refusals.banned;
  const role = isAuthor ? 'host' : roleOf(world, question, room);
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
