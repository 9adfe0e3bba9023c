import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Redis as RedisClient } from 'ioredis';
import { Key } from '../support/keys.ts';
import type { Redis } from '../support/redis.ts';

export const fixture = (name: string) => new URL(`fixtures/${name}`, import.meta.url);
export const readJson = (name: string) => JSON.parse(readFileSync(fixture(name), 'utf8'));
export const keyOf = (name: string) => new Key(createHash('sha256').update(`format 1 ${name}`).digest());
export const addressOf = (d: string) => `30312:${keyOf('host').pubkey}:${d}`;

export async function fillRedis({ port }: Redis, name: string) {
  const client = new RedisClient(port, '127.0.0.1');
  for (const [key, value] of Object.entries(readJson(name))) {
    await (typeof value === 'string' ? client.set(key, value) : client.hset(key, value));
  }
  client.disconnect();
}
