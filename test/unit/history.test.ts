import { ParticipantInfo } from 'livekit-server-sdk';
import { pino } from 'pino';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { callEnding } from '../../src/access/call.ts';
import { History } from '../../src/calls/history/history.ts';
import { HistoryKeeper } from '../../src/calls/history/keeper.ts';
import { hasMetSince } from '../../src/calls/history/past-calls.ts';
import { pruneHistory } from '../../src/calls/history/pruning.ts';
import { stayScope } from '../../src/calls/history/stays.ts';
import { namesOf } from '../../src/calls/known-names.ts';
import { Timekeeper } from '../../src/calls/timekeeper.ts';
import { DueQueue } from '../../src/catalog/due-queue.ts';
import type { RecordTables } from '../../src/catalog/record-tables.ts';
import type { Call } from '../../src/protocol/types.ts';
import { peopleStaying } from '../../src/sfu/sessions.ts';
import { StateUnavailable } from '../../src/state/state.ts';
import { gather } from '../support/gather.ts';
import { type Key, newKey, newKeys, now } from '../support/keys.ts';
import { Scene } from './world.ts';

const DAY = 86_400;
const MONTH = 30 * DAY;
const [bob, carol] = [newKey(), newKey()];
let start: number;

beforeEach(() => {
  start = now();
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'], now: start * 1000 });
});
afterEach(() => vi.useRealTimers());

const peopleInCall = (records: RecordTables, address: string, call: number) => [
  ...records.within('stay', stayScope(address, call)).keys(),
];

type Session = [key: Key, joinedAt: number, name?: string];

/** A room whose rosters are given by hand. Times count from the start of the test. */
class Sitting {
  readonly scene = Scene.open({}, [bob, carol]);
  isWatching = true;
  keeper = this.newProcess();
  seesCalls = true;
  keptSeconds = MONTH;
  features = this.newFeatures();

  /** What follows a sweep, with the proven time at `at`. */
  async tidy(at = now() - start, keptSeconds = MONTH) {
    vi.setSystemTime((start + at) * 1000);
    this.scene.catalog.time.witness(start + at);
    this.keptSeconds = keptSeconds;
    await this.features.history.tidy();
    await this.features.due.tidy();
  }

  newFeatures() {
    const { catalog, watched, past, store: state } = this.scene;
    const parts = { catalog, writer: watched.writer, past, state, log: pino({ level: 'silent' }) };
    const [due, sitting] = [new DueQueue(parts), this];
    const history = new HistoryKeeper({
      ...parts,
      due,
      settings: { reaperInterval: 30 },
      hasSeenCallsFor: () => this.seesCalls,
      get keptSeconds() {
        return sitting.keptSeconds;
      },
    });
    watched.changes.add(history.followers);
    return { history, due };
  }

  /** The numbers of the calls that are records, and how many stays are. */
  inMemory() {
    const { records } = this.scene.catalog;
    return [[...records.entries('callRecord')].map(({ id }) => id), [...records.entries('stay')].length];
  }

  /** By call: how many people its document has. */
  async stored(room = this.scene.room) {
    const sizes = {};
    for await (const { value } of this.scene.past.documents.walk(room)) sizes[value.record.id] = value.stays.length;
    return sizes;
  }

  newProcess() {
    return new Timekeeper(this.scene.catalog, this.scene.watched.writer, () => this.isWatching);
  }

  look(at: number, sessions: Session[], keeper = this.keeper) {
    const { catalog, room, tracker } = this.scene;
    vi.setSystemTime((start + at) * 1000);
    const listed = sessions.map(
      ([{ pubkey }, joinedAt, name], device) =>
        new ParticipantInfo({ identity: `${pubkey}-${device}`, joinedAt: BigInt(start + joinedAt), name }),
    );
    const present = peopleStaying(catalog, room, listed);
    tracker.onRoster(room, present);
    keeper.onRoster(room, present);
  }

  end() {
    this.scene.watched.writer.note(callEnding(this.scene.catalog, this.scene.room, now()));
  }

  async list() {
    const { catalog, watched, past, author, room } = this.scene;
    return gather(new History(catalog, past, watched.decisions, MONTH).list(author.pubkey, { address: room }));
  }

  /** Each call's people, as "name" or "name (guest)". */
  async names() {
    const labels = ({ people }: Call) => people.map(({ name, guest }) => (guest ? `${name} (guest)` : name)).sort();
    return (await this.list()).map(labels);
  }

  async calls(at: number) {
    vi.setSystemTime((start + at) * 1000);
    return (await this.list()).map(({ started_at, ended_at, empty_since, peak, total, people }) => ({
      span: [started_at - start, ended_at && ended_at - start],
      emptySince: empty_since && empty_since - start,
      peak,
      total,
      seconds: Object.fromEntries(people.map(({ pubkey, name, seconds }) => [name || pubkey, seconds])),
    }));
  }
}

const bobFrom = (joinedAt: number): Session => [bob, joinedAt, 'Bob'];
const carolFrom = (joinedAt: number): Session => [carol, joinedAt, 'Carol'];

describe("a call's history", () => {
  test('adds up visits, counts two devices once, and ends when the last person left', async () => {
    const sitting = new Sitting();
    sitting.look(1, [bobFrom(0)]);
    sitting.look(10, [bobFrom(0), bobFrom(10)]);
    sitting.look(20, [bobFrom(10), carolFrom(20)]);
    sitting.look(50, [bobFrom(10)]);
    expect(await sitting.calls(60)).toEqual([{ span: [0, null], peak: 2, total: 2, seconds: { Bob: 60, Carol: 30 } }]);
    sitting.look(100, []);
    sitting.look(300, [carolFrom(300)]);
    sitting.look(307, []);
    const seconds = { Bob: 100, Carol: 37 };
    expect(await sitting.calls(900)).toEqual([{ span: [0, null], emptySince: 307, peak: 2, total: 2, seconds }]);
    expect(await sitting.calls(907)).toEqual([{ span: [0, 307], peak: 2, total: 2, seconds }]);

    sitting.look(1000, [bobFrom(1000)]);
    expect(await sitting.calls(1005)).toMatchObject([{ span: [1000, null], seconds: { Bob: 5 } }, { span: [0, 307] }]);
    expect(peopleInCall(sitting.scene.catalog.records, sitting.scene.room, 1)).toEqual([bob.pubkey]);
  });

  test('counts once what two replicas both see', async () => {
    const sitting = new Sitting();
    const keepers = [sitting.keeper, sitting.newProcess()];
    for (const keeper of keepers) sitting.look(0, [bobFrom(0)], keeper);
    for (const [lag, keeper] of keepers.entries()) sitting.look(40 + lag * 20, [], keeper);
    expect(await sitting.calls(DAY)).toEqual([{ span: [0, 40], peak: 1, total: 1, seconds: { Bob: 40 } }]);
  });

  test('after a crash, credits the downtime only to those who were there', async () => {
    const [dave, sitting] = [newKey(), new Sitting()];
    const { author } = sitting.scene;
    sitting.scene.list([author, bob, carol, dave]);
    for (const at of [0, 30]) sitting.look(at, [bobFrom(0), carolFrom(0), [dave, 0, 'Dave']]);
    sitting.look(3600, [bobFrom(0), carolFrom(3000), [author, 3500, 'Ann']], sitting.newProcess());
    expect((await sitting.calls(3600))[0]?.seconds).toEqual({ Bob: 3600, Carol: 630, Dave: 30, Ann: 100 });
  });

  test('a crash between two sweeps costs less than ten seconds', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    vi.advanceTimersByTime(29_000);
    sitting.look(45, [], sitting.newProcess());
    expect(await sitting.calls(DAY)).toMatchObject([{ span: [0, 20], seconds: { Bob: 20 } }]);
  });

  test('credits someone who is noticed late from when they joined', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    vi.advanceTimersByTime(29_000);
    sitting.look(30, [bobFrom(0), carolFrom(5)]);
    expect(await sitting.calls(30)).toMatchObject([{ seconds: { Bob: 30, Carol: 25 } }]);
  });

  test('after a clean stop, those who have gone stayed until the stop', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    vi.setSystemTime((start + 25) * 1000);
    sitting.keeper.onStop();
    sitting.look(3600, [], sitting.newProcess());
    expect(await sitting.calls(DAY)).toMatchObject([{ span: [0, 25], seconds: { Bob: 25 } }]);
  });

  test('leaves out the time that LiveKit was down', async () => {
    const sitting = new Sitting();
    for (const at of [0, 5]) sitting.look(at, [bobFrom(0)]);
    sitting.isWatching = false;
    vi.advanceTimersByTime(190_000);
    sitting.look(200, [bobFrom(199)]);
    expect(await sitting.calls(209)).toMatchObject([{ span: [0, null], seconds: { Bob: 15 } }]);
  });

  test('is split where a host ended and reopened it before anyone was put out', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    sitting.end();
    sitting.look(20, [bobFrom(0)]);
    expect(await sitting.calls(25)).toMatchObject([
      { span: [20, null], seconds: { Bob: 5 } },
      { span: [0, 20], seconds: { Bob: 20 } },
    ]);
  });

  test('has no call for people who are going with the room', async () => {
    const sitting = new Sitting();
    const { room, tracker } = sitting.scene;
    const going = [{ session: new ParticipantInfo({ identity: bob.pubkey }), pubkey: bob.pubkey, seat: undefined }];
    tracker.onRoster(room, going);
    sitting.keeper.onRoster(room, going);
    expect(await sitting.calls(5)).toEqual([]);
  });
});

describe("the names in a call's history", () => {
  test("tell a guest from the member whose name they typed, and follow the guest's newest session", async () => {
    const [sitting, guest] = [new Sitting(), newKey()];
    const { room, tracker, member } = sitting.scene;
    const seat = sitting.scene.decision(member);
    const look = (...names: string[]) => {
      const asGuest = names.map((name, joined) => ({
        session: new ParticipantInfo({ name, joinedAt: BigInt(start - joined) }),
        pubkey: guest.pubkey,
        seat: { ...seat, guest: true },
      }));
      const present = [{ session: new ParticipantInfo({ name: 'Ada' }), pubkey: member.pubkey, seat }, ...asGuest];
      tracker.onRoster(room, present);
      sitting.keeper.onRoster(room, present);
    };
    look('Eve');
    look('Ada', 'Eve');
    expect(await sitting.names()).toEqual([['Ada', 'Ada (guest)']]);
    look();
    sitting.scene.record('memberName', guest.pubkey, 'Now a member', sitting.scene.key.pubkey);
    expect(await sitting.names()).toEqual([['Ada', 'Ada (guest)']]);
  });

  test("are members' present ones, in calls that are over too, and never invisible", async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0), [carol, 0, '\u3164\u200b']]);
    sitting.end();
    sitting.look(9, []);
    sitting.scene.record('memberName', bob.pubkey, 'Robert', sitting.scene.key.pubkey);
    expect(await sitting.names()).toEqual([['', 'Robert']]);
  });

  test('tell the guests of a call that an earlier version stored', async () => {
    const [sitting, guest] = [new Sitting(), newKey()];
    const { scene } = sitting;
    sitting.look(0, [bobFrom(0)]);
    for (const { pubkey } of [guest, carol]) {
      scene.record('stay', pubkey, { name: 'Carol', seconds: 1 }, stayScope(scene.room, 0));
      scene.record('pass', pubkey, { invite: 'a', member: pubkey === carol.pubkey });
    }
    expect(await sitting.names()).toEqual([['Bob', 'Carol', 'Carol (guest)']]);
  });
});

function withCalls(sitting: Sitting, count: number, from = 0) {
  for (let at = from; at < from + count; at++) {
    sitting.look(at, [bobFrom(at), carolFrom(at)]);
    sitting.end();
    sitting.look(at, []);
  }
  return sitting;
}

describe('a call that is over', () => {
  test('leaves memory, and is listed as before, beside the one in progress', async () => {
    const sitting = withCalls(new Sitting(), 60);
    sitting.look(70, [bobFrom(70)]);
    const before = await sitting.list();
    await sitting.tidy();
    expect(sitting.inMemory()).toEqual([['60'], 1]);
    expect(await sitting.list()).toEqual(before);
    expect(before.map(({ id }) => id)).toEqual(Array.from({ length: 61 }, (_, index) => 60 - index));
  });

  test('is listed whole at each step of its way out', async () => {
    const sitting = withCalls(new Sitting(), 3);
    const { scene } = sitting;
    for (let id = 0; id < 600; id++) scene.record('stay', String(id), { seconds: 1 }, stayScope(scene.room, 1));
    const before = await sitting.list();
    const readings = [];
    scene.catalog.records.listen(({ id }) => Number(id) % 100 < 3 && readings.push(sitting.list()));
    await sitting.tidy();
    expect(readings.length).toBeGreaterThan(6);
    for (const reading of readings) expect(await reading).toEqual(before);
  });

  test('by its grace alone stays until LiveKit can say whether it went on', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    sitting.look(5, []);
    await sitting.tidy(1204);
    sitting.seesCalls = false;
    await sitting.tidy(1205);
    expect(sitting.inMemory()).toEqual([['0'], 1]);
    sitting.seesCalls = true;
    await sitting.tidy(1205);
    expect([sitting.inMemory(), await sitting.stored()]).toEqual([[[], 0], { 0: 1 }]);
  });

  test.for([
    ['just after its grace goes on whole', 4205, [{ span: [0, 4250], peak: 2, seconds: { Bob: 3660, Carol: 3600 } }]],
    [
      'once it has left memory stays as it was',
      4800,
      [{ seconds: { Bob: 655 } }, { span: [0, 3600], peak: 2, seconds: { Bob: 3600, Carol: 3600 } }],
    ],
  ] as const)('and turns out to have had someone back in it %s', async ([, seenAt, calls]) => {
    const sitting = new Sitting();
    const { tracker, room } = sitting.scene;
    sitting.look(0, [bobFrom(0), carolFrom(0)]);
    sitting.look(3600, []);
    await sitting.tidy(seenAt);
    tracker.onListed(room, [new ParticipantInfo({ identity: bob.pubkey, joinedAt: BigInt(start + 4190) })]);
    sitting.look(seenAt, [bobFrom(4190)]);
    sitting.look(seenAt + 45, []);
    await sitting.tidy(DAY);
    expect(await sitting.calls(DAY)).toMatchObject(calls);
  });

  test('waits an hour at most for its open stays to be closed', async () => {
    const sitting = new Sitting();
    sitting.look(0, [bobFrom(0)]);
    sitting.end();
    await sitting.tidy(3599);
    expect(await sitting.stored()).toEqual({});
    await sitting.tidy(3600);
    expect(await sitting.stored()).toEqual({ 0: 1 });
  });

  test('takes in what a replica brings late, and nothing older', async () => {
    const sitting = withCalls(new Sitting(), 1);
    const { catalog, room, author } = sitting.scene;
    const [record, stay] = [...catalog.records.entries('callRecord'), ...catalog.records.entries('stay')];
    await sitting.tidy();
    catalog.records.merge({ ...record, rank: '0', value: { ...record.value, peak: 9 } });
    catalog.records.merge({ ...stay, rank: '0', value: { name: 'Outdated', seconds: 0 } });
    sitting.scene.record('stay', author.pubkey, { name: 'Ann', seconds: 0 }, stayScope(room, 0));
    await sitting.tidy();
    expect([sitting.inMemory(), await sitting.names()]).toEqual([[[], 0], [['Ann', 'Bob', 'Carol']]]);
    expect(await sitting.list()).toMatchObject([{ peak: 2 }]);
  });

  test('stays in memory while the store takes no writes, and is no empty list while it cannot be read', async () => {
    const sitting = withCalls(new Sitting(), 1);
    const down = () => Promise.reject(new StateUnavailable('down'));
    sitting.scene.store.write = down;
    await sitting.tidy();
    expect(sitting.inMemory()).toEqual([['0'], 2]);
    sitting.scene.store.readDocuments = down;
    await expect(sitting.list()).rejects.toThrow(StateUnavailable);
    await sitting.tidy(MONTH + 1);
    expect(sitting.inMemory()).toEqual([[], 0]);
  });

  test('is not written for ever to a store that never keeps it', async () => {
    const sitting = withCalls(new Sitting(), 1);
    sitting.scene.store.write = async () => {};
    await sitting.tidy();
    expect(sitting.inMemory()).toEqual([['0'], 2]);
  });

  test('names its people with no store once it has been read, and leaves a name out rather than fail', async () => {
    const sitting = withCalls(new Sitting(), 1);
    const { catalog, pastNames, author, store } = sitting.scene;
    const nameOf = async ({ pubkey }) =>
      (await namesOf(catalog, pastNames, sitting.scene.decision(author), [pubkey]))[pubkey].name;
    await sitting.tidy();
    sitting.look(5, [[author, 5, 'Ann']]);
    expect(await nameOf(bob)).toBe('Bob');
    const { readDocuments } = store;
    store.readDocuments = () => Promise.reject(new StateUnavailable('down'));
    expect([await nameOf(author), await nameOf(bob), await nameOf(carol)]).toEqual(['Ann', 'Bob', '']);
    store.readDocuments = readDocuments;
    expect(await nameOf(carol)).toBe('Carol');
  });

  test('names nobody once it has been pruned, though a later call is kept', async () => {
    const sitting = new Sitting();
    const { catalog, pastNames, author } = sitting.scene;
    const names = () => namesOf(catalog, pastNames, sitting.scene.decision(author), [author.pubkey]);
    sitting.look(0, [[author, 0, 'Ann']]);
    sitting.end();
    sitting.look(1, []);
    await withCalls(sitting, 1, DAY).tidy();
    expect((await names())[author.pubkey].name).toBe('Ann');
    await sitting.tidy(MONTH + 1);
    expect((await names())[author.pubkey].name).toBe('');
  });

  test('still names its people, for 50 calls', async () => {
    const sitting = new Sitting();
    const { catalog, pastNames, author } = sitting.scene;
    const nameOfAnn = async () => {
      await sitting.tidy();
      return (await namesOf(catalog, pastNames, sitting.scene.decision(author), [author.pubkey]))[author.pubkey].name;
    };
    sitting.look(0, [[author, 0, 'Ann']]);
    sitting.end();
    withCalls(sitting, 49, 1);
    expect(await nameOfAnn()).toBe('Ann');
    withCalls(sitting, 1, 50);
    expect(await nameOfAnn()).toBe('');
  });

  test('still counts as a meeting, unless it had one person, and the next begins no earlier', async () => {
    const sitting = withCalls(new Sitting(), 1, 10);
    const { catalog, room } = sitting.scene;
    sitting.look(20, [bobFrom(20)]);
    sitting.end();
    sitting.look(30, []);
    await sitting.tidy();
    expect([10, 11].map((at) => hasMetSince(catalog.records, room, start + at))).toEqual([true, false]);
    sitting.look(40, [bobFrom(20)]);
    expect((await sitting.calls(40))[0]?.span).toEqual([30, null]);
  });
});

describe('pruning the history', () => {
  async function limit(sitting: Sitting, maxStays: number) {
    await sitting.tidy();
    const { catalog, watched, past } = sitting.scene;
    await pruneHistory({ catalog, writer: watched.writer, past, signal: new AbortController().signal }, 0, maxStays);
  }

  test('hides a call by the clock, and drops it only by the proven time', async () => {
    const sitting = withCalls(new Sitting(), 1);
    const { catalog } = sitting.scene;
    const { history, due } = sitting.features;
    const afterStart = async () => {
      await history.tidy();
      history.onSynced();
      await due.tidy();
    };
    expect([(await sitting.calls(MONTH - 1)).length, (await sitting.calls(MONTH + 9)).length]).toEqual([1, 0]);
    catalog.time.witness(start + MONTH - 600);
    await afterStart();
    expect(await sitting.stored()).toEqual({ 0: 2 });
    catalog.time.witness(start + MONTH + 1);
    await afterStart();
    expect([sitting.inMemory(), await sitting.stored(), catalog.records.scopes('lastSeen')]).toEqual([[[], 0], {}, []]);
  });

  test('drops a call when its time is up, with nothing else having happened', async () => {
    const sitting = withCalls(new Sitting(), 1);
    for (const at of [1, MONTH - 60, MONTH - 1]) await sitting.tidy(at);
    expect(await sitting.stored()).toEqual({ 0: 2 });
    await sitting.tidy(MONTH);
    expect(await sitting.stored()).toEqual({});
  });

  test('keeps the call in progress, even when no history is wanted', async () => {
    const sitting = withCalls(new Sitting(), 1);
    sitting.look(5, [bobFrom(5)]);
    await sitting.tidy(MONTH, 0);
    await limit(sitting, 0);
    expect([sitting.inMemory(), await sitting.stored()]).toEqual([[['1'], 1], {}]);
  });

  test('past its limit, takes the oldest calls of the room that holds most', async () => {
    const sitting = withCalls(new Sitting(), 2);
    const quiet = sitting.scene.room;
    sitting.scene.addRoom({ d: 'busy' });
    await limit(withCalls(sitting, 12, 2), 10);
    expect([await sitting.stored(quiet), await sitting.stored()]).toEqual([
      { 0: 2, 1: 2 },
      { 9: 2, 10: 2, 11: 2 },
    ]);
  });

  test('counts the call in progress towards its limit', async () => {
    const sitting = withCalls(new Sitting(), 2);
    sitting.look(5, [bobFrom(5)]);
    await limit(sitting, 4);
    expect(await sitting.stored()).toEqual({ 1: 2 });
  });

  test("past its limit, takes strangers from the oldest calls, and no member's entry for their sake", async () => {
    const sitting = withCalls(new Sitting(), 4);
    const { scene } = sitting;
    const addGuests = (call: number, count: number) => {
      for (const { pubkey } of newKeys(count))
        scene.record('stay', pubkey, { seconds: 1 }, stayScope(scene.room, call));
    };
    addGuests(2, 30);
    addGuests(3, 4);
    await limit(sitting, 10);
    expect(await sitting.stored()).toEqual({ 0: 2, 1: 2, 2: 2, 3: 6 });
  });

  test('counts a member in a call that strangers have filled', () => {
    const sitting = new Sitting();
    const { scene } = sitting;
    sitting.look(0, [bobFrom(0)]);
    for (let id = 0; id < 10_000; id++) scene.record('stay', String(id), { seconds: 1 }, stayScope(scene.room, 0));
    sitting.look(1, [bobFrom(0), carolFrom(1)]);
    expect(peopleInCall(scene.catalog.records, scene.room, 0)).toContain(carol.pubkey);
  });

  test('drops the people of a room that has been forgotten', async () => {
    const sitting = withCalls(new Sitting(), 1);
    await sitting.tidy();
    withCalls(sitting, 1, 1).scene.watched.quota.forget(sitting.scene.room);
    await sitting.tidy(DAY);
    expect([sitting.inMemory(), await sitting.stored()]).toEqual([[[], 0], {}]);
  });
});
