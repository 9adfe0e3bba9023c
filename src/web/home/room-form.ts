import {
  isLocked,
  type RoomChanges,
  type RoomDescription,
  type RoomTraits,
  statusFor,
} from '../../protocol/room-event.ts';
import { nextStart, ownTimeZone } from '../../protocol/schedule.ts';
import { nowSeconds } from '../../protocol/time.ts';
import { t } from '../i18n/t.ts';
import { ProblemError } from '../problems.ts';

const HOUR = 3600;
export const KEEP_LIMIT = -1;

export interface RoomForm extends Pick<RoomTraits, 'title' | 'type' | 'mode'> {
  locked: boolean;
  starts?: number | undefined;
  weekly: boolean;
  /** Zero for no limit, or KEEP_LIMIT. */
  hours: number;
}

export const BLANK_FORM: RoomForm = {
  title: '',
  type: 'video',
  mode: 'meeting',
  locked: false,
  weekly: false,
  hours: 0,
};

/** For an input of type datetime-local. With no time, a full hour that is not too near. */
export function toLocalInput(time?: number): string {
  const date = new Date((time ?? nowSeconds() + 1.25 * HOUR) * 1000);
  if (time === undefined) date.setMinutes(0);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function formOf(room: RoomDescription): RoomForm {
  const { title, type, mode } = room;
  const starts = nextStart(room, nowSeconds());
  const hours = room.expiresAt ? KEEP_LIMIT : 0;
  return { title, type, mode, locked: isLocked(room), starts, weekly: room.weekly !== undefined, hours };
}

/** `shown` is what the fields held at first. */
export function readForm(fields: FormData, shown: RoomForm): RoomForm {
  const typed = fields.get('starts');
  // The field has no seconds, and cannot tell apart the two hours of the same name when the clocks go back.
  const isUntouched = shown.starts !== undefined && typed === toLocalInput(shown.starts);
  return {
    title: String(fields.get('title')).trim(),
    type: fields.get('type') === 'audio' ? 'audio' : 'video',
    mode: fields.has('stage') ? 'stage' : 'meeting',
    locked: fields.get('status') === 'private',
    starts: isUntouched ? shown.starts : typed ? new Date(String(typed)).getTime() / 1000 : undefined,
    weekly: fields.has('weekly'),
    hours: Number(fields.get('hours')),
  };
}

function requireFuture(starts: number): void {
  if (starts > nowSeconds() - 60) return;
  throw new ProblemError({
    title: t('That time has passed'),
    advice: t('Choose a later one, or turn off Schedule to open the room now.'),
  });
}

/** A limit counts from the start, and moves with it. */
function limitOf({ hours, starts }: RoomForm, moved: boolean, room?: RoomDescription): RoomChanges {
  const now = nowSeconds();
  if (hours === 0) return { expiresAt: null };
  if (hours > 0) return starts && starts > now ? { expiresAt: starts + hours * HOUR } : { expiresIn: hours * HOUR };
  if (!moved || !room?.expiresAt) return {};
  return { expiresAt: room.expiresAt + (starts ?? now) - Math.max(room.starts ?? now, now) };
}

/** What to publish for a form. A room that people are in stays open, whatever its next start. */
export function changesOf(form: RoomForm, room?: RoomDescription, isInUse = false): RoomChanges {
  const { title, type, mode, locked, starts, weekly } = form;
  const before = room ? formOf(room) : BLANK_FORM;
  const moved = starts !== before.starts;
  if (moved && starts !== undefined) requireFuture(starts);
  const planned = moved ? starts !== undefined && !isInUse : room?.status === 'planned';
  // Left alone, a weekly room keeps its own time zone, wherever its author is today.
  const isRescheduled = moved || weekly !== before.weekly;
  const schedule = isRescheduled && { starts: starts ?? null, weekly: weekly ? ownTimeZone() : null };
  return { title, type, mode, ...statusFor(planned, locked), ...schedule, ...limitOf(form, moved, room) };
}
