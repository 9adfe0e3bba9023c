// @module-tag long
import { randomBytes } from 'node:crypto';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { databasePath } from '../../src/state/open.ts';
import { Keys } from '../../src/state/redis-layout.ts';
import { StateUnavailable, StateUnusable } from '../../src/state/state.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';
import { until } from '../support/wait.ts';
import { command } from './support/command.ts';
import { item, openCopy } from './support/copy.ts';
import { startLink } from './support/link.ts';

const newSignature = () => randomBytes(64).toString('hex');

describeWith(['redis-server'], 'what only the Redis store does', () => {
  let redis: Redis;
  beforeEach(async () => {
    redis = await startRedis();
  });
  afterEach(() => redis.kill());

  const open = (dataDir?: string) => openCopy({ redisUrl: redis.url, dataDir });
  const admin = (name: string, ...args: (string | number)[]) => command(redis.url, name, ...args);

  async function openOverLink() {
    const link = await startLink(redis.port);
    onTestFinished(() => link.stop());
    return { link, ...(await openCopy({ redisUrl: link.url })) };
  }

  async function sqliteFileWith(...records: ReturnType<typeof item>[]) {
    const dataDir = tempDir('state');
    const { state, close } = await openCopy({ dataDir });
    await state.write(records);
    await close();
    return dataDir;
  }

  test('has every finished write of another replica once it has caught up', async () => {
    const [one, other] = [await open(), await openOverLink()];
    for (const rank of '123456789') {
      await one.state.write([item('ticket', rank)]);
      await other.state.catchUp();
      expect(other.copy.ranks).toEqual({ ticket: rank });
    }
    await redis.kill();
    await expect(other.state.catchUp()).rejects.toThrow(StateUnavailable);
  });

  test('tells each replica of the writes and drops of the others', async () => {
    const [one, other] = [await open(), await open()];
    const key = JSON.stringify(['ban', 'a/b "c" ü 🎤']);
    await one.state.write([item(key, '1'), item('stays', '1')]);
    await expect.poll(() => other.copy.ranks).toEqual({ [key]: '1', stays: '1' });
    await one.state.drop([item(key, '1')]);
    await expect.poll(() => other.copy.ranks).toEqual({ stays: '1' });
  });

  test('has heard of every finished write once it has taken a header, however slow the news', async () => {
    const [one, other] = [await open(), await openOverLink()];
    other.link.newsDelayMs = 400;
    await one.state.write([item('ban', '1')]);
    await other.state.useHeader(newSignature(), now() + 60);
    expect(other.copy.ranks).toEqual({ ban: '1' });
  });

  test('gives a claim to one replica, and to another once it has lapsed', async () => {
    const states = [(await open()).state, (await open()).state];
    const won = await Promise.all(states.map((state) => state.claim('list', 1000)));
    expect([...won].sort()).toEqual([false, true]);
    await expect.poll(() => states[won.indexOf(false)]?.claim('list', 1000)).toBe(true);
  });

  test('gives an expiry to everything but the records', async () => {
    const { state } = await open();
    await state.useHeader(newSignature(), now() + 60);
    await state.throttle('key', 'alice', 1);
    await state.claim('list', 60_000);
    const keys = ((await admin('KEYS', '*')) as string[]).filter((key) => !Object.values(Keys).includes(key));
    const lifetimes = await Promise.all(keys.map((key) => admin('TTL', key)));
    expect(lifetimes.map((seconds) => Number(seconds) > 45 && Number(seconds) <= 70)).toEqual([true, true, true]);
  });

  test('keeps deployments in different databases apart', async () => {
    const [one, other] = [await openCopy({ redisUrl: `${redis.url}/1` }), await open()];
    await one.state.write([item('theirs', '1')]);
    await other.state.write([item('ours', '1')]);
    await expect.poll(() => other.copy.ranks).toEqual({ ours: '1' });
  });

  test('does not fall back to database 0 when Redis lacks the one named', async () => {
    const { state } = await openCopy({ redisUrl: `${redis.url}/99` });
    expect(state.problem).toBe('Redis: it has no database of that number');
    expect(await admin('DBSIZE')).toBe(0);
  });

  test('writes back a large state, and another replica takes it all', async () => {
    const one = await open();
    for (let index = 0; index < 250; index++) one.copy.merge(item(`room ${index}`, '1', 'r'.repeat(250_000)));
    const other = await open();
    await admin('FLUSHALL');
    await expect.poll(() => other.copy.held.size, { timeout: 60_000 }).toBe(250);
    await expect.poll(() => admin('HLEN', Keys.records)).toBe(250);
    await expect.poll(() => [one.state.problem, other.state.problem]).toEqual([undefined, undefined]);
  });

  test('writes back what a Redis restored from an older snapshot lacks', async () => {
    const { state, copy } = await open();
    await state.write([item('ban', '1')]);
    await admin('SAVE');
    await state.write([item('ban', '2'), item('invite', '1')]);
    await expect.poll(() => copy.ranks).toEqual({ ban: '2', invite: '1' });
    await redis.kill();
    await redis.start();
    const other = await open();
    await expect.poll(() => other.copy.ranks).toEqual({ ban: '2', invite: '1' });
  });

  test('started during an outage, is not loaded from an empty Redis before the others have filled it', async () => {
    const survivor = await openOverLink();
    await survivor.state.write([item('invite', '1')]);
    await expect.poll(() => survivor.copy.ranks).toEqual({ invite: '1' });
    await redis.kill();
    const newcomer = await open();
    survivor.link.targetPort = await freePort();
    await redis.start();
    await until('the newcomer to connect', async () => (await admin('EXISTS', Keys.generation)) === 1);
    survivor.link.targetPort = redis.port;
    await until('the newcomer to be loaded', () => newcomer.state.loaded);
    expect(newcomer.copy.ranks).toEqual({ invite: '1' });
  });

  test('is unavailable while Redis is full, and says so once', async () => {
    const { state, logs } = await open();
    await admin('CONFIG', 'SET', 'maxmemory', 1);
    await expect(state.write([item('ban', '1')])).rejects.toThrow(/refuses writes/);
    await admin('CONFIG', 'RESETSTAT');
    await until('more attempts', async () => /errorstat_OOM:count=[2-9]/.test(`${await admin('INFO', 'errorstats')}`));
    await expect(state.useHeader(newSignature(), now() + 60)).rejects.toThrow(StateUnavailable);
    await admin('CONFIG', 'SET', 'maxmemory', 0);
    await expect.poll(() => state.problem).toBeUndefined();
    expect(logs.filter(({ msg }) => msg.startsWith('state')).map(({ msg }) => msg)).toEqual([
      'state available',
      'state unavailable',
      'state available',
    ]);
  });

  test('follows a failover that leaves it connected to a read-only Redis', async () => {
    const { state, link } = await openOverLink();
    const successor = await startRedis();
    onTestFinished(() => successor.kill());
    await admin('REPLICAOF', '127.0.0.1', successor.port);
    link.targetPort = successor.port;
    await expect(state.useHeader(newSignature(), now() + 60)).rejects.toThrow(/refuses writes/);
    await expect.poll(() => state.problem).toBeUndefined();
    expect(await state.useHeader(newSignature(), now() + 60)).toBe('first');
  });

  test('logs a long silence as one outage', async () => {
    const { state, link, logs } = await openOverLink();
    link.isCut = true;
    const connections = async () => Number(/total_connections_received:(\d+)/.exec(`${await admin('INFO')}`)?.[1]);
    await until('the outage', () => state.problem);
    let expected = await connections();
    await until('two attempts to connect again', async () => (await connections()) - ++expected >= 4);
    link.isCut = false;
    await expect.poll(() => state.problem).toBeUndefined();
    expect(logs.filter(({ level }) => level >= 50).map(({ reason }) => reason)).toEqual(['Redis: timed out']);
  });

  test('warns of a Redis that may evict or does not persist, and of no other', async () => {
    const warnings = async () => (await open()).logs.filter(({ level }) => level === 40).map(({ msg }) => msg);
    await admin('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
    expect(await warnings()).toEqual([expect.stringContaining('appendonly'), expect.stringContaining('noeviction')]);
    await admin('CONFIG', 'SET', 'maxmemory-policy', 'noeviction', 'appendonly', 'yes');
    expect(await warnings()).toEqual([]);
  });

  test('refuses to start on a damaged record, and names it', async () => {
    await admin('HSET', Keys.records, '["ban"]', '{"key":');
    const error = await open().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StateUnusable);
    expect(error.message).toMatch(/\["ban"\].*damaged/);
  });

  test('stops serving when a newer Usher upgrades the format', async () => {
    const { state, logs } = await open();
    await admin('SET', Keys.generation, '999:id');
    await expect.poll(() => state.problem).toBe('Redis: its data cannot be used');
    expect(logs.at(-1)?.reason).toContain('newer Usher');
  });

  test('merges an SQLite file once, so that what was since dropped stays away, even after a loss', async () => {
    const dataDir = await sqliteFileWith(item('ban', '1'), item('ticket', '1'));
    const first = await open(dataDir);
    expect(first.copy.ranks).toEqual({ ban: '1', ticket: '1' });
    await first.state.drop([item('ticket', '1')]);
    await expect.poll(() => first.copy.ranks).toEqual({ ban: '1' });
    expect((await open(dataDir)).copy.ranks).toEqual({ ban: '1' });

    await admin('FLUSHALL');
    await expect.poll(() => admin('HLEN', Keys.records)).toBe(1);
    await expect.poll(() => admin('SCARD', Keys.imports)).toBe(1);
    expect((await open(dataDir)).copy.ranks).toEqual({ ban: '1' });
  });

  test('does not let an SQLite file undo what Redis knows', async () => {
    await (await open()).state.write([item('ban', '2')]);
    const { copy } = await open(await sqliteFileWith(item('ban', '1'), item('invite', '1')));
    expect(copy.ranks).toEqual({ ban: '2', invite: '1' });
  });

  test('refuses to start rather than leave a damaged SQLite file behind', async () => {
    const dataDir = tempDir('state');
    writeFileSync(databasePath(dataDir), 'not a database');
    await expect(open(dataDir)).rejects.toThrow(/usher\.db is damaged/);
  });

  test('refuses to start when it cannot tell whether there is an SQLite file', async () => {
    const loop = join(tempDir('state'), 'loop');
    symlinkSync(loop, loop);
    await expect(open(loop)).rejects.toThrow(/Cannot look for .*usher\.db.*DATA_DIR/);
  });
});
