import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import Database from 'libsql';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { Collection } from '../../src/state/documents.ts';
import { databasePath, readState, type StateLocation } from '../../src/state/open.ts';
import { Keys } from '../../src/state/redis-layout.ts';
import { FORMAT_VERSION, StateUnusable } from '../../src/state/state.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';
import { command } from './support/command.ts';
import { item, openCopy } from './support/copy.ts';

interface Store {
  /** An empty store. */
  create(): Promise<StateLocation>;
  /** What befalls the store itself when the host goes down. */
  crash(): Promise<unknown>;
  setFormat(location: StateLocation, version: number): Promise<unknown>;
  formatOf(location: StateLocation): Promise<number>;
  /** Spoils the stored text `marker`. */
  damage(location: StateLocation, marker: string): Promise<unknown>;
  /** All that is stored, as it is stored. */
  snapshot(location: StateLocation): Promise<unknown>;
}

const newSignature = () => randomBytes(64).toString('hex');

async function idsOf(documents: AsyncIterable<{ id: string }>) {
  const ids: string[] = [];
  for await (const { id } of documents) ids.push(id);
  return ids;
}

function contract(store: Store) {
  let location: StateLocation;
  beforeEach(async () => {
    location = await store.create();
  });

  const reopen = async ({ close }: { close(): Promise<void> }) => {
    await close();
    await store.crash();
    return openCopy(location);
  };

  test('starts empty, loaded and with no problem', async () => {
    const { state, copy } = await openCopy(location);
    expect([state.loaded, state.problem, copy.ranks]).toEqual([true, undefined, {}]);
  });

  test('keeps the greatest rank of each key, in whatever order they are written', async () => {
    const first = await openCopy(location);
    await first.state.write([item('rising', '1'), item('falling', '3'), item('falling', '2')]);
    await first.state.write([item('rising', '2'), item('falling', '1')]);
    expect((await reopen(first)).copy.ranks).toEqual({ rising: '2', falling: '3' });
  });

  test('keeps the first of two records with one rank', async () => {
    const first = await openCopy(location);
    await first.state.write([item('key', '1', 'first'), item('key', '1', 'second')]);
    expect((await reopen(first)).copy.held.get('key')?.value).toBe('"first"');
  });

  test('compares ranks as bytes, not as numbers or words', async () => {
    const pairs = [
      ['10', '9'],
      ['1e3', '2'],
      ['00000000000000000001', '00000000000000000002'],
      ['19007199254740992', '19007199254740993'],
      ['aa', 'ab'],
      ['ab', 'ab0'],
      ['Z', 'a'],
    ] as const;
    const first = await openCopy(location);
    for (const [low, high] of pairs) {
      await first.state.write([item(`up ${low}`, low), item(`up ${low}`, high)]);
      await first.state.write([item(`down ${low}`, high), item(`down ${low}`, low)]);
    }
    const { ranks } = (await reopen(first)).copy;
    for (const [low, high] of pairs) expect([ranks[`up ${low}`], ranks[`down ${low}`]]).toEqual([high, high]);
  });

  test('drops a record unless a newer one has taken its place', async () => {
    const first = await openCopy(location);
    await first.state.write(['same', 'older', 'newer', 'remade'].map((key) => item(key, '5')));
    await first.state.drop([item('same', '5'), item('older', '6'), item('newer', '4'), item('absent', '1')]);
    await first.state.drop([item('remade', '5')]);
    await first.state.write([item('remade', '1')]);
    expect((await reopen(first)).copy.ranks).toEqual({ newer: '5', remade: '1' });
  });

  test('gives back any text, and a value of megabytes, unchanged', async () => {
    const awkward = `'"\\/ \u0000 \r\n \ud83d ü 🎤 ]] --`;
    const records = [item(JSON.stringify([awkward]), '1', awkward), item('list', '1', 'p'.repeat(3 << 20))];
    const first = await openCopy(location);
    await first.state.write(records);
    const { held } = (await reopen(first)).copy;
    expect(records.map(({ key }) => held.get(key))).toEqual(records);
  });

  test('writes and drops thousands of records at once', async () => {
    const records = Array.from({ length: 9000 }, (_, index) => item(`key ${index}`, '1'));
    const first = await openCopy(location);
    await first.state.write(records);
    await first.state.drop(records.slice(1000));
    const { held } = (await reopen(first)).copy;
    expect([...held.keys()].sort()).toEqual(
      records
        .slice(0, 1000)
        .map(({ key }) => key)
        .sort(),
    );
  });

  test('takes each signature once, in either letter case, also across a restart', async () => {
    const [signature, other] = [newSignature(), newSignature()];
    const expiresAt = now() + 60;
    const first = await openCopy(location);
    expect(await first.state.useHeader(signature, expiresAt)).toBe('first');
    expect(await first.state.useHeader(signature.toUpperCase(), expiresAt)).toBe('replayed');
    const { state } = await reopen(first);
    expect(await state.useHeader(signature, expiresAt)).toBe('replayed');
    expect(await state.useHeader(other, expiresAt)).toBe('first');
  });

  test('takes just one of many uses of a signature at the same moment', async () => {
    const { state } = await openCopy(location);
    const [signature, expiresAt] = [newSignature(), now() + 60];
    const uses = await Promise.all(Array.from({ length: 50 }, () => state.useHeader(signature, expiresAt)));
    expect(uses.filter((use) => use === 'first')).toHaveLength(1);
  });

  test('throttles each id of each bucket by itself, and says how long to wait', async () => {
    const { state } = await openCopy(location);
    const waits = await Promise.all([1, 2, 3, 4].map(() => state.throttle('key', 'alice', 3)));
    expect(waits.slice(0, 3)).toEqual([0, 0, 0]);
    expect(waits[3]).toBeGreaterThan(45);
    expect(waits[3]).toBeLessThanOrEqual(60);
    expect([await state.throttle('key', 'bob', 3), await state.throttle('ip', 'alice', 3)]).toEqual([0, 0]);
  });

  test('gives a claim to a lone operator each time it asks', async () => {
    const { state } = await openCopy(location);
    expect([await state.claim('list', 60_000), await state.claim('list', 60_000)]).toEqual([true, true]);
  });

  test('can be read beside a running server without being changed', async () => {
    const { state } = await openCopy(location);
    await state.write([item('key', '1')]);
    const before = await store.snapshot(location);
    const read: unknown[] = [];
    await readState(location, (stored) => read.push(stored));
    expect(read).toEqual([item('key', '1')]);
    expect(await store.snapshot(location)).toEqual(before);
  });

  test('pages through the documents of one scope, greatest first, whatever the scopes are called', async () => {
    const first = await openCopy(location);
    const scopes = ['a', 'a"', 'a","', 'a\u0000b', 'é~', '\ud800', '😀', ''];
    const ids = Array.from({ length: 50 }, (_, index) => String(99 - index));
    const written = new Collection<string>(first.state, 'log');
    await Promise.all(
      scopes.flatMap((scope) => ids.map((id) => written.update(scope, id, (held) => (held ? undefined : id)))),
    );
    await new Collection<string>(first.state, 'logo').update('a', '77', () => 'other');
    const log = new Collection<string>((await reopen(first)).state, 'log');
    for (const scope of scopes) expect(await idsOf(log.walk(scope))).toEqual(ids);
    expect(await idsOf(log.walk('a', '53'))).toEqual(['52', '51', '50']);
    expect(await idsOf(log.walk())).toHaveLength(scopes.length * ids.length);
    expect([await log.get('a', '77'), await log.get('a', '7')]).toMatchObject([{ scope: 'a', value: '77' }, undefined]);
  });

  test('loses none of the changes made to a document at once, and drops only the version that was read', async () => {
    const { state } = await openCopy(location);
    const polls = new Collection<string[]>(state, 'poll');
    const vote = (who: string) =>
      polls.update('a', '1', (held = []) => (held.includes(who) ? undefined : [...held, who]));
    await vote('a');
    const early = await polls.get('a', '1');
    await Promise.all([...'bcdef'].map(vote));
    await polls.drop(early);
    const late = await polls.get('a', '1');
    expect(late?.value.sort().join('')).toBe('abcdef');
    await polls.drop(late);
    expect(await idsOf(polls.walk())).toEqual([]);
  });

  test('is in format 1 until its first document', async () => {
    const first = await openCopy(location);
    await first.state.write([item('key', '1')]);
    expect(await store.formatOf(location)).toBe(1);
    await first.state.write([item('["document","log","a","1"]', '1')]);
    expect(await store.formatOf(location)).toBe(2);
  });

  test('does not start with a damaged document, and leaves it untouched', async () => {
    const first = await openCopy(location);
    await first.state.write([item('["document","log","a","1"]', '1', 'the marker')]);
    await first.close();
    await store.damage(location, 'the marker');
    const before = await store.snapshot(location);
    for (const use of [() => openCopy(location), () => readState(location, () => {})]) {
      await expect(use()).rejects.toThrow(/damaged.*left untouched/);
    }
    expect(await store.snapshot(location)).toEqual(before);
  });

  test('refuses a newer format and leaves it untouched', async () => {
    const first = await openCopy(location);
    await first.state.write([item('key', '1')]);
    await first.close();
    await store.setFormat(location, FORMAT_VERSION + 1);
    const before = await store.snapshot(location);
    for (const use of [() => openCopy(location), () => readState(location, () => {})]) {
      const error = await use().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(StateUnusable);
      expect(error.message).toMatch(/newer Usher.*Upgrade/);
    }
    expect(await store.snapshot(location)).toEqual(before);
  });
}

describe('the state in SQLite', () => {
  contract({
    create: async () => ({ dataDir: tempDir('state'), redisUrl: undefined }),
    async crash() {},
    async setFormat({ dataDir }, version) {
      const database = new Database(databasePath(dataDir));
      database.exec(`PRAGMA user_version = ${version}`);
      database.close();
    },
    async formatOf({ dataDir }) {
      const database = new Database(databasePath(dataDir));
      const [[version]] = database.prepare('PRAGMA user_version').raw().all() as number[][];
      database.close();
      return version;
    },
    async damage({ dataDir }, marker) {
      const database = new Database(databasePath(dataDir));
      database.exec(`UPDATE records SET value = replace(value, '${marker}', 'spoilt')`);
      database.close();
    },
    snapshot: async ({ dataDir }) => readFileSync(databasePath(dataDir), 'base64'),
  });
});

describeWith(['redis-server'], 'the state in Redis', () => {
  let redis: Redis;
  beforeAll(async () => {
    redis = await startRedis({ persist: true });
  });
  afterAll(() => redis?.kill());

  contract({
    async create() {
      await command(redis.url, 'FLUSHALL');
      // With "everysec", a killed Redis loses what it had put off writing while the disk was busy.
      await command(redis.url, 'CONFIG', 'SET', 'appendfsync', 'always');
      return { dataDir: tempDir('state'), redisUrl: redis.url };
    },
    async crash() {
      await redis.kill();
      await redis.start();
    },
    setFormat: (_location, version) => command(redis.url, 'SET', Keys.generation, `${version}:id`),
    formatOf: async () => Number.parseInt(String(await command(redis.url, 'GET', Keys.generation)), 10),
    async damage(_location, marker) {
      const [key] = (await command(redis.url, 'HKEYS', Keys.documents)) as string[];
      await command(redis.url, 'HSET', Keys.documents, key, `{"value": "${marker}`);
    },
    async snapshot() {
      const keys = ((await command(redis.url, 'KEYS', '*')) as string[]).sort();
      return Promise.all(keys.map(async (key) => [key, await command(redis.url, 'DUMP', key)]));
    },
  });
});
