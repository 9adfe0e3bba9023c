import './stand-ins.ts';
import { describe, expect, test } from 'vitest';
import { readCallState } from '../../src/protocol/call-state.ts';
import { CALL_GRACE } from './cast.ts';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

describe("the call's number in the metadata", () => {
  test('stays through a short gap, and changes in the second that the call is over', async () => {
    const { state, shown, join, leave } = await annsCall();
    await leave('ann');
    await clock.pass(CALL_GRACE - 10);
    await join('ann');
    expect(state().call).toBe(0);
    await leave('ann');
    await clock.pass(CALL_GRACE - 3);
    expect(state().call).toBe(0);
    await clock.pass(3);
    expect([state().call, (await shown()).call]).toEqual([1, 1]);
  });

  test('is new once a host has ended the call and opened it again', async () => {
    const { state, order, seat } = await annsCall();
    await order('end');
    await order('reopen');
    await seat('bob');
    expect(state()).toMatchObject({ call: 1, ended: null });
  });
});

test.for([
  ['host', ({ order }) => order('end')],
  ['closed', ({ edit }) => edit({ status: 'closed' })],
  ['expired', ({ edit }) => edit({ expiresAt: clock.seconds + 3 })],
  ['deleted', ({ publish, authors }) => publish(authors.delete('weekly', 'e'))],
  ['author_removed', ({ publish, authors }) => publish(authors.edit('main', () => ({ members: ['bob'] })))],
  ['unavailable', ({ publish, authors }) => publish(authors.edit('definition', () => ({ namesUs: false })))],
] as const)('those in the call learn that it ended as "%s" before they are put out', async ([cause, end]) => {
  const call = await annsCall();
  const [room] = call.livekit.rooms.values();
  const told = [];
  call.livekit.onPutOut = () => told.push(readCallState(room.metadata).ended);
  await end(call);
  await clock.pass(2);
  expect(told).toEqual([cause]);
});

test('a role given for the call lies over the lasting one, which holds again afterwards', async () => {
  const { usher, order, seat } = await annsCall({ isStage: true, tags: { cat: 'moderator' } });
  const forCall = { until: 'call' };
  const seats = async () => [await seat('bob'), await seat('cat')];
  await order('promote', 'bob', forCall);
  await order('demote', 'cat', forCall);
  expect(await seats()).toEqual(['speaker', 'listener']);
  expect((await usher.moderate('cat', 'weekly', { action: 'lock' })).refusal).toBe('not_allowed');
  await order('promote', 'cat', forCall);
  await order('demote', 'bob', forCall);
  expect(await seats()).toEqual(['listener', 'moderator']);

  await order('promote', 'bob');
  await order('demote', 'cat', forCall);
  expect(await seats()).toEqual(['speaker', 'listener']);
  await order('demote', 'bob', forCall);
  await order('end');
  await order('reopen');
  expect(await seats()).toEqual(['speaker', 'moderator']);
});

describe('raised hands', () => {
  async function withHandsUp() {
    const call = await annsCall();
    for (const who of ['cat', 'bob'] as const) {
      await call.join(who);
      await call.usher.hand(who, 'weekly', true);
    }
    await clock.pass(70);
    const raisedAt = () => (['cat', 'bob'] as const).map((who) => call.session(who).attributes['usher.hand_at']);
    return { ...call, raisedAt };
  }

  test.for([
    ['LiveKit', false],
    ['the whole server', true],
  ])('keep their order through a restart of %s, unless lowered meanwhile', async ([_what, restartsUsher]) => {
    const { usher, livekit, join, order, raisedAt } = await withHandsUp();
    const [cats] = raisedAt();
    expect(Number(cats)).toBeGreaterThan(0);
    if (restartsUsher) await usher.stop('killed');
    livekit.rooms.clear();
    if (restartsUsher) await usher.start();
    await clock.pass(40);
    await order('lower-hand', 'bob');
    for (const who of ['bob', 'cat'] as const) await join(who);
    expect(raisedAt()).toEqual([cats, undefined]);
  });

  test('go down when their owner leaves', async () => {
    const { join, leave, raisedAt } = await withHandsUp();
    const [cats] = raisedAt();
    await leave('bob');
    await join('bob');
    expect(raisedAt()).toEqual([cats, undefined]);
  });
});

test("a room that is deleted during its call keeps all of that call's time in its history", async () => {
  const { usher, authors, publish } = await annsCall();
  await clock.pass(7);
  await publish(authors.delete('weekly', 'a'));
  await clock.pass(100);
  const [call] = (await usher.history('ann', 'weekly')).value.calls;
  expect([call.ended_at - call.started_at, call.people[0].seconds]).toEqual([8, 8]);
});
