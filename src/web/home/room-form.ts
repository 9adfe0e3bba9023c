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
  isPrivate: boolean;
  starts?: number | undefined;
  weekly: boolean;
  /** Zero for no limit, or KEEP_LIMIT. */
  hours: number;
}

export const BLANK_FORM: RoomForm = {
  title: '',
  type: 'video',
  mode: 'meeting',
  isPrivate: false,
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
  return { title, type, mode, isPrivate: isLocked(room), starts, weekly: room.weekly !== undefined, hours };
}

/** `shown` is what the fields held at first. */
export function readForm(fields: FormData, shown: RoomForm): RoomForm {
  const title = String(fields.get('title'));
  const typed = fields.get('starts');
  // The field has no seconds, and cannot tell apart the two hours of the same name when the clocks go back.
  const isUntouched = shown.starts !== undefined && typed === toLocalInput(shown.starts);
  return {
    title: title === shown.title ? title : title.trim(),
    type: fields.get('type') === 'audio' ? 'audio' : 'video',
    mode: fields.has('stage') ? 'stage' : 'meeting',
    isPrivate: fields.get('status') === 'private',
    starts: isUntouched ? shown.starts : typed ? new Date(String(typed)).getTime() / 1000 : undefined,
    weekly: fields.has('weekly'),
    // A weekly room's form has no such field, which takes the limit away only from a room that was not weekly before.
    hours: fields.has('hours') || !shown.weekly ? Number(fields.get('hours')) : shown.hours,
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
function limitOf(
  { hours, starts }: Pick<RoomForm, 'hours' | 'starts'>,
  moved: boolean,
  room?: RoomDescription,
): RoomChanges {
  const now = nowSeconds();
  if (hours === 0) return { expiresAt: null };
  if (hours > 0) return starts && starts > now ? { expiresAt: starts + hours * HOUR } : { expiresIn: hours * HOUR };
  if (!moved || !room?.expiresAt) return {};
  // A meeting that was never opened has used none of its time, however late it is.
  const begins = room.status === 'planned' ? (room.starts ?? now) : Math.max(room.starts ?? now, now);
  return { expiresAt: room.expiresAt + (starts ?? now) - begins };
}

/** What to publish for a new room. */
export function orderOf(form: RoomForm): RoomChanges {
  const { title, type, mode, isPrivate, starts, weekly } = form;
  if (starts !== undefined) requireFuture(starts);
  const schedule = starts !== undefined && { starts, weekly: weekly ? ownTimeZone() : null };
  return { title, type, mode, ...statusFor(starts !== undefined, isPrivate), ...schedule, ...limitOf(form, false) };
}

/** A room as a form showed it. The form is kept as it was, since a weekly room's next start moves with the time. */
export interface ShownRoom {
  room: RoomDescription;
  form: RoomForm;
}

/** Someone else has changed a field that this edit changes too. */
export class EditConflict extends ProblemError {
  constructor(fields: string[]) {
    super({
      title: t('This room has been changed meanwhile'),
      advice: t('Nothing was saved, because this changed too: {fields}. The form now shows the room as it is.', {
        fields: fields.join(', '),
      }),
    });
  }
}

/**
 * What to publish for an edit: only what the person changed, on top of the room's `newest` version. A room that people
 * are in stays open, whatever its next start.
 */
export function editOf(shown: ShownRoom, typed: RoomForm, newest: RoomDescription, isInUse: boolean): RoomChanges {
  const isEdited = (field: keyof RoomForm) => typed[field] !== shown.form[field];
  const now = formOf(newest);
  const clashes = (field: keyof RoomForm) =>
    isEdited(field) && now[field] !== shown.form[field] && now[field] !== typed[field];
  const differs = (name: keyof RoomDescription) => newest[name] !== shown.room[name];

  const moved = isEdited('starts');
  const isRescheduled = moved || isEdited('weekly');
  const setsLimit = isEdited('hours') || (isEdited('weekly') && typed.weekly);
  const setsStatus = moved || isEdited('isPrivate');
  // Of two choices, the other person can only have made the same one: type and stage cannot clash.
  const conflicts = [
    clashes('title') && t('Title'),
    setsStatus && newest.status === 'closed' && differs('status') && t('Access'),
    isRescheduled && (differs('starts') || differs('weekly')) && t('Schedule'),
    setsLimit && differs('expiresAt') && t('Duration'),
  ].filter((label) => label !== false);
  if (conflicts.length > 0) throw new EditConflict(conflicts);

  if (moved && typed.starts !== undefined) requireFuture(typed.starts);
  const starts = isRescheduled ? typed.starts : now.starts;
  const planned = moved ? starts !== undefined && !isInUse : newest.status === 'planned';
  return {
    ...(isEdited('title') && { title: typed.title }),
    ...(isEdited('type') && { type: typed.type }),
    ...(isEdited('mode') && { mode: typed.mode }),
    ...(setsStatus && statusFor(planned, isEdited('isPrivate') ? typed.isPrivate : now.isPrivate)),
    // Left alone, a weekly room keeps its own time zone, wherever its author is today.
    ...(isRescheduled && { starts: starts ?? null, weekly: typed.weekly ? ownTimeZone() : null }),
    ...limitOf({ starts, hours: setsLimit ? typed.hours : KEEP_LIMIT }, moved, newest),
  };
}
