import { describe, expect, test } from 'vitest';
import { planAction } from '../../../src/access/moderation.ts';
import { namesOf } from '../../../src/calls/known-names.ts';
import { prune } from '../../../src/catalog/pruning.ts';
import { now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const DAY = 86_400;
const shown = { invite: { id: 'link', codeHash: 'hash' } };

function withLink(more = {}) {
  const scene = Scene.open();
  const link = { codeHash: 'hash', role: 'speaker', createdBy: scene.author.pubkey, expiresAt: now() + DAY };
  return scene.record('invite', 'link', { ...link, ...more });
}

describe.each([
  ['a link', () => ({ createdAtMs: Date.now() })],
  ['a link that an earlier release stored', () => ({})],
])('in a hosted community, %s', (_what, dated) => {
  test.each([
    ['removed after it was made', 'invite_invalid', 1000, {}],
    ['removed after it was made, who has asked to come back', 'invite_invalid', 1000, { status: 'waiting' }],
    ['removed before it was made', 'speaker guest', -1000, {}],
    ['who left, or was declined', 'speaker guest', 1000, { stayedMs: 0 }],
    ['removed and added again', 'speaker', 1000, { status: 'member' }],
  ])('gives someone %s: %s', (_who, answer, laterMs, word) => {
    const scene = withLink(dated());
    scene.catalog.policy.hosted = scene.key.pubkey;
    const atMs = Date.now() + laterMs;
    scene.record(
      'member',
      scene.member.pubkey,
      { status: 'removed', atMs, removedAtMs: atMs, ...word },
      scene.key.pubkey,
    );
    expect([scene.answer(scene.member, shown), scene.answer(scene.stranger, shown)]).toEqual([answer, 'speaker guest']);
  });
});

test("a hosted admin's link is revoked when they stop being one", () => {
  const scene = Scene.open();
  const { pubkey } = scene.member;
  scene.catalog.policy.hosted = scene.key.pubkey;
  const become = (status) => scene.record('member', pubkey, { status, atMs: Date.now() }, scene.key.pubkey);
  become('admin').record('invite', 'link', {
    codeHash: 'hash',
    role: 'speaker',
    createdBy: pubkey,
    expiresAt: now() + DAY,
  });
  expect(scene.answer(scene.stranger, shown)).toBe('speaker guest');
  become('member');
  expect(become('admin').answer(scene.stranger, shown)).toBe('invite_invalid');
});

test('a link that an earlier release closed stays closed, since it stored no guest with that', () => {
  const scene = withLink();
  const target = scene.stranger.pubkey;
  scene
    .record('pass', target, { invite: 'link', member: false })
    .record('ban', target, true)
    .record('inviteClosed', 'link', true);
  const changes = planAction(scene.catalog, scene.decision(scene.author), { action: 'unban', target }, now());
  expect(changes).toEqual([{ table: 'ban', scope: scene.room, id: target, value: false }]);
});

test("a banned guest's name outlasts their link, and goes with the ban", async () => {
  const scene = withLink();
  const { pubkey } = scene.stranger;
  scene.record('pass', pubkey, { invite: 'link', member: false, name: 'Gus', place: null }).record('ban', pubkey, true);
  const nameAfterPruning = async () => {
    prune(scene.watched, new Set(), now() + 40 * DAY);
    return (await namesOf(scene.catalog, scene.pastNames, scene.decision(scene.author), [pubkey]))[pubkey];
  };
  expect(await nameAfterPruning()).toEqual({ name: 'Gus', guest: true });
  expect(scene.catalog.record('invite', scene.room, 'link')).toBeUndefined();
  scene.record('ban', pubkey, false);
  expect(await nameAfterPruning()).toEqual({ name: '', guest: false });
});
