import { describe, expect, test } from 'vitest';
import { presentInvite } from '../../../src/calls/invites.ts';
import { judgeFeed, updateForFeed } from '../../../src/sfu/feeds.ts';
import { definitionEvent, listEvent } from '../../support/events.ts';
import { newKey, now } from '../../support/keys.ts';
import { OPERATOR_URL, Scene } from '../world.ts';

/** A community that names these lists, of which only "Meet" is published. */
function naming(...ds) {
  const scene = Scene.open();
  const address = (d) => `30000:${scene.key.pubkey}:${d}`;
  const name = (...named) => scene.define({ lists: named.map(address) });
  name(...ds);
  /** Asks as the gate would, about a token that is issued now. */
  const tokenOf = (key) => {
    const { ground, removals } = scene.decision(key);
    return { holder: { ground, removals } };
  };
  return { scene, address, name, tokenOf };
}

describe('a member who is taken off their list is out', () => {
  test.each([
    ['with a token that names its ground', (tokenOf, key) => tokenOf(key)],
    ['with a token that does not', () => ({ holder: {} })],
  ])('though another list was never published, %s', (_what, tokenFor) => {
    const { scene, tokenOf } = naming('Meet', 'Never');
    const token = tokenFor(tokenOf, scene.member);
    expect(scene.list([scene.author]).answer(scene.member, token)).toBe('not_a_member');
    expect(scene.answer(scene.stranger)).toBe('hold not_a_member');
    expect(scene.list([scene.member], { d: 'Never' }).answer(scene.member, token)).toBe('speaker');
  });

  test('though a list that the relays have lost still has them', () => {
    const { scene, address, tokenOf } = naming('Old', 'Meet');
    scene.list([scene.member], { d: 'Old' }).lose(address('Old'));
    const token = tokenOf(scene.member);
    expect(scene.list([scene.author]).answer(scene.member, token)).toBe('not_a_member');
  });

  test('and so is their feed, though a list that the relays have lost still has them', () => {
    const { scene, address } = naming('Old', 'Meet');
    scene.list([scene.member], { d: 'Old' }).lose(address('Old'));
    const feed = { identity: `${scene.member.pubkey}-obs`, kind: 1, joinedAt: BigInt(now()), attributes: {} };
    const judge = () => judgeFeed(scene.catalog, scene.room, feed, now());
    Object.assign(feed, updateForFeed(feed, judge()));
    scene.list([scene.author]);
    expect(judge()).toEqual({ leaves: 'not_a_member' });
  });

  test('though the room also names a community that was never found', () => {
    const { scene, tokenOf } = naming('Meet');
    scene.addRoom({ tags: [['h', newKey().pubkey]] });
    const token = tokenOf(scene.member);
    expect(scene.list([scene.author]).answer(scene.member, token)).toBe('not_a_member');
    expect(scene.list([]).plan()).toBe('destroy');
  });

  test("and so are an author's room and a moderator's guests", () => {
    const { scene } = naming('Meet', 'Never');
    const { id, codeHash } = presentInvite('code');
    scene.addRoom({ people: [[scene.member, 'moderator']] });
    scene.record('invite', id, { codeHash, role: 'speaker', createdBy: scene.member.pubkey, expiresAt: now() + 100 });
    scene.record('pass', scene.stranger.pubkey, { invite: id, member: false });
    expect(scene.answer(scene.stranger, { holder: {} })).toBe('speaker guest');
    expect(scene.list([scene.author]).answer(scene.stranger, { holder: {} })).toBe('invite_invalid');
    expect(scene.list([]).plan()).toBe('destroy');
  });

  test('when the definition drops it', () => {
    const { scene, name, tokenOf } = naming('Meet', 'Staff', 'Never');
    const token = tokenOf(scene.member);
    scene.list([scene.author], { d: 'Staff' });
    expect(name('Staff', 'Never').answer(scene.member, token)).toBe('not_a_member');
  });
});

describe('someone present stays', () => {
  test('while their own list is lost, whatever the others say', () => {
    const { scene, address, tokenOf } = naming('Meet', 'Staff');
    scene.list([scene.author], { d: 'Staff' });
    const token = tokenOf(scene.member);
    expect(scene.lose(address('Meet')).answer(scene.member, token)).toBe('hold not_a_member');
  });

  test('when the operator has lost its copy of their list, and has read only another', () => {
    const { scene, address, tokenOf } = naming('Meet', 'Staff');
    scene.list([scene.author], { d: 'Staff' });
    const token = tokenOf(scene.member);
    scene.catalog.events.forget(address('Meet'));
    expect(scene.answer(scene.member, token)).toBe('hold not_a_member');
  });

  test("when it has lost their community's definition, and has read another community of the room", () => {
    const { scene, tokenOf } = naming('Meet');
    const other = newKey();
    scene.add(definitionEvent(other, { operatorUrl: OPERATOR_URL }), listEvent(other, [scene.author]));
    scene.addRoom({ tags: [['h', other.pubkey]] });
    const token = tokenOf(scene.member);
    scene.catalog.events.forget(`10222:${scene.key.pubkey}:`);
    expect(scene.decision(scene.member, token).outcome).toBe('hold');
  });

  test('while the list that replaces theirs is not published yet', () => {
    const { scene, name, tokenOf } = naming('Meet');
    const token = tokenOf(scene.member);
    expect([name('New').answer(scene.member, token), scene.plan()]).toEqual(['hold not_a_member', 'keep']);
  });

  test('while a list that the definition has just named is being fetched, whatever copy of it is held', () => {
    const { scene, address, tokenOf } = naming('Meet', 'Second');
    const token = tokenOf(scene.member);
    scene.catalog.beingFetched.add(address('Second'));
    expect([scene.list([]).answer(scene.member, token), scene.plan()]).toEqual(['hold not_a_member', 'keep']);
    scene.list([], { d: 'Second' });
    expect([scene.answer(scene.member, token), scene.plan()]).toEqual(['hold not_a_member', 'keep']);
    scene.catalog.beingFetched.clear();
    expect([scene.answer(scene.member, token), scene.plan()]).toEqual(['room_not_found', 'destroy']);
  });
});

describe("a moderator's word holds while the list is in doubt", () => {
  const inDoubt = (roomOptions) => {
    const scene = Scene.open(roomOptions);
    return scene.lose(`30000:${scene.key.pubkey}:Meet`);
  };

  test('a demotion', () => {
    const scene = inDoubt();
    expect(scene.decision(scene.member, { holder: {} }).seat.role).toBe('speaker');
    scene.record('role', scene.member.pubkey, { role: 'listener', tagged: 'listener', member: true });
    expect(scene.decision(scene.member, { holder: {} })).toMatchObject({ outcome: 'hold', seat: { role: 'listener' } });
  });

  test('a denial', () => {
    const scene = inDoubt({ status: 'private' });
    expect(scene.record('lobby', scene.member.pubkey, 'admitted').answer(scene.member, { holder: {} })).toMatch(
      /^hold/,
    );
    expect(scene.record('lobby', scene.member.pubkey, 'denied').answer(scene.member, { holder: {} })).toBe('denied');
  });

  test('a revoked invite, even when no list has been read', () => {
    const scene = new Scene().define().addRoom();
    scene.record('invite', 'id', { role: 'speaker', createdBy: scene.author.pubkey, expiresAt: now() + 100 });
    scene.record('pass', scene.stranger.pubkey, { invite: 'id', member: false });
    expect(scene.answer(scene.stranger, { holder: {} })).toBe('hold invite_invalid');
    expect(scene.record('inviteRevoked', 'id', true).answer(scene.stranger, { holder: {} })).toBe('invite_invalid');
  });
});

test('just after a start, stored events put nobody out, and a ban does', () => {
  const scene = Scene.open({ expiration: now() - 1 });
  scene.catalog.isCatchingUp = true;
  scene.record('ban', scene.member.pubkey, true);
  expect([scene.author, scene.member].map((key) => scene.answer(key, { holder: {} }))).toEqual([
    'hold room_not_found',
    'banned',
  ]);
});

describe('a ban from before someone became an admin', () => {
  function bannedAndThen(status, roomOptions = {}) {
    const scene = Scene.open(roomOptions);
    scene.catalog.policy.hosted = scene.key.pubkey;
    scene.record('ban', scene.member.pubkey, true);
    return scene.record('member', scene.member.pubkey, { status, atMs: Date.now() }, scene.key.pubkey);
  }

  test.each([
    ['admin', 'hold room_not_found'],
    ['member', 'banned'],
  ])('while the room is in doubt, gives the status %s the answer %s', (status, answer) => {
    const [lost, unread] = [bannedAndThen(status), bannedAndThen(status, { expiration: now() - 1 })];
    lost.lose(lost.room);
    unread.catalog.isCatchingUp = true;
    expect([lost, unread].map((scene) => scene.answer(scene.member, { holder: {} }))).toEqual([answer, answer]);
  });

  test.each([
    ['admin', { canPublish: true }],
    ['member', { leaves: 'banned' }],
  ])('gives the status %s a feed with %j', (status, verdict) => {
    const { catalog, room, member } = bannedAndThen(status);
    const ingress = { identity: `${member.pubkey}-obs`, kind: 1, joinedAt: BigInt(now()) };
    expect(judgeFeed(catalog, room, ingress, now())).toEqual(verdict);
  });
});
