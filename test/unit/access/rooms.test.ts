import { describe, expect, test } from 'vitest';
import { parseRoomReference } from '../../../src/access/room.ts';
import { presentInvite } from '../../../src/calls/invites.ts';
import { definitionEvent, listEvent, naddrOf } from '../../support/events.ts';
import { newKey, newKeys, now } from '../../support/keys.ts';
import { OPERATOR_URL, Scene } from '../world.ts';

function addCommunity(scene, members) {
  const key = newKey();
  scene.add(definitionEvent(key, { operatorUrl: OPERATOR_URL }), listEvent(key, members));
  return key;
}

test.each([
  ['open', 'speaker', 'provision'],
  ['LIVE', 'speaker', 'provision'],
  [null, 'speaker', 'provision'],
  ['private', 'in_lobby', 'provision'],
  ['planned', 'room_not_open', 'destroy'],
  ['closed', 'room_not_open', 'destroy'],
  ['ended', 'room_not_open', 'destroy'],
  ['paused', 'room_not_open', 'destroy'],
])('status %s gives a member %s', (status, answer, plan) => {
  const scene = Scene.open({ status });
  expect([scene.answer(scene.member), scene.answer(scene.stranger), scene.plan()]).toEqual([
    answer,
    'not_a_member',
    plan,
  ]);
});

test.each([
  [['', 'Host'], 'host'],
  [['', 'Room Owner'], 'host'],
  [['owner'], 'host'],
  [['wss://relay.example', 'ADMIN'], 'moderator'],
  [['', 'moderator'], 'moderator'],
  [['', 'speaker'], 'speaker'],
  [['', 'participant'], 'listener'],
  [[], 'listener'],
])('in a private stage room, the tag %j makes a member %s and a stranger nothing', (rest, role) => {
  const [member, stranger] = newKeys(2);
  const tags = [['mode', 'stage'], ...[member, stranger].map(({ pubkey }) => ['p', pubkey, ...rest])];
  const scene = Scene.open({ status: 'private', tags }, [member]);
  expect([scene.answer(member), scene.answer(stranger)]).toEqual([role, 'not_a_member']);
});

test('a room expires at its second', () => {
  const expiration = now() + 100;
  const scene = Scene.open({ expiration });
  expect(scene.answer(scene.member, {}, expiration - 1)).toBe('speaker');
  expect([scene.answer(scene.member, {}, expiration), scene.plan(expiration)]).toEqual(['room_not_found', 'destroy']);
});

test('removing an author ends their room', () => {
  const scene = Scene.open();
  scene.list([scene.member]);
  expect([scene.answer(scene.member), scene.plan()]).toEqual(['room_not_found', 'destroy']);
});

test('an outsider gets the same words whether or not the room exists', () => {
  const scene = Scene.open();
  const neighbour = newKey();
  const other = addCommunity(scene, [neighbour]);
  const missing = { address: `${scene.room}-missing` };
  for (const key of [scene.stranger, neighbour]) {
    for (const community of [undefined, scene.key.pubkey]) {
      expect(scene.decision(key, { community })).toEqual(scene.decision(key, { community, room: missing }));
    }
  }
  expect(scene.answer(neighbour, { community: other.pubkey })).toBe('room_not_found');
});

test('a room in two communities admits the members of both, and a token request must choose', () => {
  const scene = Scene.open();
  const neighbour = newKey();
  const other = addCommunity(scene, [scene.author, neighbour]);
  scene.addRoom({ tags: [['h', other.pubkey]] });
  expect([scene.answer(scene.member), scene.answer(neighbour)]).toEqual(['speaker', 'speaker']);
  expect(scene.answer(neighbour, { mustChoose: true })).toBe('bad_request');
  expect(scene.answer(scene.stranger, { mustChoose: true })).toBe('not_a_member');
  expect(scene.answer(neighbour, { mustChoose: true, community: other.pubkey })).toBe('speaker');
  expect(scene.answer(neighbour, { community: scene.key.pubkey })).toBe('not_a_member');
});

test('a bare d works while one room of the community has it', () => {
  const scene = Scene.open();
  const byD = { room: { d: 'weekly' } };
  expect(scene.addRoom({}, scene.stranger).answer(scene.member, byD)).toBe('speaker');
  scene.addRoom({}, scene.member);
  expect([scene.answer(scene.member, byD), scene.answer(scene.stranger, byD)]).toEqual(['bad_request', 'not_a_member']);
});

test('a room is named by address, naddr or d', () => {
  const { pubkey } = newKey();
  const address = `30312:${pubkey}:a:b`;
  const naddr = (kind) => naddrOf({ kind, pubkey, tags: [['d', 'a:b']] });
  for (const text of [address, `30312:${pubkey.toUpperCase()}:a:b`, naddr(30312), `nostr:${naddr(30312)}`]) {
    expect(parseRoomReference(text)).toEqual({ address });
  }
  expect(parseRoomReference('a:b')).toEqual({ d: 'a:b' });
  for (const text of [naddr(30000), 'naddr1broken', '30312:short:d', `30000:${pubkey}:d`]) {
    expect(parseRoomReference(text)).toBeUndefined();
  }
});

describe('an invite', () => {
  function invite(scene, maker, code, role = 'speaker') {
    const { id, codeHash } = presentInvite(code);
    scene.record('invite', id, { codeHash, role, createdBy: maker.pubkey, expiresAt: now() + 100 });
    return { id, codeHash };
  }

  test('takes new keys until it expires, and keeps those it has', () => {
    const scene = Scene.open({ status: 'private' });
    const presented = invite(scene, scene.author, 'code', 'listener');
    expect(scene.decision(scene.stranger, { invite: presented })).toMatchObject({
      role: 'listener',
      invite: presented.id,
    });
    expect(scene.answer(scene.stranger, { invite: { ...presented, codeHash: 'other' } })).toBe('invite_invalid');
    expect(scene.answer(scene.stranger, { invite: presented }, now() + 200)).toBe('invite_invalid');
    scene.record('pass', scene.stranger.pubkey, { invite: presented.id, member: false });
    expect(scene.answer(scene.stranger, {}, now() + 200)).toBe('listener guest');
  });

  test('lets a member skip the lobby, but not stay on after being taken off the list', () => {
    const scene = Scene.open({ status: 'private' });
    scene.record('pass', scene.member.pubkey, { invite: invite(scene, scene.author, 'code').id, member: true });
    expect(scene.answer(scene.member)).toBe('speaker');
    expect(scene.list([scene.author]).answer(scene.member)).toBe('not_a_member');
  });

  test('cannot be kept alive by two guests who vouch for each other', () => {
    const scene = Scene.open();
    const guests = newKeys(2);
    for (const [index, guest] of guests.entries()) {
      scene.record('role', guest.pubkey, { role: 'moderator', tagged: 'listener' });
      scene.record('pass', guest.pubkey, {
        invite: invite(scene, guests[1 - index], `code${index}`).id,
        member: false,
      });
    }
    expect(guests.map((guest) => scene.answer(guest))).toEqual(['invite_invalid', 'invite_invalid']);
  });
});

describe('a new version of an ended room', () => {
  function ended() {
    const scene = Scene.open();
    const id = scene.catalog.versionAt(scene.room);
    return { scene: scene.record('ended', '', id), id };
  }

  test('stays ended while it names the version that was ended', () => {
    const { scene, id } = ended();
    scene.addRoom({ tags: [['stays_ended', 'a'.repeat(64), id]] });
    expect([scene.answer(scene.member), scene.plan()]).toEqual(['room_not_open', 'destroy']);
    scene.addRoom();
    expect([scene.answer(scene.member), scene.plan()]).toEqual(['speaker', 'provision']);
  });

  test('is open if it names another version, or a host has reopened the room', () => {
    const { scene, id } = ended();
    expect(scene.addRoom({ tags: [['stays_ended', 'a'.repeat(64)]] }).answer(scene.member)).toBe('speaker');
    scene.addRoom({ tags: [['stays_ended', id, '']] }).record('ended', '', '');
    expect(scene.answer(scene.member)).toBe('speaker');
  });
});
