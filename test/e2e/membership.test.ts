// @module-tag long
import { expect, test } from 'vitest';
import { Community } from '../support/community.ts';
import { addressOf, deletionEvent, listEvent } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit', 'rust-relay'], 'who is a member, with an empty allow-list', () => {
  const openKeys = newKeys(3);
  const stack = useStack({
    startRelay: startRustRelay,
    allowList: 0,
    env: { OPEN_COMMUNITIES: openKeys.map(({ npub }) => npub).join(',') },
  });

  async function roomOfNewCommunity(definition, key = newKey()) {
    const community = new Community(key, stack.relay, stack.operator.url);
    await community.define(definition);
    return community.addRoom(key);
  }

  async function publishedList(members, d) {
    const list = listEvent(newKey(), members, { d });
    await stack.relay.publish(list);
    return addressOf(list);
  }

  const outcomes = (room) => Promise.all([stack.alice, stack.bob, stack.carol].map((key) => stack.outcome(key, room)));

  test('the operator warns that it serves everyone', () => {
    const warnings = stack.operator.logs.filter(({ level }) => level === 40 || level === 'warn');
    expect(JSON.stringify(warnings)).toContain('AUTHORIZED_COMMUNITIES');
  });

  test("the meeting section's lists are united, whoever signs them and whatever their d holds", async () => {
    const lists = [await publishedList([stack.alice], 'Class 7: term 2'), await publishedList([stack.bob], '')];
    expect(await outcomes(await roomOfNewCommunity({ lists }))).toEqual(['200', '200', '403 not_a_member']);
  });

  test("another section's list does not open a restricted meeting section", async () => {
    const room = await roomOfNewCommunity({ lists: [await publishedList([stack.alice])] });
    await room.community.setMembers([stack.bob], { d: 'Chat' });
    expect(await outcomes(room)).toEqual(['200', '403 not_a_member', '403 not_a_member']);
  });

  test("with no restriction, the other sections' lists are the members", async () => {
    const tags = [
      ['content', 'Forum'],
      ['k', '11'],
      ['a', await publishedList([stack.bob])],
    ];
    const room = await roomOfNewCommunity({ lists: [], tags });
    expect(await outcomes(room)).toEqual(['403 not_a_member', '200', '403 not_a_member']);
  });

  test('an open community with no restriction admits any key, and anyone may make its rooms', async () => {
    const room = await roomOfNewCommunity({ lists: [] }, openKeys[0]);
    expect(await stack.outcome(newKey(), room)).toBe('200');
    expect(await stack.outcome(newKey(), await room.community.addRoom(newKey()))).toBe('200');
  });

  test('a restriction holds in an open community', async () => {
    const room = await roomOfNewCommunity({ lists: [await publishedList([stack.alice])] }, openKeys[1]);
    expect(await outcomes(room)).toEqual(['200', '403 not_a_member', '403 not_a_member']);
  });

  test('a badge restriction admits nobody, even in an open community, and the refusal says so', async () => {
    const room = await roomOfNewCommunity({ lists: [`30009:${newKey().pubkey}:member`] }, openKeys[2]);
    const { body } = await stack.ask(stack.bob, room);
    expect(body).toEqual({ error: 'no_member_list', message: expect.stringMatching(/badge/i) });
  });

  test('an encrypted roster admits nobody', async () => {
    const room = await roomOfNewCommunity({ lists: [], globalTags: [['concord', 'roster']] });
    expect(await stack.outcome(stack.bob, room)).toBe('403 no_member_list');
  });

  test('a list that no relay has admits nobody but the community key', async () => {
    const room = await roomOfNewCommunity({});
    expect(await stack.outcome(stack.bob, room)).toBe('403 not_a_member');
    expect(await stack.outcome(room.community.key, room)).toBe('200');
  });

  test('a deleted list admits nobody', async () => {
    const { community, room } = await stack.addCommunity();
    const list = await community.setMembers([stack.alice, stack.bob]);
    await stack.admit(stack.bob, room);
    await community.publish(deletionEvent(community.key, list));
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 not_a_member');
  });

  test('the livekit tag counts as somebody typed it', async () => {
    const room = await roomOfNewCommunity({ operatorUrl: ` ${stack.operator.url.toUpperCase()}// ` });
    expect(await stack.outcome(room.community.key, room)).toBe('200');
  });

  test('a community that names another operator, or has no definition, is refused', async () => {
    const room = await roomOfNewCommunity({ operatorUrl: `${stack.operator.url}/other` });
    expect(await stack.outcome(room.community.key, room)).toBe('403 operator_mismatch');
    const community = newKey().pubkey;
    expect(outcome(await stack.ask(stack.bob, room, { community }))).toBe('404 community_not_found');
  });

  test('a room belongs to each community that it names and its author is in', async () => {
    const [author, first, second, third] = newKeys(4);
    const communities = [];
    for (const members of [[author, first], [author, second], [third]]) {
      communities.push((await stack.addCommunity(members)).community);
    }
    const tags = communities.slice(1).map(({ pubkey }) => ['h', pubkey]);
    const room = await communities[0].addRoom(author, { tags });
    const ask = async (key, { pubkey }) => outcome(await stack.ask(key, room, { community: pubkey }));

    expect(await ask(first, communities[0])).toBe('200');
    expect(await ask(second, communities[1])).toBe('200');
    expect(await ask(second, communities[0])).toBe('403 not_a_member');
    expect(await ask(third, communities[2])).toBe('404 room_not_found');
  });
});
