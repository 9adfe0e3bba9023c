import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { noteAttendance } from '../../../src/calls/attendance.ts';
import { Decisions } from '../../../src/calls/decisions.ts';
import { Hands } from '../../../src/calls/hands.ts';
import { Invites, presentInvite } from '../../../src/calls/invites.ts';
import { Lobby } from '../../../src/calls/lobby.ts';
import { prune } from '../../../src/catalog/pruning.ts';
import { isMember } from '../../../src/catalog/strangers.ts';
import { CatalogWriter } from '../../../src/catalog/writer.ts';
import { StateUnavailable } from '../../../src/state/state.ts';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKey, now, randomPubkey } from '../../support/keys.ts';
import { OPERATOR_URL, Scene } from '../world.ts';

const keys = (count) => Array.from({ length: count }, randomPubkey);
const outcomeOf = async (work) => {
  try {
    await work();
    return 'ok';
  } catch (error) {
    return error.code ?? error.message;
  }
};

/** Beside the scene's community, the operator serves one that anyone may join. */
function withOpenCommunity(env = {}) {
  const open = newKey();
  const scene = new Scene((key) => ({
    AUTHORIZED_COMMUNITIES: `${key},${open.pubkey}`,
    OPEN_COMMUNITIES: open.pubkey,
    ...env,
  }));
  scene
    .define()
    .list([scene.author, scene.member])
    .addRoom({ createdAt: now() - 9000 });
  scene.add(definitionEvent(open, { operatorUrl: OPERATOR_URL, lists: [] }));
  const offer = (author, options) => {
    const event = roomEvent(author, { community: open, ...options });
    scene.watched.intake.offer(event);
    return scene.catalog.events.version(addressOf(event))?.id === event.id;
  };
  return { scene, open, offer };
}

test('a member is whom a list, a group or an admin names, and not whoever may join', () => {
  const { scene, open } = withOpenCommunity();
  const [inGroup, event] = [newKey(), listEvent(newKey(), [])];
  scene.record('group', '', { metadata: event, members: listEvent(newKey(), [inGroup]) }, "wss://groups.example'a");
  const people = [scene.member, scene.key, open, inGroup, scene.stranger];
  expect(people.map(({ pubkey }) => isMember(scene.catalog, pubkey))).toEqual([true, true, true, true, false]);
  scene.addRoom({ community: open }, scene.stranger);
  expect(scene.answer(scene.stranger)).toBe('host');
});

describe('strangers leave members their places', () => {
  test('among the requests that wait for relays', async () => {
    const scene = Scene.open();
    let answer = (_: boolean) => {};
    const answered = new Promise((resolve) => (answer = resolve));
    const decisions = new Decisions(scene.catalog, { lookUp: () => answered });
    const ask = (pubkey) => outcomeOf(() => decisions.resolve({ pubkey, community: randomPubkey(), room: { d: 'a' } }));
    const asked = [...keys(501), scene.member.pubkey].map(ask);
    answer(true);
    expect(await Promise.all(asked)).toEqual([...Array(500).fill('ok'), 'rate_limited', 'ok']);
    expect(await ask(randomPubkey())).toBe('ok');
  });

  test('among the look-ups', async () => {
    const scene = Scene.open();
    const ask = (pubkey) =>
      outcomeOf(() => scene.watched.decisions.resolve({ pubkey, community: randomPubkey(), room: { d: 'a' } }));
    const outcomes = await Promise.all([...keys(17), scene.member.pubkey].map(ask));
    expect(outcomes.flatMap((outcome, index) => (outcome === 'rate_limited' ? index : []))).toEqual([16]);
  });

  test('in a lobby, and among its polls', async () => {
    const { scene, open } = withOpenCommunity();
    scene.addRoom({ d: 'private', community: open, status: 'private' });
    const lobby = new Lobby(scene.watched.decisions, scene.watched.writer, {});
    onTestFinished(() => lobby.close());
    for (const pubkey of keys(499)) scene.record('ticket', pubkey, { pubkey, lapsesAt: now() + 60 });
    const strangers = await lobby.enter(scene.room, scene.stranger);
    expect(await outcomeOf(() => lobby.enter(scene.room, newKey()))).toBe('limit_reached');
    const members = await lobby.enter(scene.room, scene.member);
    expect(lobby.pubkeyOf(members)).toBe(scene.member.pubkey);

    const poll = (ticket) => outcomeOf(() => lobby.wait(ticket, Promise.resolve()));
    const polls = [...Array(1001).fill(strangers), members].map(poll);
    expect(await Promise.all(polls)).toEqual([...Array(1000).fill('in_lobby'), 'rate_limited', 'in_lobby']);
  });

  test("in a room's attendance", () => {
    const scene = Scene.open();
    noteAttendance(scene.catalog, scene.watched.writer, scene.room, new Set([...keys(10_001), scene.member.pubkey]));
    const attended = scene.catalog.records.within('attended', scene.room);
    expect([attended.size, attended.has(scene.member.pubkey)]).toEqual([10_001, true]);
  });

  test('among the open rooms', () => {
    const { scene, offer } = withOpenCommunity({ MAX_ROOMS: '3' });
    expect([1, 2, 3].map(() => offer(newKey()))).toEqual([true, true, false]);
    expect([1, 2, 3].map(() => offer(scene.member, { community: scene.key }))).toEqual([true, true, false]);
  });

  test('among the events held, and can still close a room', () => {
    const { scene, offer } = withOpenCommunity();
    expect(offer(scene.stranger, { d: 'early' })).toBe(true);
    scene.catalog.heldBytes += 20 << 20;
    expect([offer(newKey()), offer(scene.member, { community: scene.key })]).toEqual([false, true]);
    expect(offer(scene.stranger, { d: 'early', tags: [['pad', 'x'.repeat(9000)]] })).toBe(false);
    expect(offer(scene.stranger, { d: 'early', status: 'closed' })).toBe(true);
  });

  test('among the events held, which count by their memory and not by their JSON', () => {
    const { scene, offer } = withOpenCommunity();
    const tags = Array.from({ length: 60_000 }, () => []);
    expect(Array.from({ length: 6 }, () => offer(newKey(), { tags })).filter(Boolean)).toHaveLength(4);
    expect(offer(scene.member, { community: scene.key })).toBe(true);
  });

  test('among the closed rooms that are remembered, with their bans', () => {
    const { scene, open } = withOpenCommunity({ MAX_ROOMS: '1' });
    scene.addRoom({ d: 'old', status: 'closed', createdAt: now() - 9000 }).record('ban', 'someone', true);
    const closed = roomEvent(scene.stranger, { community: open, status: 'closed' });
    const author = randomPubkey();
    for (const [index, id] of keys(20_001).entries())
      scene.add({ ...closed, id, pubkey: author, tags: [['d', String(index)], ...closed.tags.slice(1)] });
    scene.watched.quota.trimRooms(scene.stranger.pubkey, now());
    expect(scene.catalog.rooms.size).toBe(18_001);
    expect(scene.catalog.record('ban', scene.room, 'someone')).toBe(true);
  });

  test('among the deletions that wait for their target', () => {
    const scene = Scene.open();
    const remembered = (key) => {
      scene.watched.intake.offerDeletion(key.sign({ kind: 5, tags: keys(200).map((id) => ['e', id]) }));
      return scene.catalog.records.within('earlyDeletion', key.pubkey).size;
    };
    expect(Array.from({ length: 26 }, () => remembered(newKey()))).toEqual([...Array(25).fill(200), 0]);
    expect(remembered(scene.member)).toBe(200);
  });
});

describe('a guest link', () => {
  function room(state = undefined) {
    const scene = Scene.open({ status: 'private' });
    const { decisions, relays } = scene.watched;
    const writer = new CatalogWriter(scene.catalog.events, scene.catalog.records, state);
    const parts = { world: scene.catalog, decisions, writer, relays, operatorUrl: OPERATOR_URL };
    const invites = new Invites({ ...parts, log: pino({ level: 'silent' }) });
    const create = () => invites.create(scene.author.pubkey, { address: scene.room }, 'speaker', 3600);
    const use = (key, { code }) => {
      const invite = presentInvite(code);
      return outcomeOf(() => invites.noteUse(scene.decision(key, { invite }), invite, 'Guest'));
    };
    return { scene, invites, create, use };
  }

  test('that is flooded keeps no member out, and revoking it makes space for other guests', async () => {
    const { scene, invites, create, use } = room();
    const [leaked, kept, early] = [await create(), await create(), newKey()];
    await use(early, kept);
    for (const pubkey of keys(9999)) await use({ pubkey }, leaked);
    expect([await use(scene.stranger, kept), await use(scene.member, leaked)]).toEqual(['limit_reached', 'ok']);

    await invites.revoke(scene.author.pubkey, leaked.id);
    prune(scene.watched, new Set(), now());
    for (const table of ['pass', 'presented'])
      expect([...scene.catalog.records.within(table, scene.room).keys()]).toEqual([early.pubkey, scene.member.pubkey]);
    expect(await use(scene.stranger, kept)).toBe('ok');
  });

  test("lets its guests' hands keep no member's down", async () => {
    const { scene, create, use } = room();
    await use(scene.stranger, await create());
    for (const pubkey of keys(10_000)) scene.record('hand', pubkey, { raised: true });
    const hands = new Hands(scene.watched.decisions, scene.watched.writer);
    const raise = ({ pubkey }) => outcomeOf(() => hands.set(pubkey, { address: scene.room }, true));
    expect([await raise(scene.stranger), await raise(scene.author)]).toEqual(['limit_reached', 'ok']);
  });

  test('is used only once that is stored, and once for a key however often it tries', async () => {
    let isPaused = false;
    const write = async () => {
      if (isPaused) throw new StateUnavailable('paused');
    };
    const { scene, invites, create, use } = room({ write });
    const link = await create();
    const outcome = () => [scene.answer(scene.stranger), invites.list(scene.room)[0].guests];
    isPaused = true;
    expect([await use(scene.stranger, link), ...outcome()]).toEqual(['paused', 'not_a_member', 0]);
    isPaused = false;
    expect(await Promise.all([use(scene.stranger, link), use(scene.stranger, link)])).toEqual(['ok', 'ok']);
    expect(outcome()).toEqual(['speaker guest', 1]);
  });
});
