import { expect } from 'vitest';
import { outcome } from '../../support/http.ts';
import { newKey, newKeys } from '../../support/keys.ts';
import type { Stack } from '../../support/stack.ts';
import { askGate, makeInvite, moderate, newRoom, revokeInvite, takeTicket, useInvite, view } from './actions.ts';

/** Long enough that what the relay has lost is not taken for gone while the checks run. */
export const NO_REAPER = { REAPER_INTERVAL: '600' };

/** For a test that starts several servers and makes a history as well. */
export const MORE_TIME = { timeout: 180_000 };

/** Gives an operator one of everything that it stores. Returns the checks that show each to be still known. */
export async function makeHistory(stack: Stack) {
  const { alice, bob, carol, community } = stack;
  const [pardoned, cohost, waiting, former] = [newKey(), newKey(), newKey(), newKey()];
  const members = [alice, bob, carol, pardoned, cohost, waiting];
  const oldList = await community.setMembers([...members, former]);
  await community.setMembers(members);
  const [closed, deleted, ended, room] = [
    await newRoom(stack),
    await newRoom(stack),
    await newRoom(stack),
    await newRoom(stack),
  ];
  const outdated = [oldList, closed.event, deleted.event];
  await closed.update({ status: 'closed' });
  await deleted.delete();
  const lobby = await newRoom(stack, { status: 'private' });

  const beforeRemoval = await stack.admit(pardoned, room);
  await moderate(stack, ended, 'end');
  await moderate(stack, room, 'ban', bob);
  await moderate(stack, room, 'demote', carol);
  await moderate(stack, room, 'make-cohost', cohost);
  for (const action of ['remove', 'ban', 'unban']) await moderate(stack, room, action, pardoned);

  const [guest, ousted] = [newKey(), newKey()];
  const [invite, revoked] = [await makeInvite(stack, room), await makeInvite(stack, room)];
  const guestToken = await useInvite(stack, guest, room, invite.code);
  const oustedToken = await useInvite(stack, ousted, room, revoked.code);
  await revokeInvite(stack, room, revoked.id);

  await moderate(stack, lobby, 'admit', bob);
  await moderate(stack, lobby, 'deny', carol);
  const ticket = await takeTicket(stack, waiting, lobby);

  // From here on, only what was stored says that these versions are out of date, and that the others exist.
  stack.relay.options.generate = () => outdated;
  stack.relay.store.remove(() => true);

  return {
    async events(later: Stack) {
      expect([
        await later.outcome(alice, room),
        await later.outcome(former, room),
        await later.outcome(alice, closed),
        await later.outcome(alice, deleted),
      ]).toEqual(['200', '403 not_a_member', '403 room_not_open', '404 room_not_found']);
    },
    async bans(later: Stack) {
      expect([await later.outcome(bob, room), await later.outcome(pardoned, room)]).toEqual(['403 banned', '200']);
      expect((await view(later, room)).bans).toEqual([bob.pubkey]);
    },
    async roles(later: Stack) {
      expect((await later.ask(carol, room)).body.role).toBe('listener');
      expect((await later.ask(cohost, room)).body.role).toBe('moderator');
    },
    async endings(later: Stack) {
      expect(await askGate(later, beforeRemoval)).toBe('403 not_allowed');
      expect(await later.outcome(bob, ended)).toBe('403 room_not_open');
    },
    async invites(later: Stack) {
      expect([await askGate(later, guestToken), await askGate(later, oustedToken)]).toEqual([
        '200',
        '403 invite_invalid',
      ]);
      const answers = await Promise.all(
        newKeys(2).map((key, index) => later.ask(key, room, { invite: [invite, revoked][index]?.code })),
      );
      expect(answers.map(outcome)).toEqual(['200', '403 invite_invalid']);
    },
    async lobby(later: Stack) {
      expect([await later.outcome(bob, lobby), await later.outcome(carol, lobby)]).toEqual(['200', '403 denied']);
      expect((await view(later, lobby)).lobby).toEqual([waiting.pubkey]);
      await moderate(later, lobby, 'admit', waiting);
      expect((await later.operator.request(`/lobby/${ticket}`)).body.role).toBe('speaker');
    },
  };
}

export type History = Awaited<ReturnType<typeof makeHistory>>;

export async function expectNothingLost(history: History, later: Stack) {
  for (const check of Object.values(history)) await check(later);
}
