// @module-tag long
import { expect, it, onTestFinished } from 'vitest';
import { Community } from '../support/community.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

describeWith(['livekit', 'rust-relay'], 'doctor, on relays and communities', () => {
  const stack = useStack({ startRelay: startRustRelay });

  async function checkCommunity(publish: (community: Community) => Promise<unknown>, env = {}) {
    const community = new Community(newKey(), stack.relay, stack.operator.url);
    await publish(community);
    return doctor({ ...stack.operator.env, AUTHORIZED_COMMUNITIES: community.pubkey, ...env });
  }

  it.each([
    ['down', {}, /connection refused/],
    ['silent', { fault: 'mute' }, /does not answer/],
    ['closed to our key', { refuseRequest: () => 'restricted: members only' }, /set OPERATOR_SECRET_KEY/],
  ])('finds the one relay that is %s', async (name, options, cause) => {
    const relay = await startMemoryRelay(options);
    onTestFinished(() => relay.stop());
    if (name === 'down') await relay.stop();
    const { failed, text, stdout } = await doctor({
      ...stack.operator.env,
      NOSTR_RELAYS: `${stack.relay.url},${relay.url}`,
    });
    expect(failed).toEqual(['relay']);
    expect(text('relay')).toMatch(cause);
    expect(JSON.parse(stdout).checks.find(({ status }) => status === 'failed').subject).toBe(relay.url);
  });

  const badge = [['a', `30009:${newKey().pubkey}:member`]];
  const group = [['membership', 'club', 'ws://127.0.0.1:1']];
  it.each([
    ['no definition', async () => {}, 'definition', /on none of the relays/],
    ['another operator', (c) => c.define({ operatorUrl: 'https://old.example' }), 'livekit_tag', /names https:\/\/old/],
    ['a livekit tag that is no URL', (c) => c.define({ operatorUrl: '' }), 'livekit_tag', /no livekit tag/],
    ['no list', (c) => c.define({ lists: [] }), 'lists', /OPEN_COMMUNITIES/],
    ['a list that no relay has', (c) => c.define(), 'lists', /No relay shows the list "Meet"/],
    ['a badge as its restriction', (c) => c.define({ lists: [], tags: badge }), 'lists', /badge/],
    ['a group on an unknown relay', (c) => c.define({ lists: [], globalTags: group }), 'lists', /to NIP29_RELAYS/],
  ])('finds a community with %s', async (_, publish, name, cause) => {
    const { failed, text } = await checkCommunity(publish);
    expect(failed).toEqual([name]);
    expect(text(name)).toMatch(cause);
  });

  it('warns of an empty list and of no rooms', async () => {
    const { failed, warned } = await checkCommunity((c) => Promise.all([c.define(), c.setMembers([])]));
    expect(failed).toEqual([]);
    expect(warned).toEqual(expect.arrayContaining(['members', 'rooms']));
  });

  it('passes an open community with no list', async () => {
    const { failed, text } = await checkCommunity((c) => c.define({ lists: [] }), { OPEN_COMMUNITIES: '*' });
    expect([failed, text('members')]).toEqual([[], expect.stringContaining('Any key may join')]);
  });

  it('with no allow-list, checks the communities that name this operator, and fails if none does', async () => {
    const env = { ...stack.operator.env, AUTHORIZED_COMMUNITIES: undefined };
    expect((await doctor(env)).stdout).toContain(stack.community.key.npub);
    expect((await doctor({ ...env, OPERATOR_URL: `${stack.operator.url}/other` })).failed).toContain('definition');
  });

  it('does not miss, in LiveKit, a room whose call a host has ended', async () => {
    const { address } = await stack.community.addRoom(stack.alice);
    await stack.livekit.waitForRoom(address);
    await stack.operator.signed(stack.alice, 'POST', '/moderate', { room: address, action: 'end' });
    await stack.livekit.waitForNoRoom(address);
    expect((await doctor(stack.operator.env)).failed).toEqual([]);
  });

  async function who(key, room: string, env = {}) {
    const args = ['doctor', '--who', key.npub, '--room', room, '--json'];
    const { code, stdout } = await usher(args, { env: { ...stack.operator.env, ...env } });
    const answer = JSON.parse(stdout);
    expect(code).toBe(answer.admitted ? 0 : 1);
    return { ...answer, facts: answer.facts.join('\n') };
  }

  it('--who gives the answer that the operator gives, with the facts behind it', async () => {
    const room = await stack.community.addRoom(stack.alice, { status: 'private', people: [[stack.bob, 'admin']] });
    const outsiders = await stack.community.addRoom(stack.stranger);
    await stack.livekit.waitForRoom(room.address);
    const cases = [
      [stack.alice, room, 'host', /is the room's author/],
      [stack.bob, room, 'moderator', /names the key as a moderator/],
      [stack.carol, room, 'in_lobby', /is private/],
      [stack.stranger, room, 'not_a_member', /list "Meet" of npub\w+ does not have the key/],
      [stack.bob, outsiders, 'room_not_found', /author is not a member/],
    ];
    for (const [key, where, expected, fact] of cases) {
      const [{ role, error, facts }, { body }] = await Promise.all([who(key, where.naddr), stack.ask(key, where)]);
      expect([role ?? error, body.role ?? body.error]).toEqual([expected, expected]);
      expect(facts).toMatch(fact);
    }
  });

  it('--who knows of a ban, or says that it cannot', async () => {
    const { address, d } = stack.room;
    await stack.operator.signed(stack.alice, 'POST', '/moderate', {
      room: address,
      action: 'ban',
      target: stack.bob.npub,
    });
    expect(await who(stack.bob, d)).toMatchObject({ error: 'banned', facts: expect.stringContaining('has banned') });
    expect((await who(stack.bob, d, { DATA_DIR: tempDir() })).facts).toContain(
      'bans, invites and moderation are unknown',
    );
    const { stdout } = await usher(['doctor', '--who', stack.carol.pubkey, '--room', d], { env: stack.operator.env });
    expect(stdout).toMatch(/^Admitted as a speaker\.\n {2}The room "Weekly call" is open/);
  });
});
