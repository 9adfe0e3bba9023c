// @module-tag long
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { RecordTables } from '../../src/catalog/record-tables.ts';
import '../../src/operator/features.ts';
import { CatalogWriter } from '../../src/catalog/writer.ts';
import { LatestEvents } from '../../src/nostr/latest-events.ts';
import { Kind } from '../groups/support/group.ts';
import { startGroupRelay } from '../groups/support/relays.ts';
import { bob, useSite } from '../groups/support/site.ts';
import { openCopy } from '../replicas/support/copy.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';

const MONTH = 30 * 86_400;

describeWith(['redis-server'], "once Redis's own clock is put back", () => {
  test('a rate limit lasts a minute at most, and a claim can be taken', async () => {
    const redis = await startRedis();
    const client = new Redis(redis.port, '127.0.0.1');
    onTestFinished(async () => {
      client.disconnect();
      await redis.kill();
    });
    await client.set('usher:rate:key:bob', 100, 'EX', MONTH);
    await client.set('usher:claim:job', 'another replica', 'EX', MONTH);
    const { state } = await openCopy({ redisUrl: redis.url });
    expect(await state.throttle('key', 'bob', 10)).toBeLessThanOrEqual(60);
    expect(await state.claim('job', 12_000)).toBe(true);
  });
});

describeWith(['livekit', 'caddy'], 'a kind 39004 that was dated by a clock that was ahead', () => {
  const site = useSite(() => startGroupRelay('relay29'), { relayKeys: true, env: { REDIS_URL: undefined } });

  test('does not keep later lists from a relay that refuses such dates', async () => {
    const { operator } = site.stack;
    const group = site.relay.createGroup({ members: [bob] });
    site.relay.options.refuseEvent = ({ kind, created_at }) =>
      kind === Kind.call && created_at > now() + 900 ? 'invalid: too far in the future' : undefined;
    await operator.stop();
    const { state, close } = await openCopy({ dataDir: operator.dataDir });
    const value = { participants: [], createdAt: now() + MONTH };
    const writer = new CatalogWriter(new LatestEvents(), new RecordTables(), state);
    await writer.commit([{ table: 'callList', scope: group.address, id: '', value }]);
    await close();

    await operator.start();
    await site.join(bob, group);
    await expect.poll(() => group.inCall).toEqual([bob.pubkey]);
  });
});
