import { describe, expect, test } from 'vitest';
import { listEvent, signVersion } from '../../support/events.ts';
import { newKey, now } from '../../support/keys.ts';
import { OPERATOR_URL, Scene } from '../world.ts';

const RELAY = 'wss://groups.example';
const opened = (community) => ({ OPEN_COMMUNITIES: community });
const meeting = (...restriction) => [['livekit', OPERATOR_URL], ['content', 'Meet'], ['k', '30312'], ...restriction];

function definedBy(tags, env?) {
  const scene = new Scene(env);
  return scene.add(signVersion(scene.key, 10222, tags)).addRoom({}, scene.key);
}

describe('a community is served', () => {
  test.each([' HTTPS://Calls.Example:443// ', `${OPERATOR_URL}/`])('when its tag is spelled %j', (operatorUrl) => {
    const scene = Scene.open().define({ operatorUrl });
    expect(scene.answer(scene.member)).toBe('speaker');
  });

  test.each(['http://calls.example', `${OPERATOR_URL}/x`, `${OPERATOR_URL}.evil.example`, 'nonsense'])(
    'but not when its tag is %j',
    (operatorUrl) => {
      const scene = Scene.open().define({ operatorUrl });
      expect(scene.answer(scene.member)).toBe('operator_mismatch');
      expect(scene.plan()).toBe('destroy');
    },
  );

  test('only if the allow-list names it', () => {
    const scene = new Scene(() => ({ AUTHORIZED_COMMUNITIES: newKey().pubkey })).define().addRoom();
    expect(scene.answer(scene.key, { community: scene.key.pubkey })).toBe('community_not_served');
  });
});

describe('members', () => {
  test("are the meeting section's lists, united, and nobody from another section's", () => {
    const scene = new Scene();
    const [steward, chatter] = [newKey(), newKey()];
    scene.define({ lists: [`30000:${scene.key.pubkey}:Meet`, `30000:${steward.pubkey}:a: b`] });
    scene
      .list([scene.author])
      .list([chatter], { d: 'Chat' })
      .add(listEvent(steward, [scene.member], { d: 'a: b' }))
      .addRoom();
    const answers = [scene.key, scene.author, scene.member, chatter, steward].map((key) => scene.answer(key));
    expect(answers).toEqual(['host', 'host', 'speaker', 'not_a_member', 'not_a_member']);
  });

  test('may be listed in upper case or as an npub', () => {
    const [upper, bech] = [newKey(), newKey()];
    const scene = Scene.open({}, [upper.pubkey.toUpperCase(), bech.npub]);
    expect([scene.answer(upper), scene.answer(bech)]).toEqual(['speaker', 'speaker']);
  });

  test('are anyone in an open community, unless its meetings have a restriction', () => {
    const unrestricted = definedBy(meeting(), opened);
    expect(unrestricted.answer(unrestricted.stranger)).toBe('speaker');
    const restricted = new Scene(opened).define().list([]);
    expect(restricted.addRoom({}, restricted.key).answer(restricted.stranger)).toBe('not_a_member');
  });

  test("are anyone in an open community whose meeting section is followed by the community's own tags", () => {
    const scene = definedBy(meeting(['r', RELAY, 'content'], ['description', 'A club'], ['client', 'x'], []), opened);
    expect(scene.answer(scene.stranger)).toBe('speaker');
  });

  test("are those on the definition's other lists when the meetings have no restriction", () => {
    const [steward, chatter] = [newKey(), newKey()];
    const scene = definedBy([['content', 'Chat'], ['k', '9'], ['a', `30000:${steward.pubkey}:Chat`], ...meeting()]);
    scene.add(listEvent(steward, [chatter], { d: 'Chat' }));
    expect([scene.answer(chatter), scene.answer(scene.stranger)]).toEqual(['speaker', 'not_a_member']);
  });

  test('are nobody with no list at all, and the refusal gives both ways out', () => {
    const scene = definedBy(meeting(['a', `30168:${newKey().pubkey}:join`, '', 'form']));
    expect(scene.decision(scene.stranger)).toMatchObject({
      code: 'no_member_list',
      message: expect.stringMatching(/30000.*OPEN_COMMUNITIES/),
    });
    expect(scene.answer(scene.key)).toBe('host');
  });

  test.each([
    ['badge', meeting(['a', `30009:${'a'.repeat(64)}:member`])],
    ['concord', [['concord', 'x'], ...meeting(['access', 'members'])]],
    ['malformed', meeting(['a', '30000:somebody:Meet'])],
    ['"role"', meeting(['role', 'admin', 'staff'])],
    ['"fee"', meeting(['fee', '10', 'sat'])],
    ['"a"', meeting(['a', `39000:${'a'.repeat(64)}:staff`])],
    ['unknown form', [['membership', 'g', RELAY], ...meeting(['access', 'paid'])]],
    ['NIP29_RELAYS', [['membership', 'g', RELAY], ...meeting(['access', 'members'])]],
  ])('are nobody behind a restriction that cannot be read (%s), even in an open community', (cause, tags) => {
    const scene = definedBy(tags, opened);
    expect(scene.decision(scene.stranger)).toMatchObject({
      code: 'no_member_list',
      message: expect.stringContaining(cause),
    });
  });

  test('are nobody once the list has expired', () => {
    const scene = Scene.open();
    scene.list([scene.author, scene.member], { tags: [['expiration', String(now() + 100)]] });
    expect([scene.plan(now() + 90), scene.plan(now() + 110)]).toEqual(['provision', 'destroy']);
  });
});

describe('not knowing is not a no', () => {
  test('an unread definition or list is a hold, which keeps the room as it is', () => {
    const scene = new Scene().addRoom();
    expect([scene.answer(scene.member), scene.plan()]).toEqual(['hold community_not_found', 'keep']);
    scene.define();
    expect([scene.answer(scene.member), scene.plan()]).toEqual(['hold not_a_member', 'keep']);
    expect(scene.answer(scene.key)).toBe('hold room_not_found');
  });

  test('a list that the relays have lost admits nobody and removes nobody', () => {
    const scene = Scene.open();
    scene.lose(`30000:${scene.key.pubkey}:Meet`);
    expect([scene.answer(scene.member), scene.answer(scene.stranger)]).toEqual(['hold not_a_member', 'not_a_member']);
    expect(scene.plan()).toBe('keep');
  });

  test('a room that the relays have lost is drained, until it is published again', () => {
    const scene = Scene.open();
    scene.lose(scene.room);
    expect([scene.answer(scene.member), scene.plan()]).toEqual(['hold room_not_found', 'drain']);
    expect(scene.addRoom().plan()).toBe('provision');
  });

  test('a ban or a removal holds during a hold', () => {
    const scene = new Scene().define().addRoom();
    scene.record('ban', scene.member.pubkey, true).record('removals', scene.stranger.pubkey, 1);
    const answers = [scene.member, scene.stranger, scene.author].map((key) =>
      scene.answer(key, { holder: { removals: { count: 0 } } }),
    );
    expect(answers).toEqual(['banned', 'not_allowed', 'hold not_a_member']);
  });
});
