// Flotilla and Nostrord fetch a new token and rejoin by themselves, for about 31 s after any disconnect.
import { type Refusal, refuse, type Seat } from './decision.ts';
import { isGroupHost } from './group-room.ts';
import type { Question } from './question.ts';
import { isEnded } from './seat.ts';
import type { RecordChange, World } from './world.ts';

const PAUSE_SECONDS = 45;

const ENDED = refuse(
  'room_not_open',
  `A host has ended this call. It opens again when a host joins, from ${PAUSE_SECONDS} seconds after it ended.`,
);
const JUST_REMOVED = refuse(
  'not_allowed',
  `A moderator removed you from the call. You can join again ${PAUSE_SECONDS} seconds after that.`,
);

/** A date far ahead is from a clock that has since been corrected. */
function isRecent(time: number | undefined, now: number): boolean {
  return time !== undefined && Math.abs(now - time) < PAUSE_SECONDS;
}

function mayReopen(world: World, { room, pubkey, role }: Seat, now: number): boolean {
  return role === 'host' && isGroupHost(room, pubkey) && !isRecent(world.record('endedAt', room.address, ''), now);
}

export function mustNotBeEnded(world: World, question: Question, seat: Seat, now: number): Refusal | undefined {
  if (question.evenIfShut || !isEnded(world, seat.room)) return undefined;
  return question.forToken && mayReopen(world, seat, now) ? undefined : ENDED;
}

export function mustNotBeJustRemoved(world: World, question: Question, seat: Seat, now: number): Refusal | undefined {
  const removedAt = world.record('removedAt', seat.room.address, seat.pubkey);
  return question.forToken && isRecent(removedAt, now) ? JUST_REMOVED : undefined;
}

/** A host's token opens an ended call again. */
export function reopening(world: World, seat: Seat, now: number): RecordChange[] {
  const reopens = seat.room.kind.reopensByJoining && isEnded(world, seat.room) && mayReopen(world, seat, now);
  return reopens ? [{ table: 'ended', scope: seat.room.address, id: '', value: '' }] : [];
}
