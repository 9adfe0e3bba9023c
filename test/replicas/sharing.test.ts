import { describe, expect, test } from 'vitest';
import { authEvent, authHeader, claimsOf, outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import type { Stack } from '../support/stack.ts';
import {
  askGate,
  makeInvite,
  moderate,
  newRoom,
  revokeInvite,
  takeTicket,
  useInvite,
  view,
} from './support/actions.ts';
import { usePair } from './support/pair.ts';

describeWith(['livekit', 'redis-server'], 'two replicas', () => {
  describe('share', () => {
    const pair = usePair({ separateRelays: true });

    test('the replay guard, even for a header sent to both at once', async () => {
      const { a, b } = pair;
      const body = JSON.stringify(a.room.request);
      for (let round = 0; round < 20; round++) {
        const headers = { authorization: authHeader(authEvent(a.bob, 'POST', `${a.operator.url}/token`, body)) };
        const send = ({ operator }: Stack) => operator.request('/token', { method: 'POST', headers, body });
        const answers = await Promise.all([send(a), send(b)]);
        expect(answers.map(outcome).sort()).toEqual(['200', '401 auth_replayed']);
      }
    });

    test('events that only one has heard, in both directions', async () => {
      const { a, b, relayOfB } = pair;
      const dave = newKey();
      await a.community.setMembers([a.alice, a.bob, a.carol, dave]);
      await a.admit(dave);
      expect(await b.outcome(dave)).toBe('200');

      const room = a.community.draftRoom(dave);
      await relayOfB.publish(room.event);
      await b.admit(a.bob, room);
      expect(await a.outcome(a.bob, room)).toBe('200');
    });

    test('a ban, from the very next request, however slowly the news travels', async ({ onTestFinished }) => {
      const { a, b, link } = pair;
      const room = await newRoom(a);
      link.newsDelayMs = 150;
      onTestFinished(() => {
        link.newsDelayMs = 0;
      });
      for (let round = 0; round < 3; round++) {
        await moderate(a, room, 'ban', a.bob);
        expect(await b.outcome(a.bob, room)).toBe('403 banned');
        await moderate(a, room, 'unban', a.bob);
        expect(await b.outcome(a.bob, room)).toBe('200');
      }
    });

    test('a ban, in the call and at the gate', async () => {
      const { a, b } = pair;
      const room = await newRoom(a);
      const session = await a.signal(a.bob, room);
      const token = await session.renewedToken();
      await moderate(b, room, 'ban', a.bob);
      expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
      await expect.poll(() => askGate(a, { token })).toBe('403 banned');
    });

    test('the last word, when moderators act on both at once', async () => {
      const { a, b } = pair;
      const room = await newRoom(a);
      for (let round = 0; round < 15; round++) {
        await Promise.all([moderate(a, room, 'ban', a.bob), moderate(b, room, 'unban', a.bob)]);
        expect(await b.outcome(a.bob, room)).toBe(await a.outcome(a.bob, room));
      }
    });

    test('roles, removals and raised hands', async () => {
      const { a, b } = pair;
      const room = await newRoom(a, { tags: [['mode', 'stage']] });
      const session = await a.join(a.bob, room);
      await b.operator.signed(a.bob, 'POST', '/hand', { room: room.address, raised: true });
      await expect.poll(async () => (await view(a, room)).participants).toMatchObject([{ hand: true }]);
      await moderate(a, room, 'promote', a.bob);
      const promoted = await b.admit(a.bob, room);
      expect(promoted.role).toBe('speaker');
      // The answer to a promotion comes before LiveKit is told of it.
      await expect
        .poll(() => a.livekit.participants(room.address))
        .toMatchObject([{ permission: { canPublish: true } }]);
      await expect.poll(() => session.room.localParticipant?.attributes.hand).toBeFalsy();
      await session.speak();

      await moderate(b, room, 'remove', a.bob);
      expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
      await expect.poll(() => askGate(a, promoted)).toBe('403 not_allowed');
      expect(await askGate(b, await a.admit(a.bob, room))).toBe('200');
    });

    test('the lobby: a ticket from one is answered by the other', async () => {
      const { a, b } = pair;
      const room = await newRoom(a, { status: 'private' });
      const host = await a.join(a.alice, room);
      const tickets = [await takeTicket(a, a.bob, room), await takeTicket(b, a.carol, room)];
      expect((await view(a, room)).lobby).toEqual([a.bob.pubkey, a.carol.pubkey]);
      const polls = [b.operator.request(`/lobby/${tickets[0]}`), a.operator.request(`/lobby/${tickets[1]}`)];
      const told = () => JSON.parse(host.messages.at(-1)?.text ?? '{}').waiting;
      await expect.poll(told).toEqual([a.bob.pubkey, a.carol.pubkey]);

      await moderate(a, room, 'admit', a.bob);
      await moderate(b, room, 'deny', a.carol);
      const answers = await Promise.all(polls);
      expect(answers.map(outcome)).toEqual(['200', '403 denied']);
      expect(claimsOf(answers[0]?.body.token).sub).toBe(a.bob.pubkey);
      await expect.poll(told).toEqual([]);
    });

    test('invites: made on one, used on the other, revoked on the first', async () => {
      const { a, b } = pair;
      const room = await newRoom(a);
      const { id, code } = await makeInvite(a, room);
      const guest = await openSignal(await useInvite(b, a.stranger, room, code));
      await expect
        .poll(() => view(a, room))
        .toMatchObject({
          participants: [{ name: 'Grace', guest: true }],
          invites: [{ id, guests: 1 }],
        });
      await revokeInvite(a, room, id);
      expect(await guest.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
      expect(outcome(await b.ask(newKey(), room, { invite: code }))).toBe('403 invite_invalid');
    });
  });

  describe('count together', () => {
    const pair = usePair({ env: { RATE_LIMIT_KEY: '4', RATE_LIMIT_IP: '10' } });

    test("a key's requests, and then an address's", { tags: 'long' }, async () => {
      const { a, b } = pair;
      const outcomes = async (key = a.bob) => {
        const all = [];
        for (const replica of [a, b, a, b, a, b]) all.push(await replica.outcome(key));
        return all;
      };
      const limited = '429 rate_limited';
      expect(await outcomes()).toEqual(['200', '200', '200', '200', limited, limited]);
      expect((await outcomes(a.carol)).slice(0, 4)).toEqual(['200', '200', '200', '200']);
      for (const replica of [a, b]) {
        const answer = await replica.ask(a.alice);
        expect(answer.body.message).toContain('network address');
        expect(Number(answer.headers.get('retry-after'))).toBeGreaterThan(0);
      }
    });
  });
});
