import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { outcome, sha256 } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { seenBy } from './support/media.ts';
import { alice, bob, carol, mod, STAGE, useMeetings } from './support/meeting.ts';

const INVALID = '403 invite_invalid';
const DAY = 86_400;

/** Every byte that the operator has stored, in SQLite or in Redis. */
async function storedBy({ env, dataDir }) {
  if (!env.REDIS_URL) return readdirSync(dataDir).map((file) => readFileSync(join(dataDir, file), 'latin1'));
  const redis = new Redis(env.REDIS_URL);
  const read = { string: (key) => redis.get(key), hash: (key) => redis.hgetall(key) };
  const records = [];
  for (const key of await redis.keys('*')) records.push(key, JSON.stringify(await read[await redis.type(key)]?.(key)));
  redis.disconnect();
  return records;
}

describeWith(['livekit', 'caddy'], 'guests', () => {
  const { stack, open } = useMeetings();

  test("an invite's holder joins with any key, under their own name, and is heard", async () => {
    const meeting = await open();
    const invite = await meeting.invite(mod);
    expect(invite.url).toBe(`${stack.operator.url}/join/${meeting.room.naddr}#invite=${invite.code}`);
    expect(Math.abs(invite.expires_at - now() - DAY)).toBeLessThan(30);

    const key = await meeting.guestOf(invite, 'Zoë <b>"O\'Neil"</b>');
    const [guest, host] = await Promise.all([meeting.join(key), meeting.join(alice)]);
    await guest.speak();
    await host.hear(key.pubkey);
    expect(seenBy(host, key.pubkey)).toMatchObject({
      name: 'Zoë <b>"O\'Neil"</b>',
      metadata: { role: 'speaker', guest: true },
    });
  });

  test('a listener invite cannot publish until a promotion', async () => {
    const meeting = await open();
    const key = await meeting.guestOf(await meeting.invite(mod, { role: 'listener' }));
    expect((await meeting.signal(key)).join.participant.permission.canPublish).toBe(false);
    await meeting.moderate(mod, 'promote', key);
    await expect.poll(async () => (await meeting.session(key)).permission.canPublish).toBe(true);
    expect(JSON.parse((await meeting.session(key)).metadata)).toEqual({ role: 'speaker', guest: true });
  });

  test('it opens that one room, and no other part of the community', async () => {
    const meeting = await open();
    const otherRoom = await meeting.community.addRoom(alice);
    await stack.admit(alice, otherRoom);
    const invite = await meeting.invite(alice);
    const guest = await meeting.guestOf(invite);
    expect(outcome(await stack.ask(guest, otherRoom, { invite: invite.code }))).toBe(INVALID);
    expect(await stack.outcome(guest, otherRoom)).toBe('403 not_a_member');
    expect((await stack.operator.signed(guest, 'GET', '/rooms')).body).toEqual({
      communities: [],
      rooms: [],
      groups: [],
    });
    expect(outcome(await meeting.post(guest, '/invites', {}))).toBe('403 not_allowed');
  });

  test("a wrong code, or the invite's id, opens nothing", async () => {
    const meeting = await open();
    const { id, code } = await meeting.invite(alice);
    for (const invite of [id, sha256(code), `${code}x`]) expect(await meeting.seat(newKey(), { invite })).toBe(INVALID);
  });

  test('it skips the lobby, and a member who uses one stays a member', async () => {
    const meeting = await open({ ...STAGE, status: 'private' });
    const { id, code } = await meeting.invite(mod);
    expect(await meeting.seat(newKey(), { invite: code })).toBe('speaker');
    await meeting.ask(bob, { invite: code, name: 'Alice' });
    const session = await meeting.signal(bob);
    expect(session.join.participant).toMatchObject({ name: '', metadata: '{"role":"speaker"}' });

    await meeting.revoke(mod, id);
    await session.waitForDisconnect();
    expect(await meeting.seat(bob)).toBe('403 in_lobby');
  });

  test('one made for a planned room works once it opens', async () => {
    const meeting = await open({ status: 'planned' });
    const [guest, { code }] = [newKey(), await meeting.invite(alice)];
    expect(await meeting.seat(guest, { invite: code })).toBe('403 room_not_open');
    await meeting.room.update({ status: 'open' });
    await expect.poll(() => meeting.seat(guest, { invite: code })).toBe('speaker');
  });

  test('expiry stops new guests and removes nobody', { tags: 'long' }, async () => {
    const meeting = await open();
    const invite = await meeting.invite(mod, { expires_in: 12 });
    const key = await meeting.guestOf(invite);
    const session = await meeting.signal(key);
    await until('the invite to expire', () => now() >= invite.expires_at);
    expect(await meeting.seat(newKey(), { invite: invite.code })).toBe(INVALID);
    expect(await meeting.seat(key, { invite: invite.code })).toBe('speaker');
    await caughtUp(stack);
    expect(session.connected).toBe(true);
  });

  test.each([
    ['it is revoked', (meeting, { id }) => meeting.revoke(alice, id)],
    ['its maker is demoted', (meeting) => meeting.moderate(alice, 'demote', mod)],
    ['its maker is banned', (meeting) => meeting.moderate(alice, 'ban', mod)],
    ["its maker's tag is taken off the room", ({ room }) => room.update({ people: [] })],
    ['its maker leaves the member list', ({ community }) => community.setMembers([alice, bob])],
  ])('its guests go, and no others, when %s', async (_what, change) => {
    const meeting = await open();
    const invite = await meeting.invite(mod);
    const [key, otherKey] = [await meeting.guestOf(invite), await meeting.guestOf(await meeting.invite(alice))];
    const [guest, other, token] = await Promise.all([meeting.join(key), meeting.signal(otherKey), meeting.token(key)]);

    await change(meeting, invite);
    expect(await guest.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(token)).toBe(403);
    for (const holder of [key, newKey()]) expect(await meeting.seat(holder, { invite: invite.code })).toBe(INVALID);
    expect(other.connected).toBe(true);
  });

  test("revoking a guest co-host's invite also removes the guests that they invited", async () => {
    const meeting = await open();
    const first = await meeting.invite(alice);
    const cohost = await meeting.guestOf(first);
    await meeting.moderate(alice, 'make-cohost', cohost);
    const second = await meeting.invite(cohost);
    const session = await meeting.signal(await meeting.guestOf(second));
    await meeting.ask(cohost, { invite: second.code });

    await meeting.revoke(alice, first.id);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await meeting.seat(cohost, { invite: second.code })).toBe(INVALID);
  });

  test('a ban beats every invite, and closes the one that the guest came with to new keys', async () => {
    const meeting = await open();
    const [invite, another] = [await meeting.invite(mod), await meeting.invite(mod)];
    const [pest, friend] = [await meeting.guestOf(invite), await meeting.guestOf(invite)];
    const guest = await meeting.join(pest);
    await meeting.moderate(mod, 'ban', pest);
    await meeting.moderate(mod, 'ban', carol);

    expect(await guest.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    for (const key of [pest, carol]) expect(await meeting.seat(key, { invite: another.code })).toBe('403 banned');
    expect(await meeting.seat(newKey(), { invite: invite.code })).toBe(INVALID);
    expect(await meeting.seat(friend, { invite: invite.code })).toBe('speaker');
    expect(await meeting.seat(newKey(), { invite: another.code })).toBe('speaker');
  });

  test('only moderators make and revoke invites, and never above speaker', async () => {
    const meeting = await open();
    const { id, code } = await meeting.invite(alice);
    expect(outcome(await meeting.post(bob, '/invites', {}))).toBe('403 not_allowed');
    expect(await meeting.revoke(bob, id)).toBe('403 not_allowed');
    expect(await meeting.revoke(newKey(), id)).toBe('403 not_a_member');
    expect(await meeting.revoke(alice, 'unknown')).toBe('404 not_found');
    for (const terms of [{ role: 'moderator' }, { expires_in: 0 }, { expires_in: '1h' }]) {
      expect(outcome(await meeting.post(alice, '/invites', terms))).toBe('400 bad_request');
    }
    expect(await meeting.seat(newKey(), { invite: code })).toBe('speaker');
  });

  test("only the code's hash is stored, and the code is never logged or shown again", async () => {
    const meeting = await open();
    const invite = await meeting.invite(alice);
    await meeting.guestOf(invite);
    const stored = (await storedBy(stack.operator)).join();
    expect(stored.includes(sha256(invite.code))).toBe(true);
    for (const text of [stored, stack.operator.output, (await meeting.show(alice)).text]) {
      expect(text.includes(invite.code)).toBe(false);
    }
  });
});
