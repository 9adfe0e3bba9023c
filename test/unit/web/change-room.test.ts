import { expect, test, vi } from 'vitest';
import { parseRoom } from '../../../src/access/room.ts';
import { UsherError } from '../../../src/protocol/client-error.ts';
import { readRoomEvent } from '../../../src/protocol/room-event.ts';
import { changeRoom, extending, makingPrivate, opening } from '../../../src/web/home/change-room.ts';
import { publish } from '../../../src/web/nostr/publish.ts';
import { newestEvent } from '../../../src/web/nostr/relays.ts';
import { now } from '../../support/keys.ts';
import { Scene } from '../world.ts';

vi.mock('../../../src/web/config.ts', () => ({ config: { relays: [], operatorUrl: 'https://calls.example' } }));
vi.mock('../../../src/web/nostr/relays.ts', () => ({ newestEvent: vi.fn() }));
vi.mock('../../../src/web/nostr/publish.ts', () => ({ publish: vi.fn() }));

/** An ended room, edited in a tab that closes as soon as the relay has the change. */
function endedRoom() {
  const scene = Scene.open();
  scene.record('ended', '', scene.catalog.versionAt(scene.room));
  vi.mocked(newestEvent).mockImplementation(async () => scene.catalog.event(scene.room, now()));
  vi.mocked(publish).mockImplementation(async (_signer, _relays, template) => {
    scene.add(scene.author.sign(template));
    throw new Error('closed');
  });
  async function answerAfter(changes) {
    const room = { room: scene.room, community: scene.key.pubkey, ended: scene.plan() === 'destroy' };
    const api = { rooms: async () => ({ communities: [], rooms: [room] }) };
    await expect(changeRoom({ signer: scene.author, api }, room, () => changes)).rejects.toThrow('closed');
    return scene.answer(scene.member);
  }
  return { scene, answerAfter };
}

test('no edit opens an ended room, even for a moment', async () => {
  const { scene, answerAfter } = endedRoom();
  expect(await answerAfter({ title: 'First' })).toBe('room_not_open');
  expect(await answerAfter({ title: 'Second' })).toBe('room_not_open');
  scene.record('ended', '', '');
  expect(await answerAfter({ title: 'Third' })).toBe('speaker');
  expect(scene.catalog.event(scene.room, now()).tags.map(([name]) => name)).not.toContain('stays_ended');
});

test('a room that is planned anew is no longer kept ended', async () => {
  const { scene, answerAfter } = endedRoom();
  await answerAfter({ title: 'First' });
  await answerAfter({ status: 'planned' });
  expect(scene.catalog.event(scene.room, now()).tags.map(([name]) => name)).not.toContain('stays_ended');
});

test('the change is seen though the room is listed as closed, and the new version is then ended itself', async () => {
  const { scene } = endedRoom();
  vi.mocked(publish).mockImplementation(async (_signer, _relays, template) => scene.add(scene.author.sign(template)));
  const asEnded = { status: 'closed', ended: true, expires_at: null, starts: null, weekly: null };
  const served = () => ({ ...parseRoom(scene.catalog.event(scene.room, now())), ...asEnded, room: scene.room });
  const moderate = vi.fn();
  const api = { rooms: async () => ({ communities: [], rooms: [] }), room: async () => served(), moderate };
  const room = { ...served(), community: scene.key.pubkey };
  expect((await changeRoom({ signer: scene.author, api }, room, () => ({ title: 'New' }))).title).toBe('New');
  expect(moderate.mock.calls).toEqual([[{ room: scene.room, action: 'end' }]]);
});

test('a room that the server has dropped is not brought back from a relay that kept it', async () => {
  const { scene } = endedRoom();
  const before = scene.catalog.event(scene.room, now());
  const gone = () => Promise.reject(new UsherError('room_not_found', '', { status: 404 }));
  const api = { rooms: async () => ({ communities: [], rooms: [] }), room: gone };
  const change = changeRoom({ signer: scene.author, api }, { room: scene.room }, () => ({ title: 'New' }));
  await expect(change).rejects.toThrow('This room is gone');
  expect(scene.catalog.event(scene.room, now())).toBe(before);
});

test('a card that is out of date neither opens a closed room nor changes a limit that it has not seen', () => {
  const roomWith = (...tags: string[][]) => readRoomEvent({ tags });
  const conflict = 'This room has been changed meanwhile';
  for (const change of [makingPrivate(true), makingPrivate(false), opening]) {
    expect(() => change(roomWith(['status', 'closed']), {}, {})).toThrow(conflict);
  }
  const limit = now() + 600;
  const limited = roomWith(['expiration', String(limit)]);
  expect(extending(60)(limited, {}, { expires_at: limit })).toEqual({ expiresAt: limit + 60 });
  expect(() => extending(60)(limited, {}, { expires_at: limit - 60 })).toThrow(conflict);
  expect(() => extending(null)(limited, {}, { expires_at: limit - 60 })).toThrow(conflict);
  expect(() => extending(60)(roomWith(), {}, { expires_at: limit })).toThrow(conflict);
});
