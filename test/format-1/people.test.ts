import { copyFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { databasePath } from '../../src/state/open.ts';
import { useHosting } from '../community/support.ts';
import { claimsOf } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { tempDir } from '../support/temp.ts';
import { fillRedis, fixture, keyOf } from './support.ts';

describeWith(['livekit', 'redis-server'], 'a community that was hosted before there were devices', () => {
  const site = useHosting();
  const [host, member, added, removed] = ['host', 'member', 'added', 'removed'].map(keyOf);

  async function storeOf(store: string) {
    const dataDir = tempDir('format-1');
    if (store === 'sqlite') {
      copyFileSync(fixture('9509434/hosted.db'), databasePath(dataDir));
      return { DATA_DIR: dataDir };
    }
    const redis = await startRedis();
    onTestFinished(() => redis.kill());
    await fillRedis(redis, '9509434/hosted-redis-keys.json');
    return { REDIS_URL: redis.url };
  }

  test.each(['sqlite', 'redis'])('opens on %s with every member a person of one device', async (store) => {
    const env = { ...(await storeOf(store)), OPERATOR_URL: 'https://calls.example.com' };
    const hosted = await (await site.own(env, keyOf('community'))).start();
    await hosted.operator.waitUntilReady();

    const { members } = await hosted.as(host).members();
    const byKey = (one, other) => one.pubkey.localeCompare(other.pubkey);
    const personOf = ({ pubkey }, name: string | null, admin: boolean, came_by: unknown) => {
      const devices = [{ pubkey, label: null, added_at: expect.any(Number) }];
      return { pubkey, name, admin, came_by, email: null, teams: [], devices };
    };
    expect(members.sort(byKey)).toMatchObject(
      [
        personOf(host, 'Ada', true, expect.any(String)),
        personOf(member, 'Ben', false, expect.any(String)),
        personOf(added, null, false, null),
      ].sort(byKey),
    );
    expect(await hosted.as(member).findPasskey({ pubkey: member.pubkey, id: 'a'.repeat(32) })).toHaveProperty('sealed');

    const [room, phone] = [`30312:${member.pubkey}:choir`, newKey()];
    await hosted.as(phone).joinCommunity(await hosted.as(host).signInLink(member.pubkey, { replace: true }));
    const { token, role } = await hosted.as(phone).token({ room });
    expect([claimsOf(token).sub, role]).toEqual([member.pubkey, 'host']);
    expect([await hosted.outcome(member, room), await hosted.outcome(removed, room)]).toEqual([
      '403 not_a_member',
      '403 not_a_member',
    ]);
  });
});
