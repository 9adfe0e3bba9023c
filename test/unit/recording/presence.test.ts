import { expect, test, vi } from 'vitest';
import { Presence, type Remembered } from '../../../src/recording/presence.ts';

/** A recording of Ada. Gives what is made of those present at a second. */
function watch(changes: Partial<Remembered> = {}) {
  const onCutOff = vi.fn();
  const presence = new Presence(onCutOff);
  const last = { people: ['ada'], sid: 'room', isPaused: false, unwatchedMs: 0, ...changes };
  const at = (second: number, people: string[], sid = 'room') =>
    presence.judge({ sid, metadata: '', people }, last, second * 1000);
  return { presence, at, onCutOff };
}

test('waits a minute for the last person, each time', () => {
  const { at } = watch();
  expect([at(0, []), at(59, []), at(59.5, ['ada'])]).toEqual(['paused', 'paused', 'goes_on']);
  expect([at(70, []), at(129, []), at(130, [])]).toEqual(['paused', 'paused', 'over']);
});

test('goes on with those who take over a call that never emptied', () => {
  expect(watch().at(0, ['bo'])).toBe('goes_on');
});

test('is not taken up by the next meeting', () => {
  const { at } = watch();
  expect([at(0, []), at(10, ['bo']), at(60, ['bo'])]).toEqual(['paused', 'paused', 'over']);
});

test.each([{ isPaused: true }, { unwatchedMs: 3_600_000 }])('nor after a restart, with %o', (changes) => {
  const { at } = watch(changes);
  expect([at(0, ['bo']), at(1, ['bo', 'ada'])]).toEqual(['paused', 'goes_on']);
});

test('waits two minutes from when LiveKit is back', () => {
  const { presence, at } = watch();
  at(0, [], 'new');
  presence.onSilence();
  expect([at(100, [], 'new'), at(219, [], 'new'), at(220, [], 'new')]).toEqual(['paused', 'paused', 'over']);
});

test.each([
  ['the room is a new one', ['new', 'new'], 1],
  ['LiveKit was silent, and kept the room in Redis', ['silence', 'room', 'room'], 1],
  ['they left', ['room', 'room'], 0],
  ['they left before LiveKit failed', ['room', 'silence', 'new'], 0],
])('tells whether people were cut off when %s', (_, looks, times) => {
  const { presence, at, onCutOff } = watch();
  presence.onSilence();
  at(0, ['ada']);
  for (const sid of looks) {
    if (sid === 'silence') presence.onSilence();
    else at(1, [], sid);
  }
  expect(onCutOff).toHaveBeenCalledTimes(times);
});
