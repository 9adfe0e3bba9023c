// @module-tag long
import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { alice, bob, carol, MEMBERS, mod, useMeetings } from './support/meeting.ts';

const REFUSED = '403 not_allowed';
const ON_A_PERSON = [
  'mute',
  'stop-video',
  'stop-screen',
  'promote',
  'demote',
  'remove',
  'ban',
  'unban',
  'admit',
  'deny',
];
const FOR_HOSTS = ['make-cohost', 'revoke-cohost', 'end'];

describeWith(['livekit'], 'rank', () => {
  const { open } = useMeetings({ gate: false });

  async function refusedEach(meeting, by, actions, target) {
    for (const action of actions) expect(await meeting.attempt(by, action, target), action).toBe(REFUSED);
  }

  test('speakers, listeners and guests moderate nobody', async () => {
    const meeting = await open();
    const session = await meeting.signal(carol);
    const guest = await meeting.guestOf(await meeting.invite(alice));
    await meeting.moderate(alice, 'demote', mod);
    for (const by of [bob, mod, guest]) await refusedEach(meeting, by, [...ON_A_PERSON, ...FOR_HOSTS], carol);
    expect(await meeting.seat(carol)).toBe('speaker');
    expect(session.connected).toBe(true);
  });

  test('a moderator cannot touch a host or another moderator, appoint one, or end the call', async () => {
    const meeting = await open({ people: [[bob, 'host']] });
    await refusedEach(meeting, mod, FOR_HOSTS, carol);
    await meeting.moderate(alice, 'make-cohost', carol);
    for (const target of [alice, meeting.community.key, bob, carol])
      await refusedEach(meeting, mod, ON_A_PERSON, target);
    await refusedEach(meeting, carol, ON_A_PERSON, mod);
    expect(await Promise.all(MEMBERS.map((key) => meeting.seat(key)))).toEqual([
      'host',
      'moderator',
      'host',
      'moderator',
    ]);
  });

  test('a host moderates other hosts, but never the author or the community key', async () => {
    const meeting = await open({
      people: [
        [bob, 'host'],
        [carol, 'owner'],
      ],
    });
    for (const target of [alice, meeting.community.key]) await refusedEach(meeting, bob, ON_A_PERSON, target);
    await refusedEach(meeting, meeting.community.key, ON_A_PERSON, alice);
    await meeting.moderate(bob, 'demote', carol);
    expect(await meeting.seat(carol)).toBe('listener');
    await meeting.moderate(meeting.community.key, 'promote', carol);
    expect(await meeting.seat(carol)).toBe('host');
  });

  test('a moderator cannot undo what a host did to another of their rank', async () => {
    const meeting = await open({
      people: [
        [bob, 'moderator'],
        [carol, 'moderator'],
      ],
    });
    await meeting.moderate(alice, 'ban', bob);
    expect(await meeting.attempt(mod, 'unban', bob)).toBe(REFUSED);
    await meeting.moderate(alice, 'demote', carol);
    await meeting.moderate(mod, 'promote', carol);
    expect(await meeting.seat(carol)).toBe('speaker');
  });

  test('a moderator who is banned, or taken off the member list, has no say', async () => {
    const meeting = await open({ people: [[bob, 'moderator']] });
    await meeting.moderate(alice, 'ban', mod);
    expect(await meeting.attempt(mod, 'unban', mod)).toBe('403 banned');
    await meeting.community.setMembers([alice, carol]);
    await expect.poll(() => meeting.seat(bob)).toBe('403 not_a_member');
    expect(await meeting.attempt(bob, 'ban', carol)).toBe('403 not_a_member');
  });

  test('a role holds in one room only', async () => {
    const [one, other] = [await open(), await open()];
    await one.moderate(alice, 'make-cohost', bob);
    expect(await other.attempt(bob, 'ban', carol)).toBe(REFUSED);
  });

  test("a guest whom the room's event tags as host is only a guest", async () => {
    const outsider = newKey();
    const meeting = await open({ people: [[outsider, 'host']] });
    const { code } = await meeting.invite(alice, { role: 'listener' });
    expect(await meeting.seat(outsider, { invite: code })).toBe('listener');
  });

  test('a co-host who was taken off the member list does not get the role back through an invite', async () => {
    const meeting = await open();
    const { code } = await meeting.invite(alice, { role: 'listener' });
    await meeting.moderate(alice, 'make-cohost', bob);
    await meeting.community.setMembers([alice, mod, carol]);
    await expect.poll(() => meeting.seat(bob)).toBe('403 not_a_member');
    expect(await meeting.seat(bob, { invite: code })).toBe('listener');
    expect(await meeting.attempt(bob, 'ban', carol)).toBe(REFUSED);
  });
});
