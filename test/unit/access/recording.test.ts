import { describe, expect, test } from 'vitest';
import { decideOnRecording } from '../../../src/access/recording.ts';
import { newKey, now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const [moderator, absent] = [newKey(), newKey()];

function answers(scene: Scene, keys, changes = {}) {
  const call = {
    communities: [scene.key.pubkey],
    private: false,
    hosts: [scene.author.pubkey],
    moderators: [moderator.pubkey],
    // The stranger came as a guest.
    people: [scene.member.pubkey, scene.stranger.pubkey],
    ...changes,
  };
  return keys.map(({ pubkey }) => {
    const access = decideOnRecording(scene.catalog, { pubkey, address: scene.room, call }, now());
    return access.outcome === 'allow' ? access.role : `${access.outcome === 'hold' ? 'hold ' : ''}${access.code}`;
  });
}

const open = (options = {}) => Scene.open({ people: [[moderator, 'moderator']], ...options }, [moderator, absent]);
const everyone = (scene: Scene) => [scene.key, scene.author, moderator, scene.member, absent, scene.stranger];

describe("a room's recording", () => {
  test('is for all members of an open room, and for no guest', () => {
    const scene = open();
    expect(answers(scene, everyone(scene))).toEqual([
      'host',
      'host',
      'moderator',
      'speaker',
      'speaker',
      'not_a_member',
    ]);
  });

  test.each([
    ['was private then', 'open', true],
    ['is private now', 'private', false],
  ])('of a room that %s is for its moderators and the members who were there', (_, status, wasPrivate) => {
    const scene = open({ status });
    const expected = ['host', 'host', 'moderator', 'speaker', 'not_allowed', 'not_a_member'];
    expect(answers(scene, everyone(scene), { private: wasPrivate })).toEqual(expected);
  });

  test('follows the roles of today while the room is there', () => {
    const scene = open({ people: [[absent, 'host']] });
    expect(answers(scene, [moderator, absent], { private: true })).toEqual(['not_allowed', 'host']);
  });

  test('is closed to whoever is banned or taken off the list, but never to the community', () => {
    const scene = open();
    scene.record('ban', scene.member.pubkey, true).record('ban', scene.key.pubkey, true);
    scene.list([scene.member, absent]);
    const expected = ['host', 'not_a_member', 'not_a_member', 'banned', 'listener', 'not_a_member'];
    expect(answers(scene, everyone(scene))).toEqual(expected);
  });

  test('outlives the room, with the roles that people had', () => {
    const scene = open({ expiration: now() - 60 });
    expect(scene.answer(scene.member)).toBe('room_not_found');
    const expected = ['host', 'host', 'moderator', 'listener', 'not_allowed', 'not_a_member'];
    expect(answers(scene, everyone(scene), { private: true })).toEqual(expected);
  });

  test("stays with its community when the room moves to another, whose key and members don't get it", () => {
    const [scene, other] = [open(), new Scene()];
    other.define().list([scene.author, other.member]);
    scene.add(...[...other.catalog.events.entries()].map(([, { event }]) => event)).addRoom({ community: other.key });
    expect(scene.answer(other.member)).toBe('speaker');
    expect(answers(scene, [other.key, other.member, scene.member])).toEqual([
      'not_a_member',
      'not_a_member',
      'listener',
    ]);
  });

  test('is held back while the list is unread', () => {
    const scene = new Scene().define().addRoom();
    expect(answers(scene, [scene.key, scene.member])).toEqual(['host', 'hold not_a_member']);
  });

  test("is a hosted community's admin's to delete, and closed at once to someone whom they remove", () => {
    const scene = open();
    Object.assign(scene.catalog.policy, { hosted: scene.key.pubkey });
    scene.record('member', absent.pubkey, { status: 'admin', atMs: 1 }, scene.key.pubkey);
    scene.record('member', scene.member.pubkey, { status: 'removed', atMs: 1 }, scene.key.pubkey);
    expect(answers(scene, [absent, scene.member], { private: true })).toEqual(['host', 'not_a_member']);
  });
});

describe("a group's recording", () => {
  function choir(changes = {}, env = {}) {
    const scene = new Scene(() => ({ NIP29_RELAYS: 'wss://groups.example', NIP29_FEATURES: 'listeners', ...env }));
    const signed = (kind, ...tags) => scene.key.sign({ kind, tags: [['d', 'choir'], ...tags] });
    scene.room = "wss://groups.example'choir";
    scene.record('group', '', {
      metadata: signed(39000, ['livekit']),
      admins: signed(39001, ['p', scene.author.pubkey, 'admin']),
      members: signed(39002, ['p', scene.member.pubkey]),
      withheld: false,
      ...changes,
    });
    return answers(scene, [scene.author, scene.member, scene.stranger], { communities: [] });
  }

  test('is for its members, and not for someone who may only listen to its calls', () => {
    expect(choir()).toEqual(['host', 'speaker', 'not_a_member']);
  });

  test('is left to its last hosts once the group is deleted', () => {
    expect(choir({ deletedAt: now() + 1000 })).toEqual(['host', 'room_not_found', 'room_not_found']);
  });

  test('is for nobody once its relay is not served', () => {
    expect(new Set(choir({}, { NIP29_RELAYS: 'wss://other.example' }))).toEqual(new Set(['room_not_found']));
  });
});
