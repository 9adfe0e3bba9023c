import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { signalStatus } from '../support/signal.ts';
import { alice, bob, carol, mod, useMeetings } from './support/meeting.ts';

const PRIVATE = { status: 'private' };

/** The lobby lists that the operator has sent to this person. */
const sentTo = ({ messages }) =>
  messages.filter(({ topic, from }) => topic === 'usher.lobby' && !from).map(({ text }) => JSON.parse(text).waiting);

/** The same, without the repeats that someone who has just joined is sent. */
const toldTo = (person) => sentTo(person).filter((list, at, all) => at === 0 || list.join() !== all[at - 1].join());

describeWith(['livekit', 'caddy'], "a private room's lobby", () => {
  const { stack, open } = useMeetings();

  test('a member who is not named gets a ticket and no token', async () => {
    const meeting = await open({ ...PRIVATE, people: [[carol, 'Participant']] });
    const { status, body, headers } = await meeting.ask(bob);
    expect([status, body]).toEqual([
      403,
      { error: 'in_lobby', message: expect.any(String), ticket: expect.any(String) },
    ]);
    expect(headers.get('cache-control')).toBe('no-store');

    const named = [alice, meeting.community.key, mod, carol];
    expect(await Promise.all(named.map((key) => meeting.seat(key)))).toEqual(['host', 'host', 'moderator', 'speaker']);
    expect((await meeting.ask(newKey())).body).toEqual({ error: 'not_a_member', message: expect.any(String) });
  });

  test('moderators in the call are told, and admit answers the poll with a token that joins', async () => {
    const meeting = await open({ ...PRIVATE, people: [[carol, 'Participant']] });
    const [host, moderator, speaker] = await Promise.all([alice, mod, carol].map((key) => meeting.join(key)));
    const ticket = await meeting.knock(bob);
    const poll = meeting.poll(ticket);
    for (const person of [host, moderator]) await expect.poll(() => toldTo(person)).toEqual([[bob.pubkey]]);

    await meeting.moderate(mod, 'admit', bob);
    const { body, headers } = await poll;
    expect([body.role, headers.get('cache-control')]).toEqual(['speaker', 'no-store']);
    const admitted = await joinCall(body);
    try {
      await speaker.speak();
      await admitted.hear(carol.pubkey);
    } finally {
      await admitted.leave();
    }
    await expect.poll(() => toldTo(host)).toEqual([[bob.pubkey], []]);
    expect(toldTo(speaker)).toEqual([]);
    expect(await meeting.seat(bob)).toBe('speaker');
    expect(stack.operator.output).not.toContain(ticket);
  });

  test('a moderator who arrives later is told who waits, in order of arrival', async () => {
    const meeting = await open(PRIVATE);
    for (const key of [carol, bob, carol]) await meeting.knock(key);
    const host = await meeting.join(alice);
    await expect.poll(() => toldTo(host)).toEqual([[carol.pubkey, bob.pubkey]]);
  });

  test('a moderator who has just joined is told again, since LiveKit can lose the first message', async () => {
    const meeting = await open(PRIVATE);
    await meeting.knock(bob);
    const host = await meeting.join(alice);
    await expect.poll(() => sentTo(host).slice(0, 2)).toEqual([[bob.pubkey], [bob.pubkey]]);
  });

  test('deny answers the poll, and holds until admit', async () => {
    const meeting = await open(PRIVATE);
    const poll = meeting.poll(await meeting.knock(bob));
    await meeting.moderate(mod, 'deny', bob);
    expect((await poll).body).toEqual({ error: 'denied', message: expect.any(String) });
    expect(await meeting.seat(bob)).toBe('403 denied');
    expect((await meeting.show(alice)).body.lobby).toEqual([]);
    await meeting.moderate(mod, 'admit', bob);
    expect(await meeting.seat(bob)).toBe('speaker');
  });

  test('deny after admit puts the person out, and voids their token', async () => {
    const meeting = await open(PRIVATE);
    await meeting.moderate(mod, 'admit', bob);
    const [person, token] = [await meeting.join(bob), await meeting.token(bob)];
    await meeting.moderate(mod, 'deny', bob);
    expect(await person.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(token)).toBe(403);
  });

  test.each([
    ['the room opens', '200', ({ room }) => room.update({ status: 'open' })],
    ['they are named in its event', '200', ({ room }) => room.update({ people: [[bob, 'Participant']] })],
    ['they are banned', '403 banned', (meeting) => meeting.moderate(mod, 'ban', bob)],
    ['they leave the member list', '403 not_a_member', ({ community }) => community.setMembers([alice])],
    ['the call is ended', '403 room_not_open', (meeting) => meeting.moderate(alice, 'end')],
    ['the room is deleted', '404 room_not_found', ({ room }) => room.delete()],
  ])('when %s, the poll answers %s', async (_what, expected, change) => {
    const meeting = await open(PRIVATE);
    const ticket = await meeting.knock(bob);
    const poll = meeting.poll(ticket);
    await change(meeting);
    expect(outcome(await poll)).toBe(expected);
  });

  test('admitting someone who is no member lets nobody in', async () => {
    const meeting = await open(PRIVATE);
    const stranger = newKey();
    await meeting.moderate(alice, 'admit', stranger);
    expect(await meeting.seat(stranger)).toBe('403 not_a_member');
  });

  test('someone who was in the room when it turned private can still be sent to the lobby', async () => {
    const meeting = await open();
    const [member, moderator] = await Promise.all([meeting.join(bob), meeting.signal(mod)]);
    await meeting.room.update(PRIVATE);
    await caughtUp(stack);
    expect(member.connected).toBe(true);
    await meeting.moderate(mod, 'remove', bob);
    expect(await member.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await meeting.knock(bob);
    expect(moderator.connected).toBe(true);
  });

  test('an unknown ticket is not found', async () => {
    expect(outcome(await stack.operator.request('/lobby/no-such-ticket'))).toBe('404 not_found');
  });
});
