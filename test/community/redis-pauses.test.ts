import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Link, startLink } from '../replicas/support/link.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { until } from '../support/wait.ts';
import { createHosted, type Hosted, useHosting } from './support.ts';

const outcomeOf = (request) =>
  request.then(
    () => 'done',
    (error) => error.code,
  );

describeWith(['livekit', 'redis-server'], 'a hosted community on two replicas, when Redis pauses', () => {
  const site = useHosting();
  let redis: Redis;
  /** Between the first replica and Redis. */
  let link: Link;
  let a: Hosted;
  let b: Hosted;

  beforeAll(async () => {
    redis = await startRedis();
    link = await startLink(redis.port);
    a = await createHosted({ ...site.livekit.env, REDIS_URL: link.url });
    b = await a.replica({ REDIS_URL: redis.url });
    await Promise.all([a.start(), b.start()]);
    await bothServe();
  });
  afterAll(() => Promise.all([a?.operator.kill(), b?.operator.kill(), link?.stop(), redis?.kill()]));

  const bothServe = () => until('both replicas to answer', () => Promise.all([a.memberKeys(), b.memberKeys()]));
  const hasFailed = async () => !(await a.operator.request('/health')).body.checks.state.ok;

  /** Runs `act` just before the first replica's next command with this text is passed on. */
  function onSending(text: string, act: () => void) {
    link.onSend = (data) => {
      if (!data.includes(text)) return;
      link.onSend = undefined;
      act();
    };
  }

  /** Redis stops with that command unread, and runs it only once the replica has stopped waiting. */
  async function pausedAt(text: string, requests: () => Promise<unknown>[]) {
    onSending(text, () => redis.freeze());
    const outcomes = Promise.all(requests().map(outcomeOf));
    await until('the replica to give up', hasFailed);
    const frozenUntil = Date.now() + 2000;
    await until("every command's deadline to pass", () => Date.now() > frozenUntil);
    redis.thaw();
    await bothServe();
    return outcomes;
  }

  test('of 30 joins, those that got a 503 are not in, and their links work on the other replica', async () => {
    const keys = newKeys(30);
    const links = await Promise.all(keys.map(() => b.as().memberInvite({ uses: 1 })));
    const outcomes = await pausedAt('memberInviteUse', () => keys.map((key, at) => a.as(key).joinCommunity(links[at])));
    expect(new Set([...outcomes, 'done'])).toEqual(new Set(['state_unavailable', 'done']));
    const joined = keys.filter((_, at) => outcomes[at] === 'done').map(({ pubkey }) => pubkey);
    for (const replica of [a, b]) expect(await replica.memberKeys()).toEqual(joined.sort());
    expect((await b.as().members()).invites).toHaveLength(30 - joined.length);

    for (const [at, key] of keys.entries())
      expect(await b.as(key).joinCommunity(links[at])).toEqual({ status: 'member' });
    expect((await a.as().members()).invites).toEqual([]);
  });

  test('a promotion that got a 503 is not stored later', { tags: 'long' }, async () => {
    const { pubkey } = await b.add();
    const outcomes = await pausedAt(pubkey, () => [a.as().setMember({ pubkey, admin: true })]);
    expect(outcomes).toEqual(['state_unavailable']);
    for (const replica of [a, b]) expect((await replica.as().lookUpMembers([pubkey])).members[0].admin).toBe(false);
  });

  test('a join that was stored is answered as one, though the answer of Redis was lost', { tags: 'long' }, async () => {
    const invite = await b.as().memberInvite({ uses: 1 });
    onSending('memberInviteUse', () => queueMicrotask(() => Object.assign(link, { isCut: true })));
    const outcome = outcomeOf(a.as(newKey()).joinCommunity(invite));
    await until('the replica to give up', hasFailed);
    link.isCut = false;
    expect(await outcome).toBe('done');
    await bothServe();
  });

  test('a key that joins on both replicas at once takes one use', async () => {
    const { id, code } = await a.as().memberInvite({ uses: 100 });
    await Promise.all(newKeys(10).flatMap((key) => [a, b].map((replica) => replica.as(key).joinCommunity({ code }))));
    expect((await b.as().members()).invites).toContainEqual(expect.objectContaining({ id, used: 10 }));
  });
});
