import { expect, test } from 'vitest';
import { Presence, type Remembered } from '../../../src/recording/presence.ts';

/** A recording of Ada. Gives what is made of those present at a second. */
function watch(changes: Partial<Remembered> = {}) {
  const presence = new Presence();
  const last = { people: ['ada'], sid: 'room', isPaused: false, unwatchedMs: 0, ...changes };
  const at = (second: number, people: string[], sid = 'room') =>
    presence.judge({ sid, metadata: '', people }, last, second * 1000);
  return { presence, at };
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
