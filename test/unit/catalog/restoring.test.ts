import { npubEncode } from 'nostr-tools/nip19';
import { expect, test } from 'vitest';
import { currentCall } from '../../../src/access/call.ts';
import { lobbyAnswerFor } from '../../../src/access/lobby-answer.ts';
import { captureStatus } from '../../../src/calls/capture-status.ts';
import { itemsToRestore, StoredCopy } from '../../../src/catalog/restoring.ts';
import '../../../src/operator/features.ts';
import { notesOnEndings, notesOnLosses } from '../../../src/cli/backup/losses.ts';

const TAKEN_AT = 1_700_000_000;
const NOW = TAKEN_AT + 86_400;
const [ada, bob, eve, kim] = ['a', 'b', 'c', 'd'].map((digit) => digit.repeat(64));

const recordsAt = (seconds, rows) =>
  rows.map(([table, scope, id, value]) => ({
    key: JSON.stringify([table, scope, id]),
    rank: `0${seconds}000000abcdef`,
    value: JSON.stringify(value),
  }));

function worldOf(stored) {
  const { records } = new StoredCopy(stored);
  return { records, record: (...key) => records.get(...key), policy: { callGrace: 600 } };
}

const MID_CALL = recordsAt(TAKEN_AT, [
  ['call', 'room', '0', { startedAt: TAKEN_AT - 60 }],
  ['wish', 'room', 'recording', { id: 'r', call: 0, turn: 't' }],
  ['wish', 'room', 'captions', { id: 'c', call: 0, turn: 't' }],
  ['lobbyForCall', 'room', ada, { answer: 'admitted', call: 0 }],
  ['locking', 'room', '', true],
]);

test.each(['recording', 'captions'])('no wish for %s is in force, even in a call that still goes on', (kind) => {
  expect(captureStatus(worldOf(MID_CALL), 'room', kind, TAKEN_AT).wish).toBeDefined();
  const world = worldOf(itemsToRestore(MID_CALL, TAKEN_AT + 5));
  expect(currentCall(world, 'room', TAKEN_AT + 5).number).toBe(0);
  expect(captureStatus(world, 'room', kind, TAKEN_AT + 5)).toEqual({ wish: undefined, problem: null });
});

test("the backup's call is over, with what was given for it", () => {
  expect(lobbyAnswerFor(worldOf(MID_CALL), 'room', ada, NOW)).toBe('admitted');
  const world = worldOf(itemsToRestore(MID_CALL, NOW));
  expect(currentCall(world, 'room', NOW)).toEqual({ number: 1, startedAt: undefined });
  expect(lobbyAnswerFor(world, 'room', ada, NOW)).toBeUndefined();
  expect(world.record('locking', 'room', '')).toBe(false);
});

test('what is ended outranks its old record, the rest is untouched, and a second restore changes nothing', () => {
  const lasting = recordsAt(TAKEN_AT, [
    ['ban', 'room', eve, true],
    ['memberInvite', 'community', 'plain', { admin: false, uses: 1 }],
    ['aTableOfSomeOtherRelease', '', '', 1],
  ]);
  const backup = [...lasting, ...recordsAt(TAKEN_AT, [['memberInvite', 'community', 'admin', { admin: true }]])];
  const restored = itemsToRestore(backup, NOW);
  expect(restored.slice(0, -1)).toEqual(lasting);
  expect(worldOf([...backup, ...restored]).record('memberInvite', 'community', 'admin').revoked).toBe(true);
  expect(itemsToRestore(restored, NOW)).toEqual(restored);
});

test('a record that cannot be read is refused by name', () => {
  const records = [{ key: '["ban","room",""]', rank: '1', value: '{cut' }];
  expect(() => itemsToRestore(records, NOW)).toThrow('The record ["ban","room",""] is damaged.');
});

test('the losses are counted, and whoever has rights again is named', () => {
  const word = (key, status, stayedMs?) => ['member', 'community', key, { status, atMs: 0, stayedMs }];
  const link = (id, revoked?) => ['memberInvite', 'community', id, { admin: false, revoked, expiresAt: TAKEN_AT }];
  const leaver = 'f'.repeat(64);
  const backup = recordsAt(TAKEN_AT, [
    ...[word(ada, 'admin'), word(bob, 'member'), word(leaver, 'member'), link('old'), ['ban', 'r', kim, true]],
    ['memberName', 'community', bob, 'Bob'],
  ]);
  const since = recordsAt(NOW, [
    ...[word(ada, 'member'), word(bob, 'removed'), word(eve, 'member'), word(kim, 'member')],
    ...[link('old', true), link('new'), ['passkey', eve, 'p', 'secret'], ['ban', 'r', eve, true]],
    ...[['ban', 'r', kim, true], word(leaver, 'removed', 1000), ['memberName', 'community', bob, null]],
  ]);
  const notes = notesOnLosses(new StoredCopy(backup), new StoredCopy([...backup, ...since]));
  expect(notes.filter((line) => line.startsWith(' ')).map((line) => line.trim())).toEqual([
    ...['1 removal:', `${npubEncode(bob)} "Bob"`],
    ...['1 departure:', npubEncode(leaver)],
    ...['1 demoted admin:', npubEncode(ada)],
    ...['1 ban:', `${npubEncode(eve)} in r`],
    ...['1 revocation:', 'the join link that expires 2023-11-14 22:13 UTC'],
    ...['2 joins', '1 passkey', '1 join link'],
  ]);
  expect(notesOnLosses(new StoredCopy(backup), undefined)[0]).toMatch(
    /2023-11-14 22:13 UTC.*joins, passkeys.*removals/,
  );
});

test('devices and addresses that work again are named, and what people gained is counted', () => {
  const row = (table) => (id, value) => [table, 'community', id, value];
  const [word, device, details] = ['member', 'device', 'memberDetails'].map(row);
  const [phone, tablet, brief] = ['1', '2', '3'].map((digit) => digit.repeat(64));
  const backup = recordsAt(TAKEN_AT, [
    ...[ada, bob, eve].map((key) => word(key, { status: 'member' })),
    ...[details(ada, { email: 'old@mail.test' }), details(eve, { email: 'eve@mail.test' })],
    ...[row('memberName')(ada, 'Ada'), device(phone, { person: ada, label: 'Phone' }), row('signerId')('s', true)],
  ]);
  const since = recordsAt(NOW, [
    ...[device(phone, { person: ada, label: 'Phone', withdrawnAtMs: 1 }), device(bob, { withdrawnAtMs: 1 })],
    ...[device(tablet, { person: ada }), device(brief, { person: ada, withdrawnAtMs: 1 })],
    ...[device(ada, { label: 'Only named' }), device(kim, { withdrawnAtMs: 1 })],
    ...[details(ada, { email: 'new@mail.test', teams: ['t'] }), row('team')('t', 'Board')],
    ...[word(eve, { status: 'removed' }), details(eve, {}), row('memberInvite')('p', { invitee: { name: 'Kim' } })],
  ]);
  const notes = notesOnLosses(new StoredCopy(backup), new StoredCopy([...backup, ...since]));
  expect(notes.filter((line) => line.startsWith(' ')).map((line) => line.trim())).toEqual([
    ...['1 removal:', npubEncode(eve)],
    ...['2 withdrawn devices:', `"Phone" of ${npubEncode(ada)} "Ada"`, `a device of ${npubEncode(bob)}`],
    ...['1 e-mail change:', `${npubEncode(ada)} "Ada"`],
    ...['1 added device', '1 new or changed team', '1 team assignment', '1 personal link'],
  ]);
  expect(notesOnEndings(new StoredCopy(backup))).toContain('Every sign-in link is void.');
});
