import './stand-ins.ts';
import { expect, test } from 'vitest';
import { CALL_GRACE, KEY } from './cast.ts';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

test('the named, the admitted and guests wait, and a co-host does not', async () => {
  const { order, seat, invite, edit } = await annsCall({ status: 'private', tags: { bob: 'speaker' } });
  const { code } = await invite();
  await order('admit', 'cat');
  await order('lock');
  const seats = async () => [await seat('bob'), await seat('cat'), await seat('gus', code)];
  expect(await seats()).toEqual(['in_lobby', 'in_lobby', 'in_lobby']);
  await edit({ tags: { bob: 'moderator' } });
  await order('admit-all', undefined, { until: 'call' });
  expect(await seats()).toEqual(['moderator', 'speaker', 'speaker']);
});

test('whoever has been in the call comes back, until they are removed or banned', async () => {
  const { order, seat, join, leave, invite } = await annsCall();
  const { code } = await invite();
  for (const who of ['bob', 'cat', 'gus'] as const) await join(who, code);
  await leave('bob');
  await order('lock');
  const seats = async () => [await seat('bob'), await seat('cat'), await seat('gus', code)];
  expect(await seats()).toEqual(['speaker', 'speaker', 'speaker']);

  await order('remove', 'gus');
  await order('ban', 'cat');
  await order('unban', 'cat');
  await order('lock');
  expect(await seats()).toEqual(['speaker', 'in_lobby', 'in_lobby']);
});

test('someone who came unseen a moment before the lock stays', async () => {
  const { livekit, order, join, session } = await annsCall();
  await clock.pass(5);
  livekit.onWebhook = () => {};
  await join('bob');
  await order('lock');
  await clock.pass(60);
  expect(session('bob')?.identity).toBe(KEY.bob);
});

test('a guest waits under their name, sees nobody, and keeps it on every list', async () => {
  const { usher, order, shown, invite } = await annsCall();
  const { code } = await invite();
  await order('lock');
  const { ticket } = await usher.token('gus', 'weekly', code, 'Gus');
  const names = { [KEY.gus]: { name: 'Gus', guest: true }, [KEY.ann]: { name: '', guest: false } };
  expect(await shown()).toMatchObject({ locked: true, lobby: [KEY.gus], names });
  expect(await shown('gus')).toMatchObject({ locked: true, participants: [] });
  expect(await shown('gus')).not.toHaveProperty('names');

  await order('deny', 'gus', { until: 'call' });
  expect((await usher.poll(ticket)).refusal).toBe('denied');
  expect(await shown()).toMatchObject({ lobby: [], denied_for_call: [KEY.gus], names });
  await order('admit', 'gus', { until: 'call' });
  expect((await usher.poll(ticket)).value.role).toBe('speaker');
  await order('ban', 'gus');
  expect(await shown()).toMatchObject({ bans: [KEY.gus], names });
});

test('it outlasts a restart, and ends with the call', async () => {
  const { usher, order, seat, leave, state } = await annsCall();
  await order('lock');
  await usher.stop('killed');
  await usher.start();
  await clock.pass(12);
  expect([await seat('bob'), state().call_locked]).toEqual(['in_lobby', true]);
  await leave('ann');
  await clock.pass(CALL_GRACE);
  expect([await seat('bob'), state().call_locked]).toEqual(['speaker', false]);
});
