import type { ErrorReason } from '../protocol/errors.ts';
import type { Powers } from '../protocol/powers.ts';
import type { Role } from '../protocol/roles.ts';
import type { PassUse } from './question.ts';
import type { Removals } from './removals.ts';
import type { Room } from './room.ts';

/** In order of precedence: a request gets the first that applies. */
export const REFUSAL_CODES = [
  'bad_request',
  'community_not_served',
  'community_not_found',
  'operator_mismatch',
  'no_member_list',
  'not_a_member',
  'invite_invalid',
  'room_not_found',
  'limit_reached',
  'banned',
  'room_not_open',
  'denied',
  'in_lobby',
  'not_allowed',
] as const;
export type RefusalCode = (typeof REFUSAL_CODES)[number];

export interface Seat {
  outcome: 'admit';
  room: Room;
  pubkey: string;
  /** The key that signed, where it is not the person's first. */
  device?: string | undefined;
  community: string | undefined;
  role: Role;
  may: Powers;
  guest: boolean;
  removals: Removals;
  /** The list or group that admits them, where there are several. Their token carries it. */
  ground?: string | undefined;
  /** The id of the invite that the seat depends on. */
  invite?: string | undefined;
  /** The same, for a call pass. */
  callPass?: PassUse | undefined;
}

export interface Refusal {
  outcome: 'refuse';
  code: RefusalCode;
  message: string;
  reason?: ErrorReason;
  /** For someone kept outside a private room or a locked call, who may know of it. */
  outside?: { room: Room; community: string | undefined };
}

/** Nobody new, and those present stay. `code` is a newcomer's answer if the relays say that they lack what is missing. */
export interface Hold {
  outcome: 'hold';
  code: RefusalCode;
  message: string;
  missing: Missing[];
  /** What someone present keeps meanwhile, where that can be told. */
  seat?: Seat | undefined;
}

/** The address of a definition, list, room or group, or with `passes` that group's; or a room known only by its `d`. */
export type Missing = { address: string; passes?: true } | { d: string; community: string };

export type Decision = Seat | Refusal | Hold;

export function refuse(code: RefusalCode, message: string): Refusal {
  return { outcome: 'refuse', code, message };
}

export function hold({ code, message }: Pick<Refusal, 'code' | 'message'>, missing: Missing[]): Hold {
  return { outcome: 'hold', code, message, missing };
}

/** The seat that is given, or kept on a hold. */
export function seatIn(decision: Decision): Seat | undefined {
  if (decision.outcome === 'refuse') return undefined;
  return decision.outcome === 'admit' ? decision : decision.seat;
}

export const Refusals = {
  notAMember: refuse('not_a_member', "Your key is not on this community's member list. Ask an admin to add you."),
  withdrawn: {
    ...refuse('not_a_member', 'This device has been withdrawn. Ask an admin for a sign-in link.'),
    reason: 'withdrawn',
  } satisfies Refusal,
  inviteInvalid: refuse('invite_invalid', 'This invite is unknown, expired or revoked. Ask a host for a new one.'),
  roomNotFound: refuse(
    'room_not_found',
    "This community has no such room: it was deleted, has expired, or has not reached the operator's relays.",
  ),
  tooManyRooms: refuse(
    'limit_reached',
    'This room is past a limit: too many rooms on this operator or by its author, or too large an event. Close another room.',
  ),
  banned: refuse('banned', 'A moderator has banned you from this room.'),
  denied: refuse('denied', 'A moderator has declined your request to join.'),
  ended: refuse('room_not_open', 'A host has ended this call. A host can open it again.'),
};

/** A guest is told of their invite, not of a member list that they never expected to be on. */
export function toldToGuest(objection: Refusal | Hold): Refusal | Hold {
  const { code, message } = Refusals.inviteInvalid;
  return objection.code === 'not_a_member' ? { ...objection, code, message } : objection;
}
