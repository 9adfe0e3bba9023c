// @module-tag long
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

describeWith(['livekit', 'redis-server'], 'doctor, on the state', () => {
  const stack = useStack();
  const check = (env = {}) => doctor({ ...stack.operator.env, ...env });

  async function redisWith(settings: Record<string, string>, persist = true) {
    const { url, port } = await startRedis({ persist });
    const client = new Redis(port, '127.0.0.1');
    onTestFinished(() => client.disconnect());
    for (const [name, value] of Object.entries(settings)) await client.config('SET', name, value);
    return { url, client };
  }

  it('passes a Redis that persists and never evicts, and writes nothing to it', async () => {
    const { url, client } = await redisWith({});
    const { failed, passed } = await check({ REDIS_URL: url });
    expect(failed).toEqual([]);
    expect(passed).toEqual(expect.arrayContaining(['redis', 'redis_persistence', 'redis_eviction']));
    expect(await client.dbsize()).toBe(0);
  });

  it('finds a Redis that forgets and evicts, and warns of one with only snapshots', async () => {
    const { url, client } = await redisWith({ 'maxmemory-policy': 'allkeys-lru' }, false);
    expect((await check({ REDIS_URL: url })).failed).toEqual(['redis_persistence', 'redis_eviction']);
    await client.config('SET', 'save', '3600 1');
    expect((await check({ REDIS_URL: url })).warned).toContain('redis_persistence');
  });

  it('finds a Redis that is down, or a wrong password, without printing it', async () => {
    const down = await check({ REDIS_URL: `redis://127.0.0.1:${await freePort()}` });
    expect([down.failed, down.text('redis')]).toEqual([['redis'], expect.stringContaining('connection refused')]);
    const { url } = await redisWith({ requirepass: 'right' });
    const refused = await check({ REDIS_URL: url.replace('//', '//:hunter2@') });
    expect([refused.failed, refused.text('redis')]).toEqual([['redis'], expect.stringContaining('wrong password')]);
    expect(refused.stdout).not.toContain('hunter2');
  });

  it('finds a damaged database, and a DATA_DIR that is a file', async () => {
    const DATA_DIR = tempDir();
    const file = join(DATA_DIR, 'usher.db');
    writeFileSync(file, 'not a database');
    const { failed, text } = await check({ DATA_DIR });
    expect([failed, text('state')]).toEqual([['state'], expect.stringContaining('Restore it from a backup')]);
    expect(readFileSync(file, 'utf8')).toBe('not a database');
    expect((await check({ DATA_DIR: file })).failed).toEqual(['state']);
  });

  it('makes no DATA_DIR, and changes nothing in one', async () => {
    const absent = join(tempDir(), 'data');
    expect((await check({ DATA_DIR: absent })).skipped).toContain('state');
    expect(existsSync(absent)).toBe(false);

    await stack.operator.stop();
    const { dataDir } = stack.operator;
    const contents = () => readdirSync(dataDir).map((name) => [name, readFileSync(join(dataDir, name), 'hex')]);
    const before = contents();
    await stack.community.addRoom(stack.bob);
    expect((await check()).passed).toContain('state');
    expect(contents()).toEqual(before);
  });
});
