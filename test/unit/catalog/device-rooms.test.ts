import { expect, test } from 'vitest';
import { resolveRoom } from '../../../src/access/resolve-room.ts';
import { addressFor } from '../../../src/protocol/continuation.ts';
import { parseRoomReference } from '../../../src/protocol/links.ts';
import { addressOf, definitionEvent, deletionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKey, newKeys, now } from '../../support/keys.ts';
import { newCatalog, OPERATOR_URL, Scene } from '../world.ts';

const START = now() - 1000;

/** Anna made a room on her phone, and has a laptop too. The phone's key is also a member of another community. */
function annasRoom(env = {}) {
  const [community, other, laptop] = newKeys(3);
  const settings = { COMMUNITY_SECRET_KEY: community.nsec, AUTHORIZED_COMMUNITIES: other.npub, ...env };
  const scene = new Scene(() => settings);
  const { author: phone, member, catalog } = scene;
  const { intake } = scene.watched;
  for (const key of [community, other])
    scene.add(definitionEvent(key, { operatorUrl: OPERATOR_URL }), listEvent(key, [phone, member]));
  const setDevice = (key, value) => scene.record('device', key.pubkey, value, community.pubkey);
  setDevice(laptop, { person: phone.pubkey });
  let date = START;
  function offer(key, options = {}) {
    const event = roomEvent(key, { community, d: 'choir', createdAt: ++date, ...options });
    intake.offer(event);
    return event;
  }
  const first = offer(phone, { title: 'Choir' });
  scene.room = addressOf(first);
  const remove = (key, ...tags) => intake.offerDeletion(key.sign({ kind: 5, tags, created_at: ++date }));
  return {
    ...{ scene, community, other, phone, laptop, first, offer, remove, settings },
    go: (key, options = {}, room = scene.room) => offer(key, { d: `continues:${room}`, ...options }),
    withdraw: (key) => setDevice(key, { ...catalog.record('device', community.pubkey, key.pubkey), withdrawnAtMs: 1 }),
    title: (room = scene.room) => resolveRoom(catalog, room, now())?.title,
  };
}

test('either device edits the room at its first address, and the latest edit wins in any order', () => {
  const { scene, phone, laptop, offer, go, title } = annasRoom();
  scene.record('ban', scene.member.pubkey, true);
  go(laptop, { title: 'From the laptop' });
  expect([title(), [...scene.catalog.rooms]]).toEqual(['From the laptop', [scene.room]]);
  expect([phone, laptop, scene.member].map((key) => scene.answer(key))).toEqual(['host', 'host', 'banned']);
  offer(phone, { title: 'Late', createdAt: START + 1 });
  expect(title()).toBe('From the laptop');
  offer(phone, { title: 'From the phone' });
  go(laptop, { title: 'Late', createdAt: START + 2 });
  expect(title()).toBe('From the phone');
});

test('a room that the laptop closes ends its call, and one that it lets expire is over', () => {
  const { scene, laptop, go } = annasRoom();
  scene.tracker.onRoster(scene.room, [{ pubkey: scene.member.pubkey }]);
  go(laptop, { status: 'closed' });
  expect([scene.plan(), scene.catalog.record('callsEnded', scene.room, '')]).toEqual(['destroy', 1]);
  go(laptop, { expiration: now() + 60 });
  expect([scene.plan(), scene.plan(now() + 61)]).toEqual(['provision', 'destroy']);
});

test.each(['address', 'id'])('the laptop deletes the room by %s, and only the phone brings it back', (by) => {
  const { scene, phone, laptop, offer, go, remove, title } = annasRoom();
  remove(laptop, by === 'id' ? ['e', go(laptop).id] : ['a', addressFor(laptop.pubkey, scene.room)]);
  go(laptop);
  expect(scene.catalog.event(scene.room, now())).toBe('ended');
  offer(phone, { title: 'Again' });
  expect(title()).toBe('Again');
});

test("nobody else continues or deletes Anna's room, and it gives them no room of their own", () => {
  const { scene, community, go, remove, title } = annasRoom();
  for (const key of [scene.member, scene.stranger, community]) {
    go(key, { title: 'Mine' });
    remove(key, ['a', addressFor(key.pubkey, scene.room)], ['a', scene.room]);
  }
  expect([title(), [...scene.catalog.rooms]]).toEqual(['Choir', [scene.room]]);
});

test("a further device has no say in another community's room, and cannot take a room there", () => {
  const { scene, community, other, phone, laptop, offer, go, remove, title } = annasRoom();
  const alsoOther = { tags: [['h', other.pubkey]] };
  for (const options of [{ community: other }, { community, ...alsoOther }]) {
    const room = addressOf(offer(phone, { d: 'theirs', title: 'Theirs', ...options }));
    go(laptop, { title: 'Taken' }, room);
    remove(laptop, ['a', addressFor(laptop.pubkey, room)]);
    expect(title(room)).toBe('Theirs');
  }
  go(laptop, { title: 'Moved', community: other });
  go(laptop, { title: 'Shared', ...alsoOther });
  expect([title(), scene.catalog.rooms.size]).toEqual(['Choir', 2]);
});

test('a withdrawn phone makes, changes, moves and deletes nothing, whatever the date, and its room stays hers', () => {
  const { scene, other, phone, laptop, first, offer, go, remove, withdraw, title } = annasRoom();
  withdraw(phone);
  offer(phone, { d: 'new' });
  offer(phone, { d: 'old', createdAt: START - 5000 });
  for (const options of [{}, { status: 'closed' }, { community: other }, { community: newKey() }])
    offer(phone, { title: 'Stolen', ...options });
  remove(phone, ['a', scene.room]);
  remove(phone, ['e', first.id]);
  // An outside relay honours the deletion.
  scene.lose(scene.room);
  expect([title(), scene.catalog.rooms.size, scene.answer(laptop)]).toEqual(['Choir', 1, 'host']);
  go(laptop, { title: 'Hers' });
  remove(phone, ['a', scene.room]);
  expect(title()).toBe('Hers');
});

test('a withdrawn laptop cannot take back the version that it signed', () => {
  const { scene, laptop, go, remove, withdraw, title } = annasRoom();
  const version = go(laptop, { title: 'Edited' });
  withdraw(laptop);
  go(laptop, { title: 'Stolen' });
  remove(laptop, ['e', version.id], ['a', addressOf(version)]);
  scene.lose(scene.room);
  expect([title(), scene.answer(scene.member)]).toEqual(['Edited', 'speaker']);
});

test("a withdrawn phone neither disturbs a deleted room, nor pushes out Anna's planned one with a flood", () => {
  const { scene, phone, laptop, offer, go, remove, withdraw, title } = annasRoom();
  const deleted = addressOf(offer(phone, { d: 'deleted' }));
  remove(phone, ['a', deleted]);
  go(laptop, { status: 'planned', title: 'Planned' });
  withdraw(phone);
  offer(phone, { d: 'deleted', community: newKey() });
  expect(scene.catalog.event(deleted, now())).toBe('ended');
  for (const batch of ['a', 'b'])
    remove(phone, ...Array.from({ length: 900 }, (_, count) => ['a', `30312:${phone.pubkey}:${batch}${count}`]));
  offer(laptop, { d: 'another' });
  expect(title()).toBe('Planned');
});

test('in another community the withdrawn key is itself', () => {
  const { scene, other, phone, offer, remove, withdraw, title } = annasRoom();
  const shared = addressOf(offer(phone, { d: 'shared', title: 'Shared', tags: [['h', other.pubkey]] }));
  withdraw(phone);
  const room = addressOf(offer(phone, { community: other, d: 'theirs' }));
  offer(phone, { community: other, d: 'theirs', title: 'Edited' });
  offer(phone, { d: 'shared', title: 'Stolen', tags: [['h', other.pubkey]] });
  expect([title(room), title(shared)]).toEqual(['Edited', 'Shared']);
  offer(phone, { community: other, d: 'shared', title: 'Theirs alone' });
  remove(phone, ['a', room]);
  expect([scene.catalog.event(room, now()), title(shared)]).toEqual(['ended', 'Theirs alone']);
});

test("a person's open rooms are counted once, and another community's limit is the key's own", () => {
  const { scene, other, phone, laptop, offer, go, title } = annasRoom({ MAX_ROOMS_PER_AUTHOR: '2' });
  const isTaken = (key, options) => scene.catalog.rooms.has(addressOf(offer(key, options)));
  expect(isTaken(laptop, { d: 'second' })).toBe(true);
  expect([phone, laptop].map((key) => isTaken(key, { d: 'third' }))).toEqual([false, false]);
  expect(isTaken(laptop, { d: 'third', tags: [['h', newKey().pubkey]] })).toBe(false);
  expect(isTaken(phone, { d: 'theirs', community: other })).toBe(true);
  go(laptop, { title: 'Edited' });
  expect(title()).toBe('Edited');
});

test('a copy of the state has the room at its first address, and a deletion that is read first still holds', () => {
  const { scene, laptop, first, go, settings } = annasRoom();
  const version = go(laptop, { title: 'Edited' });
  const copyOf = (isWanted) => {
    const copy = newCatalog(settings);
    for (const item of scene.watched.writer.itemsHeld(isWanted)) copy.writer.merge(item);
    return copy;
  };
  const restarted = copyOf(() => true);
  restarted.intake.offer(first);
  expect(resolveRoom(restarted.catalog, scene.room, now())?.title).toBe('Edited');

  const restored = copyOf(({ key }) => !key.includes(scene.room));
  restored.intake.offerDeletion(deletionEvent(laptop, version, { by: ['a'] }), [first]);
  restored.intake.offer(first);
  expect(restored.catalog.event(scene.room, now())).toBe('ended');
});

test('a client that names the continuing event means the room', () => {
  const [phone, laptop] = newKeys(2);
  const address = `30312:${phone.pubkey}:a:b`;
  for (const text of [addressFor(laptop.pubkey, address), `continues:${address}`, addressFor(phone.pubkey, address)])
    expect(parseRoomReference(text)).toEqual({ address });
  expect(parseRoomReference('continues:soon')).toEqual({ d: 'continues:soon' });
});
