import './stand-ins.ts';
import { expect, test } from 'vitest';
import { CALL_GRACE, KEY } from './cast.ts';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

/** Ann is in her private room, where Bob and Cat must knock. */
async function privateCall() {
  const call = await annsCall({ status: 'private' });
  const toldToAnn = () =>
    call.livekit.sent
      .filter(({ to, topic }) => topic === 'usher.lobby' && to === KEY.ann)
      .map(({ data }) => data.waiting);
  return { ...call, toldToAnn };
}

test('a poll that nobody answers ends in in_lobby and keeps its ticket alive; one never polled lapses', async () => {
  const { usher, toldToAnn } = await privateCall();
  const { ticket: polled } = await usher.token('bob', 'weekly', undefined);
  const { ticket: abandoned } = await usher.token('cat', 'weekly', undefined);
  await clock.pass(1);
  expect(toldToAnn().at(-1)).toEqual([KEY.bob, KEY.cat]);

  const polledAt = clock.seconds;
  expect(await usher.poll(polled)).toEqual({ refusal: 'in_lobby', ticket: polled });
  expect(clock.seconds - polledAt).toBe(25);
  const sentBefore = toldToAnn().length;

  await clock.pass(30);
  expect(toldToAnn().slice(sentBefore), 'the repeats have stopped').toEqual([]);
  await clock.pass(10);
  expect(toldToAnn().slice(sentBefore)).toEqual([[KEY.bob]]);
  expect(await usher.poll(abandoned)).toEqual({ refusal: 'not_found' });
  await usher.moderate('ann', 'weekly', { action: 'admit', target: 'bob' });
  expect((await usher.poll(polled)).value.role).toBe('speaker');
  expect(usher.errors).toEqual([]);
});

test('someone who stops waiting is gone at once, with the ticket that a reload left behind', async () => {
  const { usher, toldToAnn, shown } = await privateCall();
  await usher.token('bob', 'weekly');
  const { ticket } = await usher.token('bob', 'weekly');
  await usher.token('cat', 'weekly');
  await clock.pass(20);

  await usher.leaveLobby(ticket);
  await clock.pass(1);
  expect([toldToAnn().at(-1), (await shown()).lobby]).toEqual([[KEY.cat], [KEY.cat]]);
  expect(await usher.poll(ticket)).toEqual({ refusal: 'not_found' });
  expect((await usher.leaveLobby(ticket)).refusal).toBeUndefined();
});

test('a knock does not last into the next call, unless they are still waiting', async () => {
  const { usher, order, shown } = await privateCall();
  await usher.token('bob', 'weekly');
  const { ticket } = await usher.token('cat', 'weekly');
  await order('end');
  await order('reopen');
  expect((await shown()).lobby).toEqual([]);
  await usher.poll(ticket);
  expect((await shown()).lobby).toEqual([KEY.cat]);
});

test('someone who has had their token is not knocking when the call is locked', async () => {
  const { usher, order, shown } = await privateCall();
  const { ticket } = await usher.token('bob', 'weekly');
  await order('admit', 'bob', { until: 'call' });
  expect((await usher.poll(ticket)).value.role).toBe('speaker');
  await order('lock');
  expect((await shown()).lobby).toEqual([]);
});

test('an answer from a stale screen changes nothing, and a denial for the call is listed until it is undone', async () => {
  const { usher, order, shown, seat } = await privateCall();
  const answer = async (action, target) =>
    (await usher.moderate('ann', 'weekly', { action, target, until: 'call', expect: 'waiting' })).refusal;
  expect(await answer('admit', 'bob'), 'he has not knocked').toBe('conflict');
  for (const who of ['bob', 'cat'] as const) await usher.token(who, 'weekly');
  expect([await answer('admit', 'bob'), await answer('deny', 'bob')]).toEqual([undefined, 'conflict']);
  expect([await answer('deny', 'cat'), await answer('admit', 'cat')]).toEqual([undefined, 'conflict']);
  expect([await seat('bob'), await seat('cat')]).toEqual(['speaker', 'denied']);
  expect(await shown()).toMatchObject({ denied: [], denied_for_call: [KEY.cat] });

  await order('admit', 'cat', { until: 'call' });
  expect([await seat('cat'), (await shown()).denied_for_call]).toEqual(['speaker', []]);
});

test('a denial for the call is not listed once the call is over', async () => {
  const { order, shown, leave } = await privateCall();
  await order('deny', 'cat', { until: 'call' });
  await leave('ann');
  await clock.pass(CALL_GRACE + 1);
  expect((await shown()).denied_for_call).toEqual([]);
});
