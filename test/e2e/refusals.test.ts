import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { Community } from '../support/community.ts';
import { deletionEvent, listEvent } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit', 'rust-relay'], 'refusals of POST /token', () => {
  const stack = useStack({ startRelay: startRustRelay, allowList: 10 });

  test.each([
    ['text that is not JSON', '{"room":'],
    ['no body', ''],
    ['an array', '[]'],
    ['no room', '{}'],
    ['an empty room', '{"room":""}'],
    ['a room that is not text', '{"room":{"d":"x"}}'],
    ['a community that is not a key', '{"room":"x","community":"nonsense"}'],
  ])('bad_request for %s', async (_, body) => {
    expect(outcome(await stack.operator.token(stack.bob, body))).toBe('400 bad_request');
  });

  test('bad_request for a d that two rooms have', async () => {
    const rooms = [stack.alice, stack.bob].map((author) => stack.community.addRoom(author, { d: 'standup' }));
    for (const room of await Promise.all(rooms)) await stack.admit(stack.carol, room);
    expect(outcome(await stack.ask(stack.carol, stack.room, { room: 'standup' }))).toBe('400 bad_request');
  });

  test('community_not_served for one that names this operator but is not on the allow-list', async () => {
    const community = new Community(newKey(), stack.relay, stack.operator.url);
    await community.define();
    await community.setMembers([stack.bob]);
    const room = await community.addRoom(stack.bob);
    expect(await stack.outcome(stack.bob, room)).toBe('403 community_not_served');
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
  });

  test('community_not_found for one with no definition', async () => {
    const community = stack.spareKeys.pop().pubkey;
    expect(outcome(await stack.ask(stack.bob, stack.room, { community }))).toBe('404 community_not_found');
  });

  test('operator_mismatch for one that names another operator', async () => {
    const { community, room } = await stack.addCommunity();
    await community.define({ operatorUrl: 'https://other.example.com' });
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 operator_mismatch');
  });

  test('no_member_list for one with no list, with both ways out', async () => {
    const { community, room } = await stack.addCommunity();
    await community.define({ lists: [] });
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 no_member_list');
    const { message } = (await stack.ask(stack.bob, room)).body;
    expect(message).toContain('OPEN_COMMUNITIES');
    expect(message).toMatch(/list/);
  });

  test('not_a_member for a stranger, who does not learn which rooms exist', async () => {
    const real = await stack.ask(stack.stranger);
    const imagined = await stack.ask(stack.stranger, stack.community.draftRoom(stack.alice));
    expect(outcome(real)).toBe('403 not_a_member');
    expect(imagined.body).toEqual(real.body);
  });

  test('a stranger who leaves the community out does not learn which rooms exist either', async () => {
    const ask = (room) => stack.operator.token(stack.stranger, { room: room.address });
    const [real, imagined] = [await ask(stack.room), await ask(stack.community.draftRoom(stack.alice))];
    expect(real.status).toBeGreaterThanOrEqual(400);
    expect(outcome(imagined)).toBe(outcome(real));
  });

  test('not_a_member for a stranger whom the room tags as host', async () => {
    const room = await stack.community.addRoom(stack.alice, { people: [[stack.stranger, 'host']] });
    await stack.admit(stack.bob, room);
    expect(await stack.outcome(stack.stranger, room)).toBe('403 not_a_member');
  });

  test("a member of one community does not get into another's room", async () => {
    const outsider = newKey();
    const theirs = await stack.addCommunity([outsider]);
    await stack.admit(outsider, theirs.room);
    expect(await stack.outcome(outsider)).toBe('403 not_a_member');
    const namingTheirOwn = await stack.ask(outsider, stack.room, { community: theirs.community.pubkey });
    expect(outcome(namingTheirOwn)).toBe('404 room_not_found');
    expect(outcome(await stack.operator.token(outsider, { room: stack.room.address }))).toMatch(/^40[34] /);
  });

  test('a list signed by a key that the definition does not name admits nobody', async () => {
    const intruder = newKey();
    const tags = [['h', stack.community.pubkey]];
    await stack.relay.publish(listEvent(intruder, [intruder], { tags }), listEvent(stack.bob, [intruder], { tags }));
    await stack.community.setMembers([intruder], { d: 'Unnamed' });
    expect(await stack.outcome(intruder)).toBe('403 not_a_member');
  });

  test('room_not_found for a room that nobody published', async () => {
    expect(await stack.outcome(stack.bob, stack.community.draftRoom(stack.alice))).toBe('404 room_not_found');
  });

  test("room_not_found for a stranger's room that names the community", async () => {
    const room = await stack.community.addRoom(stack.stranger);
    expect(await stack.outcome(stack.bob, room)).toBe('404 room_not_found');
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
  });

  test.each(['planned', 'closed', 'ended', 'anything else'])('room_not_open for the status "%s"', async (status) => {
    const room = await stack.community.addRoom(stack.alice, { status });
    expect(await stack.outcome(stack.alice, room)).toBe('403 room_not_open');
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
  });

  test('a private room admits those it names, and keeps other members in the lobby', async () => {
    const room = await stack.community.addRoom(stack.alice, {
      status: 'private',
      people: [[stack.bob, 'participant']],
    });
    const people = [stack.alice, stack.community.key, stack.bob, stack.carol, stack.stranger];
    const outcomes = await Promise.all(people.map((key) => stack.outcome(key, room)));
    expect(outcomes).toEqual(['200', '200', '200', '403 in_lobby', '403 not_a_member']);
  });

  test('each refusal is one log line with its reason', async () => {
    const visitor = newKey();
    await stack.ask(visitor);
    const lines = () =>
      stack.operator.logs.map((line) => JSON.stringify(line)).filter((l) => l.includes(visitor.pubkey));
    await expect.poll(lines).toEqual([expect.stringContaining('not_a_member')]);
  });
});

// rust-nostr's relay would hide these events, and others pass them on.
describeWith(['livekit'], 'refusals, with a relay that serves whatever it is given', () => {
  const stack = useStack();

  test('a deletion signed by someone else deletes nothing', async () => {
    const session = await stack.signal(stack.bob);
    const others = [stack.stranger, stack.bob, stack.community.key];
    const deletions = others.map((key) => deletionEvent(key, stack.room.event));
    await stack.relay.publish(...deletions);
    for (const deletion of deletions) stack.relay.pushUnasked(deletion);

    await caughtUp(stack);
    expect(await stack.outcome(stack.carol)).toBe('200');
    expect(session.connected).toBe(true);
  });

  test('room_not_found for an expired room', async () => {
    const room = await stack.community.addRoom(stack.alice, { createdAt: now() - 20, expiration: now() - 10 });
    expect(await stack.outcome(stack.bob, room)).toBe('404 room_not_found');
  });
});
