import type { Schedule } from '../protocol/room-event.ts';
import { nextStart } from '../protocol/schedule.ts';
import { MAX_INVITE_SECONDS } from '../protocol/schemas.ts';
import type { Invite } from './world.ts';

/** The invite, lasting `seconds` from the room's next start. With no meeting to come, they count from `now`. */
export function countedFromStart(invite: Invite, room: Schedule, seconds: number, now: number): Invite {
  const start = nextStart(room, now) ?? now;
  const madeAt = Math.floor((invite.createdAtMs ?? 0) / 1000);
  // The hosted community forgets a removal only once every invite from before it has expired.
  const expiresAt = Math.min(Math.max(start, now) + seconds, madeAt + MAX_INVITE_SECONDS);
  const fromStart = room.starts !== undefined && start > now ? { seconds, start, scheduled: room.starts } : undefined;
  return { ...invite, expiresAt, fromStart };
}

/**
 * An invite follows its meeting when that is moved. It does not follow a room on to the next meeting, and no move
 * brings it back once it has expired. Undefined if nothing changes.
 */
export function afterMove(
  invite: Invite,
  room: Schedule,
  movedAt: number,
  hasMetSince: (start: number) => boolean,
): Invite | undefined {
  const { fromStart, expiresAt } = invite;
  if (!fromStart || room.starts === undefined || room.starts === fromStart.scheduled) return undefined;
  const isSpent = expiresAt <= movedAt || hasMetSince(fromStart.start);
  return isSpent ? { ...invite, fromStart: undefined } : countedFromStart(invite, room, fromStart.seconds, movedAt);
}
