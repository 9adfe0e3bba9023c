import { moderates } from '../protocol/roles.ts';
import { currentCall, isCurrentCall } from './call.ts';
import { type Decision, Refusals, refuse, type Seat, seatIn } from './decision.ts';
import { lobbyAnswerFor } from './lobby-answer.ts';
import { countRemovals } from './removals.ts';
import type { RecordChange, World } from './world.ts';

const MUST_WAIT = refuse('in_lobby', 'This call is locked. A moderator must let you in: wait with the ticket.');
const NO_LOBBY = refuse('room_not_open', 'A moderator has locked this call. Try again once it is unlocked.');

export function isCallLocked(world: World, address: string, now: number): boolean {
  return isCurrentCall(world, address, world.record('callLock', address, ''), now);
}

/** Someone whom a lock lets back in. */
export function isInsider(world: World, address: string, pubkey: string, now: number): boolean {
  const insider = world.record('insider', address, pubkey);
  const removals = countRemovals(world, address, pubkey);
  return insider?.removals === removals && isCurrentCall(world, address, insider.call, now);
}

export function isLockedOut(world: World, { room: { address }, pubkey, role }: Seat, now: number): boolean {
  return isCallLocked(world, address, now) && !moderates(role) && !isInsider(world, address, pubkey, now);
}

/** The last step for every kind of room, and for every way into it. */
export function underLock(world: World, decision: Decision, now: number): Decision {
  const seat = seatIn(decision);
  if (!seat || !isLockedOut(world, seat, now)) return decision;
  const { room, community, pubkey } = seat;
  if (!room.kind.hasLobby) return NO_LOBBY;
  const isDenied = lobbyAnswerFor(world, room.address, pubkey, now) === 'denied';
  return { ...(isDenied ? Refusals.denied : MUST_WAIT), outside: { room, community } };
}

export function becomingInsider(world: World, scope: string, id: string, now: number): RecordChange[] {
  if (isInsider(world, scope, id, now)) return [];
  const value = { call: currentCall(world, scope, now).number, removals: countRemovals(world, scope, id) };
  return [{ table: 'insider', scope, id, value }];
}

export function ceasingAsInsider(world: World, scope: string, id: string): RecordChange[] {
  return world.record('insider', scope, id) ? [{ table: 'insider', scope, id, value: null }] : [];
}

/** The lock comes last, so that no replica puts out someone who was `present`. */
export function lockingCall(world: World, scope: string, present: readonly string[], now: number): RecordChange[] {
  return [
    ...present.flatMap((pubkey) => becomingInsider(world, scope, pubkey, now)),
    { table: 'callLock', scope, id: '', value: currentCall(world, scope, now).number },
  ];
}
