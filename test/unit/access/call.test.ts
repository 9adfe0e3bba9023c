import { expect, test } from 'vitest';
import { currentCall } from '../../../src/access/call.ts';
import { usingInvite } from '../../../src/access/invite-use.ts';
import { planAction } from '../../../src/access/moderation.ts';
import { Hands } from '../../../src/calls/hands.ts';
import { presentInvite } from '../../../src/calls/invites.ts';
import { now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const GRACE = 600;
const WEEK = 7 * 86_400;

function privateRoom(status = 'private') {
  const scene = Scene.open({ status });
  const note = (changes) => changes.map((change) => scene.watched.writer.note(change));
  const act = (action, until?, target = scene.member) => {
    const host = scene.decision(scene.author, { evenIfShut: true });
    note(planAction(scene.catalog, host, { action, target: target.pubkey, until }, now()));
  };
  const present = (...keys) =>
    scene.tracker.onRoster(
      scene.room,
      keys.map(({ pubkey }) => ({ pubkey })),
    );
  return { scene, note, act, present };
}

test('an answer for the call lasts until the room has been empty for the grace', () => {
  const { scene, act, present } = privateRoom();
  present(scene.author);
  act('deny', 'call');
  expect(scene.answer(scene.member, {}, now() + WEEK)).toBe('denied');
  present();
  expect([GRACE - 5, GRACE].map((later) => scene.answer(scene.member, {}, now() + later))).toEqual([
    'denied',
    'in_lobby',
  ]);
});

test('one given between calls waits for the next, through a planned room being published again', () => {
  const { scene, act } = privateRoom('planned');
  act('admit', 'call');
  scene.addRoom({ status: 'planned' }).addRoom({ status: 'private' });
  expect(scene.answer(scene.member, {}, now() + WEEK)).toBe('speaker');
});

test.each([
  ['ended', ({ act }) => ['end', 'reopen'].map((action) => act(action))],
  ['closed', ({ scene }) => scene.addRoom({ status: 'closed' }).addRoom({ status: 'private' })],
  ['planned anew', ({ scene }) => scene.addRoom({ status: 'planned' }).addRoom({ status: 'private' })],
])('it is cleared when the room is %s, even if no call began, and a standing one is not', (_what, shut) => {
  const [forCall, standing] = [privateRoom(), privateRoom()];
  forCall.act('admit', 'call');
  standing.act('admit');
  for (const room of [forCall, standing]) shut(room);
  expect([forCall, standing].map(({ scene }) => scene.answer(scene.member))).toEqual(['in_lobby', 'speaker']);
});

test('the latest answer replaces the last, whichever way each was given', () => {
  const { scene, act } = privateRoom();
  act('admit', 'call');
  act('deny');
  expect(scene.answer(scene.member)).toBe('denied');
  act('admit', 'call');
  expect(scene.answer(scene.member)).toBe('speaker');
  for (const action of ['end', 'reopen']) act(action);
  expect(scene.answer(scene.member)).toBe('in_lobby');
});

test('someone who came back within the grace, unseen, has kept the call going', () => {
  const { scene } = privateRoom();
  scene.record('call', '0', { startedAt: now() - WEEK, emptySince: now() - 2 * GRACE });
  const back = (joinedAt) => {
    scene.tracker.onListed(scene.room, [{ kind: 0, joinedAt: BigInt(joinedAt) }]);
    return currentCall(scene.catalog, scene.room, now()).number;
  };
  expect([back(now()), back(now() - GRACE - 10)]).toEqual([1, 0]);
});

test('a call that emptied while the clock was ahead still ends', () => {
  const { scene, present } = privateRoom();
  scene.record('call', '0', { startedAt: now(), emptySince: now() + WEEK });
  expect(scene.tracker.roomsToWatch()).toEqual([scene.room]);
  present();
  expect(currentCall(scene.catalog, scene.room, now() + GRACE).number).toBe(1);
});

test("a guest who fetched a token and never came has no place in next week's call", () => {
  const { scene, note } = privateRoom();
  const invite = presentInvite('code');
  scene.record('invite', invite.id, {
    ...invite,
    role: 'speaker',
    createdBy: scene.author.pubkey,
    expiresAt: now() + 60,
  });
  note(usingInvite(scene.catalog, scene.decision(scene.stranger, { invite }), undefined, now()));
  expect(scene.answer(scene.stranger, {}, now() + 120)).toBe('speaker guest');
  scene.record('call', '0', { startedAt: now() + WEEK });
  expect(scene.answer(scene.stranger, { invite }, now() + WEEK)).toBe('invite_invalid');
});

test('a hand that nobody saw its owner leave with is down in the next call, and can be raised there', async () => {
  const { scene, act, present } = privateRoom('open');
  const hands = new Hands(scene.watched.decisions, scene.watched.writer);
  const raise = () => hands.set(scene.member.pubkey, { address: scene.room }, true);
  const isRaised = () => hands.isRaised(scene.room, scene.member.pubkey);
  await raise();
  present(scene.member);
  expect(isRaised()).toBe(true);
  for (const action of ['end', 'reopen']) act(action);
  present(scene.member);
  expect(isRaised()).toBe(false);
  await raise();
  expect(isRaised()).toBe(true);
});
