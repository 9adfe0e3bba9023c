import { expect, test } from 'vitest';
import { prune } from '../../../src/catalog/pruning.ts';
import { addressOf, deletionEvent, roomEvent } from '../../support/events.ts';
import { now, randomPubkey } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const DAY = 86_400;

test("a member's closed rooms are bounded, and never push out an open one", () => {
  const scene = Scene.open({ createdAt: now() - 9000 });
  for (let count = 0; count < 1200; count++) {
    scene.watched.intake.offer(roomEvent(scene.author, { community: scene.key, status: 'closed' }));
  }
  expect(scene.catalog.rooms.size).toBeLessThanOrEqual(1050);
  expect(scene.answer(scene.member)).toBe('speaker');
});

test('deletions of unseen ids are bounded for each author, and the newest are kept', () => {
  const scene = Scene.open();
  const { intake } = scene.watched;
  intake.offerDeletion(scene.author.sign({ kind: 5, tags: Array.from({ length: 900 }, () => ['e', randomPubkey()]) }));
  const late = roomEvent(scene.author, { community: scene.key });
  intake.offerDeletion(deletionEvent(scene.author, late, { by: ['e'] }));
  intake.offer(late);
  expect(scene.catalog.records.within('earlyDeletion', scene.author.pubkey).size).toBe(200);
  expect(scene.catalog.event(addressOf(late), now())).toBe('ended');
});

test("a deleted room's guests and attendance are pruned, and its bans are not", () => {
  const scene = Scene.open();
  const { records, events } = scene.catalog;
  const { pubkey } = scene.member;
  scene
    .record('ban', pubkey, true)
    .record('attended', pubkey, true)
    .record('pass', pubkey, { invite: 'i', member: false });
  const tablesLeft = () => {
    prune(scene.watched, new Set(), now());
    return records.tableNames().filter((table) => records.scopes(table).length > 0);
  };
  expect(tablesLeft()).toEqual(['ban', 'attended', 'pass']);
  events.end(scene.room);
  expect(tablesLeft()).toEqual(['ban', 'callsEnded']);
});

test('a spent invite is pruned after a month, unless it still has guests', () => {
  const scene = Scene.open();
  for (const id of ['unused', 'used', 'revoked']) scene.record('invite', id, { expiresAt: now() });
  scene
    .record('pass', 'a', { invite: 'used' })
    .record('pass', 'b', { invite: 'revoked' })
    .record('inviteRevoked', 'revoked', true);
  const idsAfter = (days) => {
    prune(scene.watched, new Set(), now() + days * DAY);
    return ['invite', 'pass'].flatMap((table) => [...scene.catalog.records.within(table, scene.room).keys()]);
  };
  expect(idsAfter(29)).toEqual(['unused', 'used', 'revoked', 'a', 'b']);
  expect(idsAfter(31)).toEqual(['used', 'a']);
});
