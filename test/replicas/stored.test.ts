import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { authEvent, authHeader, outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { ownStack } from '../support/use-stack.ts';
import { moderate } from './support/actions.ts';
import { expectNothingLost, type History, MORE_TIME, makeHistory, NO_REAPER } from './support/history.ts';
import { replicaOf } from './support/pair.ts';

describeWith(['livekit', 'redis-server'], 'stored state', () => {
  describe.each(['SQLite', 'Redis'])('in %s, after kill -9', (store) => {
    let redis: Redis | undefined;
    let stack: Stack;
    let history: History;

    beforeAll(async () => {
      redis = store === 'Redis' ? await startRedis({ persist: true }) : undefined;
      stack = await startStack({ env: { ...NO_REAPER, REDIS_URL: redis?.url } });
      history = await makeHistory(stack);
      await stack.operator.kill();
      await redis?.restart();
      await stack.operator.start();
    });
    afterAll(() => Promise.all([stack?.stop(), redis?.kill()]));

    test('has the lobby: verdicts, and a ticket that still works', () => history.lobby(stack));
    test('has the events, and takes no older version of one', () => history.events(stack));
    test('has bans, and that one was lifted', () => history.bans(stack));
    test('has roles given in the call', () => history.roles(stack));
    test('has removals and ended calls', () => history.endings(stack));
    test('has invites, their guests and revocations', () => history.invites(stack));

    test('uses DATA_DIR only for SQLite', () => {
      expect(existsSync(stack.operator.dataDir)).toBe(store === 'SQLite');
    });
  });

  test('moving from SQLite to Redis loses nothing, ends no call and keeps the file', {
    ...MORE_TIME,
    tags: 'long',
  }, async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.kill());
    const stack = await ownStack({ env: NO_REAPER });
    const { operator, alice, carol, room } = stack;
    const session = await stack.join(alice);
    const history = await makeHistory(stack);
    await moderate(stack, room, 'ban', carol);
    const body = JSON.stringify(room.request);
    const headers = { authorization: authHeader(authEvent(alice, 'POST', `${operator.url}/token`, body)) };
    const sendSameHeader = async () => outcome(await operator.request('/token', { method: 'POST', headers, body }));
    expect(await sendSameHeader()).toBe('200');
    await operator.stop();
    const file = () => readFileSync(join(operator.dataDir, 'usher.db'), 'base64');
    const before = file();

    operator.env.REDIS_URL = redis.url;
    await operator.start();
    expect(await sendSameHeader()).toBe('401 auth_replayed');
    await moderate(stack, room, 'unban', carol);
    await operator.restart();
    await operator.kill();
    const withoutTheFile = await replicaOf(stack);
    onTestFinished(() => withoutTheFile.operator.kill());
    await withoutTheFile.operator.start();

    await expectNothingLost(history, withoutTheFile);
    expect(await withoutTheFile.outcome(carol)).toBe('200');
    expect(session.connected).toBe(true);
    expect(operator.logs.filter(({ msg }) => msg === 'merged the SQLite file into Redis')).toHaveLength(1);
    expect(file()).toBe(before);
  });
});
