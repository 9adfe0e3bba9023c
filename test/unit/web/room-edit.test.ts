import { afterEach, expect, test, vi } from 'vitest';
import { type RoomChanges, readRoomEvent, roomEvent } from '../../../src/protocol/room-event.ts';
import { editOf, formOf, type RoomForm } from '../../../src/web/home/room-form.ts';
import { now } from '../../support/keys.ts';

afterEach(() => void vi.useRealTimers());

const [HOUR, DAY] = [3600, 86_400];
const PLACE = { author: 'a'.repeat(64), d: 'room', community: 'c'.repeat(64), operatorUrl: 'https://calls.example' };
const SOON = now() + DAY;

/** Opens the form on a room, lets someone else change that, and saves. Gives the room, or the fields that clash. */
function afterEdit(first: RoomChanges, meanwhile: RoomChanges, typed: Partial<RoomForm>, wait = 0) {
  const event = roomEvent({ ...PLACE, title: 'Choir', status: 'open', ...first });
  const shown = { room: readRoomEvent(event), form: formOf(readRoomEvent(event)) };
  if (wait) vi.setSystemTime(Date.now() + wait * 1000);
  const newest = roomEvent({ ...PLACE, ...meanwhile }, event);
  try {
    const changes = editOf(shown, { ...shown.form, ...typed }, readRoomEvent(newest), false);
    return readRoomEvent(roomEvent({ ...PLACE, ...changes }, newest));
  } catch (error) {
    return error.problem.advice;
  }
}

test.each<[RoomChanges, object]>([
  [{ status: 'private' }, { status: 'private' }],
  [{ status: 'closed' }, { status: 'closed' }],
  [{ type: 'audio' }, { type: 'audio' }],
  [{ mode: 'stage' }, { mode: 'stage' }],
  [{ expiresAt: SOON }, { expiresAt: SOON }],
  [
    { status: 'planned', opensPrivate: true, starts: SOON, weekly: 'Asia/Tokyo' },
    { status: 'planned', opensPrivate: true, starts: SOON, weekly: 'Asia/Tokyo' },
  ],
])('a new title leaves alone what was changed meanwhile: %o', (meanwhile, kept) => {
  expect(afterEdit({}, meanwhile, { title: 'Altos' })).toMatchObject({ title: 'Altos', ...kept });
});

test('a room that was made private meanwhile is scheduled as a private one', () => {
  const room = afterEdit({}, { status: 'private', title: 'Altos' }, { starts: SOON });
  expect(room).toMatchObject({ title: 'Altos', status: 'planned', opensPrivate: true, starts: SOON });
});

test('a room that was opened meanwhile is not shut again by being made private', () => {
  const room = afterEdit({ status: 'planned', starts: SOON }, { status: 'open' }, { isPrivate: true });
  expect(room).toMatchObject({ status: 'private', opensPrivate: undefined });
});

test('a limit that was extended meanwhile moves with the start', () => {
  const first = { status: 'planned', starts: SOON, expiresAt: SOON + HOUR } as const;
  const room = afterEdit(first, { expiresAt: SOON + 2 * HOUR }, { starts: SOON + DAY });
  expect(room.expiresAt).toBe(SOON + DAY + 2 * HOUR);
});

test('a meeting that is put off after it was due keeps its length', () => {
  const due = now() - 3000;
  const room = afterEdit({ status: 'planned', starts: due, expiresAt: due + HOUR }, {}, { starts: SOON });
  expect(room.expiresAt).toBe(SOON + HOUR);
});

test('a form that stays open past a weekly meeting does not move the room', () => {
  const first = { starts: SOON, weekly: 'Asia/Tokyo' };
  expect(afterEdit(first, {}, { title: 'Altos' }, 3 * DAY)).toMatchObject({ ...first, title: 'Altos', status: 'open' });
});

test.each<[string, RoomChanges, Partial<RoomForm>]>([
  ['Title', { title: 'Basses' }, { title: 'Altos' }],
  ['Access', { status: 'closed' }, { isPrivate: true }],
  ['Schedule', { starts: SOON }, { starts: SOON + HOUR }],
  ['Duration', { expiresAt: SOON }, { hours: 2 }],
  ['Duration', { expiresAt: SOON }, { starts: SOON, weekly: true }],
  ['Title, Duration', { title: 'Basses', expiresAt: SOON }, { title: 'Altos', hours: 1 }],
])('what both have changed is named, and nothing is saved: %s', (fields, meanwhile, typed) => {
  expect(afterEdit({}, meanwhile, typed)).toContain(`this changed too: ${fields}.`);
});

test('two people who make the same change do not clash', () => {
  const room = afterEdit({}, { title: 'Altos', status: 'private' }, { title: 'Altos', isPrivate: true });
  expect(room).toMatchObject({ title: 'Altos', status: 'private' });
});

test('a form that was not touched changes nothing', () => {
  const room = readRoomEvent(roomEvent({ ...PLACE, status: 'planned', starts: SOON, expiresAt: SOON + HOUR }));
  expect(editOf({ room, form: formOf(room) }, formOf(room), room, false)).toEqual({});
});
