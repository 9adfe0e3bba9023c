import { EventEmitter } from 'node:events';
import { setImmediate as settled } from 'node:timers/promises';
import { RoomEvent } from 'livekit-client';
import { expect, test } from 'vitest';
import { LOBBY_TOPIC } from '../../../src/protocol/names.ts';
import { Moderation } from '../../../src/web/call/moderation.ts';
import { KnownMembers } from '../../../src/web/members/known-members.ts';

const [ANA, BEN] = ['a'.repeat(64), 'b'.repeat(64)];
const invite = (id: string) => ({ id, role: 'speaker' as const, expires_at: 1, closed: false, guests: 0 });

/** Requests that are answered only when the test says so. */
function heldRequests() {
  const open: ((answer: object) => void)[] = [];
  return {
    ask: () => new Promise<never>((resolve) => open.push(resolve)),
    async answer(value: object, index = 0) {
      await settled();
      expect(open.length).toBeGreaterThan(index);
      open.splice(index, 1)[0](value);
      await settled();
    },
  };
}

function moderator(moderate = async (_request) => {}) {
  const room = new EventEmitter();
  const { ask, answer } = heldRequests();
  const api = { room: ask, moderate };
  const toasts = { fail: expect.unreachable, failUntilBack: expect.unreachable };
  const moderation = new Moderation(room as never, api as never, 'room', toasts as never, {} as never, { note() {} });
  const hear = (waiting: string[]) =>
    room.emit(RoomEvent.DataReceived, Buffer.from(JSON.stringify({ waiting })), undefined, 0, LOBBY_TOPIC);
  return { moderation, answer, hear };
}

test('a read that set out before an invite was made does not hide it, and is made again', async () => {
  const { moderation, answer } = moderator();
  void moderation.refresh();
  await settled();
  moderation.invites.set([invite('new')]);
  await answer({ invites: [invite('old')], bans: [BEN] });
  expect([moderation.invites.get(), moderation.bans.get()]).toEqual([[invite('new')], [BEN]]);
  await answer({ invites: [invite('old'), invite('new')] });
  expect(moderation.invites.get()).toEqual([invite('old'), invite('new')]);
});

test.each(['admit', 'deny', 'admit-all'] as const)('news from before %s brings back nobody', async (action) => {
  const { moderation, answer, hear } = moderator();
  hear([ANA]);
  await answer({ lobby: [ANA] });
  const acted = moderation.act(action, action === 'admit-all' ? undefined : ANA);
  if (action === 'admit-all') await answer({ lobby: [] });
  await acted;
  hear([ANA, BEN]);
  expect(moderation.lobby.get()).toEqual([BEN]);
});

test('Admit all is for those who were on the screen', async () => {
  const waiting = new Set([ANA, BEN]);
  const { moderation, answer } = moderator(async ({ only = [...waiting] }) => only.map((key) => waiting.delete(key)));
  moderation.lobby.set([ANA]);
  void moderation.act('admit-all');
  await answer({});
  expect([...waiting]).toEqual([BEN]);
});

test('someone who knocks again is shown by a read, though another is answered meanwhile', async () => {
  const { moderation, answer, hear } = moderator();
  hear([ANA, BEN]);
  await answer({ lobby: [ANA, BEN] });
  await moderation.act('admit', ANA);
  hear([BEN, ANA]);
  await settled();
  await moderation.act('admit', BEN);
  await answer({ lobby: [BEN, ANA] });
  expect(moderation.lobby.get()).toEqual([]);
  await answer({ lobby: [ANA] });
  expect(moderation.lobby.get()).toEqual([ANA]);
});

const member = (pubkey: string, name: string) => ({ pubkey, name, admin: false });

test('a list of members that set out before a change of name does not undo it', async () => {
  const known = new KnownMembers();
  const { ask, answer } = heldRequests();
  void known.read(ask);
  known.note([member(ANA, 'New')]);
  await answer({ members: [member(ANA, 'Old'), member(BEN, 'Ben')] });
  expect([...known.get().values()]).toEqual([member(ANA, 'New'), member(BEN, 'Ben')]);
});

test.each([
  ['first', ['Old', 0], ['New', 0]],
  ['last', ['New', 1], ['Old', 0]],
] as const)('of two lists of members the later counts, if the earlier is answered %s', async (_order, ...answers) => {
  const known = new KnownMembers();
  const { ask, answer } = heldRequests();
  void known.read(ask);
  void known.read(ask);
  for (const [name, index] of answers) await answer({ members: [member(ANA, name)] }, index);
  expect(known.get().get(ANA)?.name).toBe('New');
});

test('a look-up forgets those whom its answer leaves out, unless they have come back since', async () => {
  const known = new KnownMembers();
  const { ask, answer } = heldRequests();
  known.note([member(ANA, 'Ana'), member(BEN, 'Ben')]);
  void known.read(ask, [ANA, BEN]);
  known.note([member(BEN, 'Back')]);
  await answer({ members: [] });
  expect([...known.get().values()]).toEqual([member(BEN, 'Back')]);
});
