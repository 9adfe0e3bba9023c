// @module-tag long
import { AccessToken } from 'livekit-server-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { alice, bob, carol, mod, useMeetings } from './support/meeting.ts';

const PHONE = 'sip_+15550100';

describeWith(['livekit'], 'participants with no token of ours', () => {
  const { stack, open } = useMeetings({ gate: false, env: { REAPER_INTERVAL: '3600' } });

  /** As LiveKit's SIP and ingress services do it: with a token of their own kind, past the operator. */
  async function access(meeting, identity, kind, grant = {}) {
    const token = new AccessToken(stack.livekit.apiKey, stack.livekit.apiSecret, { identity });
    token.kind = kind;
    token.addGrant({ roomJoin: true, room: (await stack.livekit.waitForRoom(meeting.room.address)).name, ...grant });
    return { url: stack.livekit.url, token: await token.toJwt() };
  }

  async function sounding(meeting, identity, kind) {
    const feed = await joinCall(await access(meeting, identity, kind));
    onTestFinished(() => feed.leave());
    await feed.speak();
    await expect.poll(async () => (await meeting.session(identity)).tracks.length).toBe(1);
    return feed;
  }

  test('a telephone can be muted, demoted, promoted and removed by its identity, and may call again', async () => {
    const meeting = await open();
    const phone = await sounding(meeting, PHONE, 'sip');
    await meeting.moderate(mod, 'mute', PHONE);
    await expect.poll(async () => (await meeting.session(PHONE)).tracks[0].muted).toBe(true);
    for (const [action, canPublish] of [
      ['demote', false],
      ['promote', true],
    ]) {
      await meeting.moderate(mod, action, PHONE);
      await expect
        .poll(async () => (await meeting.session(PHONE)).permission)
        .toMatchObject({ canPublish, canSubscribe: true });
    }
    await meeting.moderate(mod, 'remove', PHONE);
    const removedAt = now();
    expect(await phone.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await expect.poll(() => meeting.identities()).toEqual([]);

    await until('the next second', () => now() > removedAt);
    const again = await sounding(meeting, PHONE, 'sip');
    await caughtUp(stack);
    expect(again.connected).toBe(true);
  });

  test('a banned one is put out each time, until the ban is lifted', async () => {
    const meeting = await open();
    const first = await sounding(meeting, PHONE, 'sip');
    await meeting.moderate(mod, 'ban', PHONE);
    expect(await first.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    // LiveKit unlists the identity after it has said goodbye, and would unlist a new session with it.
    await expect.poll(() => meeting.identities()).toEqual([]);
    const second = await openSignal(await access(meeting, PHONE, 'sip'));
    await meeting.room.update({ title: 'Looked at again' });
    expect(await second.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect((await meeting.show(mod)).body.bans).toEqual([PHONE]);
    await meeting.moderate(mod, 'unban', PHONE);
    expect((await meeting.show(mod)).body.bans).toEqual([]);
  });

  test.each([
    ['banned', (meeting) => meeting.moderate(mod, 'ban', `${bob.pubkey}-obs`)],
    ['removed', (meeting) => meeting.moderate(mod, 'remove', bob)],
    ['taken off the list', (meeting) => meeting.community.setMembers([alice, carol])],
  ])("a feed that carries a member's key goes when they are %s, and no other does", async (_what, putOut) => {
    const meeting = await open();
    const others = [
      await openSignal(await access(meeting, `${carol.pubkey}-obs`, 'ingress')),
      await openSignal(await access(meeting, PHONE, 'sip')),
    ];
    const feed = await sounding(meeting, `${bob.pubkey}-obs`, 'ingress');
    await putOut(meeting);
    expect(await feed.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(others.map(({ connected }) => connected)).toEqual([true, true]);
    for (const other of others) other.close();
  });

  test('it is given their ground, where the community has several lists', async () => {
    const meeting = await open();
    const { community } = meeting;
    await community.define({ lists: ['Meet', 'Never'].map((d) => `30000:${community.pubkey}:${d}`) });
    const identities = [bob.pubkey, `${bob.pubkey}-obs`];
    await Promise.all([meeting.signal(bob), sounding(meeting, identities[1], 'ingress')]);
    const groundOf = async (identity) => (await meeting.session(identity)).attributes['usher.ground'];
    const ground = await until('a ground', () => groundOf(identities[0]));
    await expect.poll(() => groundOf(identities[1])).toBe(ground);
  });

  test('and stops publishing when they are demoted', async () => {
    const meeting = await open();
    const identity = `${bob.npub}-obs`;
    await sounding(meeting, identity, 'ingress');
    await meeting.moderate(mod, 'demote', bob);
    await expect.poll(async () => (await meeting.session(identity)).tracks).toEqual([]);
  });

  test('a hidden one, an absent one and a mistyped key are no targets, and only a key can be a co-host', async () => {
    const meeting = await open();
    const sessions = [
      await openSignal(await access(meeting, 'EG_recorder', 'egress', { hidden: true, recorder: true })),
      await openSignal(await access(meeting, PHONE, 'sip')),
    ];
    for (const target of ['EG_recorder', 'sip_+15550199', bob.pubkey.slice(1)]) {
      expect(await meeting.attempt(alice, 'ban', target)).toBe('400 bad_request');
    }
    expect(await meeting.attempt(alice, 'make-cohost', PHONE)).toBe('400 bad_request');
    for (const session of sessions) session.close();
  });
});
