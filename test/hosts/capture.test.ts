// @module-tag long
import { AccessToken } from 'livekit-server-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { readCallState } from '../../src/protocol/index.ts';
import { startGroupRelay } from '../groups/support/relays.ts';
import { groupRequest } from '../groups/support/requests.ts';
import { useSite } from '../groups/support/site.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import type { Stack } from '../support/stack.ts';
import { alice, bob, carol, Meeting, mod, useMeetings } from './support/meeting.ts';

const ACTIONS = ['start-recording', 'stop-recording', 'start-captions', 'stop-captions'];

/** What those in the call are told. */
const toldIn = async ({ livekit }: Stack, address: string) =>
  readCallState((await livekit.findRoom(address))?.metadata);

describeWith(['livekit', 'caddy'], 'with recording and captions off', () => {
  const { stack, open } = useMeetings();

  test('a start names the setting, and a stop has nothing to do', async () => {
    const meeting = await open();
    const answers = await Promise.all(ACTIONS.map((action) => meeting.post(mod, '/moderate', { action })));
    expect(answers.map(outcome)).toEqual(['403 not_allowed', '200', '403 not_allowed', '200']);
    expect(answers[0]?.body.message).toContain('RECORDING=on');
    expect(answers[2]?.body.message).toContain('CAPTIONS_URL');
    const off = { recording: false, captions: false };
    expect((await meeting.show(bob)).body).toMatchObject({ ...off, features: off });
  });

  test("the room's metadata follows its title, its lock and its end", async () => {
    const expiration = now() + 3600;
    const { room } = await open({ expiration });
    await expect.poll(() => toldIn(stack, room.address)).toMatchObject({ locked: false, expires_at: expiration });
    await room.update({ title: 'Later', status: 'private', expiration: undefined });
    await expect
      .poll(() => toldIn(stack, room.address))
      .toMatchObject({ title: 'Later', locked: true, expires_at: null });
  });

  test('hands carry the order in which they were raised', async () => {
    const meeting = await open();
    const raisedAt = async (key) => Number((await meeting.session(key)).attributes['usher.hand_at'] ?? '');
    for (const key of [carol, bob]) {
      await meeting.signal(key);
      await meeting.post(key, '/hand', { raised: true });
      await expect.poll(() => raisedAt(key)).toBeGreaterThan(0);
    }
    await meeting.post(carol, '/hand', { raised: true });
    await meeting.moderate(mod, 'lower-hand', bob);
    await expect.poll(() => raisedAt(bob)).toBe(0);
    const first = await raisedAt(carol);
    await meeting.post(bob, '/hand', { raised: true });
    await expect.poll(() => raisedAt(bob)).toBeGreaterThan(first);
  });

  test('a hidden recorder and captioner are nobody: not listed, counted, moderated or removed', async () => {
    const meeting = await open({ status: 'private' });
    const { address } = meeting.room;
    const { name } = await stack.livekit.waitForRoom(address);
    const { url } = await meeting.token(alice);
    const hidden = await Promise.all(
      ['egress', 'agent'].map(async (kind) => {
        const token = new AccessToken(stack.livekit.apiKey, stack.livekit.apiSecret, { identity: `usher-${kind}` });
        token.kind = kind;
        token.addGrant({ roomJoin: true, room: name, hidden: true, recorder: kind === 'egress', canPublish: false });
        const session = await openSignal({ url, token: await token.toJwt() });
        onTestFinished(() => session.close());
        return session;
      }),
    );
    await meeting.signal(alice);
    const calls = async () =>
      (await stack.operator.signed(alice, 'GET', `/rooms/${encodeURIComponent(address)}/calls`)).body.calls;
    await expect.poll(calls).toMatchObject([{ peak: 1, people: [{ pubkey: alice.pubkey }] }]);
    expect((await meeting.show(alice)).body).toMatchObject({ peak: 1, total: 1, participants: [{ role: 'host' }] });
    for (const { identity } of hidden) expect(await meeting.attempt(alice, 'remove', identity)).toBe('400 bad_request');

    const leaver = await meeting.signal(mod);
    await meeting.moderate(alice, 'ban', mod);
    await leaver.waitForDisconnect();
    expect(hidden.map(({ connected }) => connected)).toEqual([true, true]);
  });

  test('a member cannot pass for one', async () => {
    const meeting = await open();
    const query = { hidden: '1', recorder: '1', kind: 'egress', publish: 'usher-recorder' };
    const session = await meeting.signal(bob, query);
    expect(session.join?.participant).toMatchObject({ kind: 0, permission: { hidden: false, recorder: false } });
    await expect
      .poll(async () => (await meeting.show(alice)).body.participants)
      .toMatchObject([{ pubkey: bob.pubkey }]);
    await meeting.moderate(alice, 'ban', bob);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });
});

describeWith(['livekit', 'caddy', 'ffmpeg'], 'with recording and captions on', () => {
  // Nobody speaks here, so nothing is sent to the speech server.
  const site = useSite(() => startGroupRelay('croissant'), {
    env: {
      RECORDING: 'on',
      CAPTIONS_URL: 'http://127.0.0.1:1/v1',
      MAX_CAPTIONERS: '1',
      NIP29_FEATURES: 'member-hosts',
    },
    allowList: 4,
  });

  async function occupied(tags: string[][] = []) {
    const options = { type: 'audio', people: [[mod, 'moderator']], tags };
    const { community, room } = await site.stack.addCommunity([alice, mod, bob], options);
    const meeting = new Meeting(site.stack, community, room);
    await meeting.join(bob);
    return meeting;
  }

  test('moderators start and stop them, and everyone is told, guests before they join', async () => {
    const meeting = await occupied();
    const { address } = meeting.room;
    const { code } = await meeting.invite(mod);
    const refusals = await Promise.all(ACTIONS.map((action) => meeting.attempt(bob, action)));
    expect(new Set(refusals)).toEqual(new Set(['403 not_allowed']));

    async function expectAllTold(flags: object) {
      const body = JSON.stringify({ room: address, code });
      expect((await site.stack.operator.request('/invites/check', { method: 'POST', body })).body).toMatchObject(flags);
      expect((await meeting.show(bob)).body).toMatchObject({ ...flags, features: { recording: true, captions: true } });
      await expect.poll(() => toldIn(site.stack, address)).toMatchObject(flags);
    }
    await meeting.moderate(mod, 'start-recording');
    await expectAllTold({ recording: true, captions: false });
    expect((await meeting.show(mod)).body).toMatchObject({ recording_problem: null, captions_problem: null });
    expect((await meeting.show(bob)).body).not.toHaveProperty('recording_problem');
    for (const action of ['start-captions', 'stop-recording']) await meeting.moderate(mod, action);
    await expectAllTold({ recording: false, captions: true });
    await meeting.moderate(mod, 'stop-captions');
    await expectAllTold({ recording: false, captions: false });
  });

  test('no more calls have captions than MAX_CAPTIONERS allows', async () => {
    const meeting = await occupied();
    const room = await meeting.community.addRoom(alice, { type: 'audio' });
    const other = new Meeting(site.stack, meeting.community, room);
    await other.join(bob);
    for (const _ of [1, 2]) await meeting.moderate(alice, 'start-captions');
    const refusal = await other.post(alice, '/moderate', { action: 'start-captions' });
    expect([outcome(refusal), refusal.text]).toEqual(['429 limit_reached', expect.stringContaining('MAX_CAPTIONERS')]);
    await meeting.moderate(alice, 'stop-captions');
    for (const action of ['start-captions', 'stop-captions']) await other.moderate(alice, action);
  });

  test("only a host hands over an encrypted room's key, and it reaches no log", async () => {
    const meeting = await occupied([['encrypted']]);
    const key = newKey().secretHex;
    const attempt = async (by, action: string, key?: string) =>
      outcome(await meeting.post(by, '/moderate', { action, key }));
    for (const kind of ['recording', 'captions']) {
      expect(await attempt(mod, `start-${kind}`, key)).toBe('403 not_allowed');
      expect(await attempt(alice, `start-${kind}`, '')).toBe('400 bad_request');
      expect(await attempt(alice, `start-${kind}`, key.repeat(17))).toBe('400 bad_request');
      expect((await meeting.show(bob)).body[kind]).toBe(false);
      expect(await attempt(alice, `start-${kind}`, key)).toBe('200');
      expect((await meeting.show(bob)).body[kind]).toBe(true);
      expect(await attempt(mod, `stop-${kind}`)).toBe('200');
    }
    expect(site.stack.operator.output).not.toContain(key);
  });

  test("in a group they are its admins' to start, and not for a member who only runs the call", async () => {
    const group = site.relay.createGroup({ members: [bob] });
    const attempt = async (by, action: string) =>
      (await groupRequest(site.stack.operator.url, by, group, { action })).status;
    await site.join(bob, group);
    expect(await site.seat(bob, group)).toBe('host');
    expect(await Promise.all(ACTIONS.map((action) => attempt(bob, action)))).toEqual([403, 403, 403, 403]);
    for (const action of ['start-recording', 'start-captions']) expect(await attempt(group.admin, action)).toBe(200);
    await expect.poll(() => toldIn(site.stack, group.address)).toMatchObject({ recording: true, captions: true });
    for (const action of ['stop-recording', 'stop-captions']) expect(await attempt(group.admin, action)).toBe(200);
    await expect.poll(() => toldIn(site.stack, group.address)).toMatchObject({ recording: false, captions: false });
  });
});
