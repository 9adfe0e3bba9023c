import { describe, expect, test } from 'vitest';
import { planAction } from '../../../src/access/moderation.ts';
import { ACTIONS } from '../../../src/protocol/actions.ts';
import { newKey, now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const RANKS = ['community', 'author', 'host', 'moderator', 'speaker', 'listener'];
const BELOW_OWNERS = ['host', 'moderator', 'speaker', 'listener'];
const REACH = {
  community: BELOW_OWNERS,
  author: BELOW_OWNERS,
  host: BELOW_OWNERS,
  moderator: ['speaker', 'listener'],
  speaker: [],
  listener: [],
};
const HOSTS_ONLY = ['make-cohost', 'revoke-cohost', 'end', 'reopen'];
const TAKE_NO_TARGET = [
  'end',
  'reopen',
  'mute-all',
  'admit-all',
  'start-recording',
  'stop-recording',
  'start-captions',
  'stop-captions',
  'lock',
  'unlock',
];

/** A stage with two people of each tagged rank, so that nobody acts on themselves. */
function stage() {
  const [actors, targets] = [0, 1].map(() => Object.fromEntries(BELOW_OWNERS.map((rank) => [rank, newKey()])));
  const people = [actors, targets].flatMap((keys) => Object.entries(keys).map(([rank, key]) => [key, rank]));
  const options = { people, tags: [['mode', 'stage']] };
  const scene = Scene.open(
    options,
    people.map(([key]) => key),
  );
  for (const keys of [actors, targets]) Object.assign(keys, { community: scene.key, author: scene.author });
  const plan = (actor, action, target) =>
    planAction(scene.catalog, scene.decision(actor, { evenIfShut: true }), { action, target: target.pubkey }, now());
  const act = (...args) => {
    for (const change of plan(...args)) scene.watched.writer.note(change);
    return scene.answer(args[2]);
  };
  return { scene, options, actors, targets, plan, act };
}

describe.each(RANKS)('the %s', (rank) => {
  test.each(ACTIONS)('may %s exactly those within reach', (action) => {
    const { actors, targets, plan } = stage();
    const results = RANKS.map((other) => plan(actors[rank], action, targets[other]).code ?? 'allowed');
    const isHost = REACH[rank] === BELOW_OWNERS;
    const mayActOn = (other) => {
      if (HOSTS_ONLY.includes(action) && !isHost) return false;
      if (TAKE_NO_TARGET.includes(action)) return REACH[rank].length > 0;
      const isOwnHand = action === 'lower-hand' && actors[rank] === targets[other];
      return isOwnHand || REACH[rank].includes(other);
    };
    expect(results).toEqual(RANKS.map((other) => (mayActOn(other) ? 'allowed' : 'not_allowed')));
  });
});

test.each([
  ['listener', ['promote'], 'speaker'],
  ['speaker', ['demote'], 'listener'],
  ['moderator', ['promote'], 'moderator'],
  ['listener', ['make-cohost'], 'moderator'],
  ['listener', ['make-cohost', 'revoke-cohost'], 'listener'],
  ['listener', ['promote', 'make-cohost', 'revoke-cohost'], 'speaker'],
  ['moderator', ['revoke-cohost'], 'speaker'],
  ['host', ['make-cohost'], 'host'],
  ['host', ['demote', 'promote'], 'host'],
  ['speaker', ['ban'], 'banned'],
  ['speaker', ['ban', 'unban'], 'speaker'],
  ['speaker', ['remove'], 'speaker'],
  ['speaker', ['end'], 'room_not_open'],
  ['speaker', ['end', 'reopen'], 'speaker'],
  ['speaker', ['demote', 'make-cohost', 'revoke-cohost'], 'listener'],
])('a %s after %j is: %s', (rank, actions, result) => {
  const { scene, targets, act } = stage();
  expect(actions.map((action) => act(scene.author, action, targets[rank])).at(-1)).toBe(result);
});

test('a moderator can neither unban a host nor give a demoted one their rank back', () => {
  const { scene, actors, targets, plan, act } = stage();
  act(scene.author, 'ban', targets.host);
  expect(plan(actors.moderator, 'unban', targets.host).code).toBe('not_allowed');
  act(scene.author, 'demote', actors.host);
  expect(act(actors.moderator, 'promote', actors.host)).toBe('speaker');
});

test.each([
  ['moderator', ['promote'], 'moderator'],
  ['host', ['make-cohost'], 'host'],
  ['host', ['promote', 'make-cohost', 'revoke-cohost'], 'host'],
  ['host', ['demote'], 'listener'],
  ['host', ['demote', 'promote'], 'speaker'],
  ['host', ['demote', 'make-cohost', 'revoke-cohost'], 'listener'],
])('a tagged %s, after %j while off the list, comes back as: %s', (rank, actions, result) => {
  const { scene, targets, act } = stage();
  scene.list([scene.author]);
  for (const action of actions) act(scene.author, action, targets[rank]);
  expect(scene.list([scene.author, targets[rank]]).answer(targets[rank])).toBe(result);
});

test('a demotion outlasts a new version of the room, unless that gives the person a higher role', () => {
  const { scene, options, targets, act } = stage();
  act(scene.author, 'demote', targets.speaker);
  expect(scene.addRoom(options).answer(targets.speaker)).toBe('listener');
  expect(scene.addRoom({ people: [[targets.speaker, 'host']] }).answer(targets.speaker)).toBe('host');
});

test.each(['ban', 'demote'])('a host cannot %s themselves', (action) => {
  const { actors, plan } = stage();
  expect(plan(actors.host, action, actors.host).code).toBe('not_allowed');
});

test('a removal voids the tokens made before it', () => {
  const { scene, targets, act } = stage();
  act(scene.author, 'remove', targets.speaker);
  const { removals } = scene.decision(targets.speaker);
  expect(scene.answer(targets.speaker, { holder: { removals: { count: 0 } } })).toBe('not_allowed');
  expect(scene.answer(targets.speaker, { holder: { removals } })).toBe('speaker');
});

test('an ended room opens when its event is published again', () => {
  const { scene, options, act } = stage();
  act(scene.author, 'end', scene.author);
  expect(scene.plan()).toBe('destroy');
  expect(scene.addRoom(options).plan()).toBe('provision');
});

describe('what an event has ended does not come back', () => {
  const tagged = (key, role) => ({ people: role ? [[key, role]] : [], tags: [['mode', 'stage']] });

  test.each([
    ['listener', ['promote'], ['speaker', undefined], 'listener'],
    ['speaker', ['demote'], ['moderator', 'speaker'], 'speaker'],
    ['speaker', ['demote'], [undefined, 'speaker'], 'speaker'],
    ['listener', ['make-cohost'], ['host', undefined], 'listener'],
    ['listener', ['make-cohost'], ['speaker', undefined], 'moderator'],
  ])('a %s, after %j and the tags %j, is a %s', (rank, actions, tags, result) => {
    const { scene, targets, act } = stage();
    for (const action of actions) act(scene.author, action, targets[rank]);
    for (const tag of tags) scene.addRoom(tagged(targets[rank], tag));
    expect(scene.answer(targets[rank])).toBe(result);
  });

  test('a co-host who is taken off the list comes back as a plain member', () => {
    const { scene, act } = stage();
    act(scene.author, 'make-cohost', scene.member);
    expect(scene.list([scene.author]).list([scene.author, scene.member]).answer(scene.member)).toBe('listener');
  });

  test('but a demotion outlasts a spell off the list, and a raise a slip in the definition', () => {
    const { scene, targets, act } = stage();
    act(scene.author, 'make-cohost', scene.member);
    act(scene.author, 'demote', targets.speaker);
    scene.list([scene.author, scene.member]).list([scene.author, scene.member, targets.speaker]);
    scene.define({ operatorUrl: 'https://elsewhere.example' }).define();
    expect([scene.answer(scene.member), scene.answer(targets.speaker)]).toEqual(['moderator', 'listener']);
  });

  test('a revoked co-host keeps nothing of it when the meeting becomes a stage', () => {
    const { scene, act } = stage();
    scene.addRoom();
    for (const action of ['make-cohost', 'revoke-cohost']) act(scene.author, action, scene.member);
    expect(scene.addRoom(tagged(scene.member)).answer(scene.member)).toBe('listener');
  });
});
