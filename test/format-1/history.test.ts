import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Redis as RedisClient } from 'ioredis';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { StoredCopy } from '../../src/catalog/restoring.ts';
import '../../src/operator/features.ts';
import type { Call } from '../../src/protocol/types.ts';
import { replaceState } from '../../src/state/backup.ts';
import { databasePath } from '../../src/state/open.ts';
import { changesChannel, Keys } from '../../src/state/redis-layout.ts';
import { command } from '../replicas/support/command.ts';
import { allInFile, snapshot } from '../support/backups.ts';
import { Community } from '../support/community.ts';
import { pastCalls } from '../support/full-history.ts';
import { outcome } from '../support/http.ts';
import { now, randomPubkey } from '../support/keys.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import { createOperator, usher } from '../support/operator.ts';
import { startRedis } from '../support/redis.ts';
import { type MemoryRelay, startMemoryRelay } from '../support/relay/relay.ts';
import { tempDir } from '../support/temp.ts';
import { matrix } from '../support/tiers.ts';
import { until } from '../support/wait.ts';
import { addressOf, fillRedis, fixture, keyOf, readJson } from './support.ts';

const OPERATOR_URL = 'https://calls.example.com';
const STORES = ['sqlite', 'redis'];
const pathOf = (name: string) => fileURLToPath(fixture(`9509434/${name}`));

/** What that release answered, with the field `guest` that has been added since. */
function answersOn(store: string) {
  const answers = readJson(`9509434/${store}-calls.json`);
  for (const person of Object.values<Call[]>(answers).flatMap((calls) => calls.flatMap(({ people }) => people))) {
    person.guest = person.pubkey === keyOf('guest').pubkey;
  }
  return answers;
}

describeWith(['livekit', 'redis-server'], 'the history that format 1 held in memory', () => {
  let livekit: LiveKit;
  let relay: MemoryRelay;
  beforeAll(async () => {
    [livekit, relay] = await Promise.all([startLiveKit(), startMemoryRelay()]);
    // Events of today, which prove that the last call's grace is over.
    const community = new Community(keyOf('community'), relay, OPERATOR_URL);
    await community.setMembers(['host', 'member'].map(keyOf));
    await community.define();
    for (const d of ['main', 'recorded']) await community.addRoom(keyOf('host'), { d });
  });
  afterAll(() => Promise.all([livekit?.kill(), relay?.stop()]));

  /** An empty store, and an operator for it that has not been started. */
  async function siteOn(store: string, dataDir = tempDir('format-1')) {
    const redis = store === 'redis' ? await startRedis() : undefined;
    const location = { dataDir, redisUrl: redis?.url };
    const env = { DATA_DIR: dataDir, REDIS_URL: redis?.url };
    const operator = await createOperator({
      ...livekit.env,
      ...env,
      NOSTR_RELAYS: relay.url,
      OPERATOR_URL,
      AUTHORIZED_COMMUNITIES: keyOf('community').pubkey,
      CALL_GRACE: '10',
      HISTORY_DAYS: '36500',
      REAPER_INTERVAL: '1',
      RATE_LIMIT_KEY: '0',
      RATE_LIMIT_IP: '0',
    });
    onTestFinished(async () => void (await Promise.all([operator.kill(), redis?.kill()])));
    const ask = (d: string) => operator.signed(keyOf('host'), 'GET', `/rooms/${addressOf(d)}/calls`);
    const callsOf = async (d: string) => (await ask(d)).body.calls;
    const count = async (table: string) =>
      (await snapshot(location)).filter(({ key }) => key.startsWith(`["${table}",`)).length;
    return {
      redis,
      location,
      operator,
      ask,
      callsOf,
      count,
      start: async () => (await operator.start()).waitUntilReady(),
      answers: async () => ({
        main: await callsOf('main'),
        deleted: await callsOf('deleted'),
        recorded: await callsOf('recorded'),
      }),
      untilMoved: () =>
        until('the history to be moved', async () => (await count('callRecord')) + (await count('stay')) === 0, 60_000),
      async run(...args: string[]) {
        const { code, output } = await usher(args, { env });
        expect(code, output).toBe(0);
      },
    };
  }

  async function releasedOn(store: string) {
    const site = await siteOn(store);
    if (site.redis) await fillRedis(site.redis, '9509434/redis-keys.json');
    else copyFileSync(pathOf('usher.db'), databasePath(site.location.dataDir));
    return site;
  }

  async function movedOn(store: string) {
    const site = await releasedOn(store);
    await site.start();
    await site.untilMoved();
    return site;
  }

  test.for(STORES)('on %s becomes documents, and is listed as that release listed it', async (store) => {
    const site = await movedOn(store);
    expect(await site.answers()).toEqual(answersOn(store));
    expect([await site.count('document'), await site.count('recording')]).toEqual([4, 1]);
  });

  test.for(matrix([STORES, STORES.toReversed()]))(
    "comes from that release's backup of %s into %s, and back through a backup of documents",
    async ([from, to]) => {
      const [there, back] = [await siteOn(to), await siteOn(from)];
      await there.run('restore', pathOf(`${from}.backup`));
      await there.start();
      await there.untilMoved();
      expect(await there.answers()).toEqual(answersOn(from));
      const file = join(tempDir('backup'), 'copy');
      await there.run('backup', file);
      await back.run('restore', file);
      await back.start();
      expect([await back.answers(), await back.count('document')]).toEqual([answersOn(from), 4]);
    },
  );

  test.for(STORES)(
    'on %s goes with a restore, whose copy of what it replaced has it',
    { tags: 'long' },
    async (store) => {
      const site = await movedOn(store);
      await site.operator.stop();
      const sorted = (records) => records.toSorted((one, other) => (one.key < other.key ? -1 : 1));
      const before = sorted(await snapshot(site.location));
      let kept: string;
      await replaceState(site.location, allInFile(fileURLToPath(fixture('usher.db'))), (path) => {
        kept = path;
      });
      expect([await site.count('document'), sorted(allInFile(kept))]).toEqual([0, before]);
    },
  );

  test('goes along from SQLite to Redis, gets a 503 while that is down, and is lost with its data', {
    tags: 'long',
  }, async () => {
    const before = await movedOn('sqlite');
    await before.operator.stop();
    const site = await siteOn('redis', before.location.dataDir);
    await site.start();
    expect(await site.answers()).toEqual(answersOn('sqlite'));
    await site.redis.kill();
    expect(outcome(await site.ask('main'))).toBe('503 state_unavailable');
    await site.redis.start();
    await expect.poll(() => site.callsOf('main')).toEqual([]);
    expect(await site.count('recording')).toBe(1);
  });

  test('stays in format 1 until the last older replica has gone', async () => {
    const site = await releasedOn('redis');
    const { redis, operator } = site;
    const generation = await command(redis.url, 'GET', Keys.generation);
    // All that Redis can tell of an older replica.
    const older = new RedisClient(redis.url);
    onTestFinished(() => older.disconnect());
    await older.subscribe(changesChannel(older));
    await site.start();
    await expect.poll(() => operator.output).toContain('a replica has yet to be upgraded');
    expect([await site.count('callRecord'), await site.count('document')]).toEqual([4, 0]);
    expect(await command(redis.url, 'GET', Keys.generation)).toBe(generation);
    expect((await site.answers()).main).toEqual(answersOn('redis').main);

    older.disconnect();
    await site.untilMoved();
    expect(await command(redis.url, 'GET', Keys.generation)).toBe(String(generation).replace('1:', '2:'));
    expect(await site.answers()).toEqual(answersOn('redis'));
    expect(operator.logs.filter(({ msg }) => String(msg).includes('lost its data'))).toEqual([]);
  });

  test.for(STORES)(
    'on %s loses nothing to kills while it is moved',
    { tags: 'long', timeout: 180_000 },
    async (store) => {
      const site = await siteOn(store);
      const { writer, records } = new StoredCopy(allInFile(pathOf(`${store}.backup`)));
      writer.discard([...records.entries('stay')].filter(({ scope }) => scope.endsWith(':main')));
      // The first call has more people than leave memory in one step.
      const sizes = [3000, ...Array.from({ length: 1500 }, () => 10)];
      const people = sizes.map((size) => Array.from({ length: size }, randomPubkey).sort());
      await writer.commit(pastCalls(addressOf('main'), keyOf('community').pubkey, people, now()));
      await replaceState(site.location, [...writer.itemsHeld(() => true)]);

      let left = await site.count('stay');
      for (let kills = 0; kills < 3; kills++) {
        await site.operator.start();
        // Frozen while it is looked at, so that it cannot finish between the look and the kill.
        await until('some stays to be moved', async () => {
          site.operator.freeze();
          if ((await site.count('stay')) < left) return true;
          site.operator.thaw();
        });
        await site.operator.kill();
        left = await site.count('stay');
        expect(left).toBeGreaterThan(0);
      }
      await site.start();
      await site.untilMoved();
      const { main, ...others } = await site.answers();
      expect(main.map((call) => call.people.map(({ pubkey }) => pubkey).sort()).reverse()).toEqual(people);
      expect({ ...others, main: [] }).toEqual({ ...answersOn(store), main: [] });
    },
  );
});
