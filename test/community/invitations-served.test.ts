import { once } from 'node:events';
import { request } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { authorization } from '../../src/protocol/signing.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { useHosted } from './support.ts';

const crowd = (size) =>
  Array.from({ length: size }, (_, at) => ({ name: `P ${at}`, email: `p${at}@mail.test`, teams: [] }));

describeWith(['livekit'], 'personal links, over HTTP', () => {
  const { site, hosted } = useHosted();

  test('5,000 people fit in one batch, and do not go with every page of members', async () => {
    const owner = hosted.as();
    const { invites } = await owner.inviteMembers({ people: crowd(5000) });
    expect(invites).toHaveLength(5000);
    await expect(owner.inviteMembers({ people: crowd(5001) })).rejects.toThrow('"people"');
    const shared = await owner.memberInvite();
    expect((await owner.members()).invites).toHaveLength(5001);
    expect((await owner.memberPage({ limit: 1 })).invites).toMatchObject([{ name: 'P 0' }, { id: shared.id }]);

    const member = hosted.as(newKey());
    await member.joinCommunity({ code: shared.code, name: 'Ben', label: 'Laptop' });
    expect((await member.me()).devices).toMatchObject([{ label: 'Laptop' }]);
    await expect(member.invited()).rejects.toMatchObject({ code: 'not_allowed' });
    await expect(member.renewInvites({ ids: [invites[0].id] })).rejects.toMatchObject({ code: 'not_allowed' });
    await expect(owner.memberInvite({ name: 'Eve', email: 'eve' })).rejects.toThrow('one e-mail address');
  });

  test('a large batch is refused before its body has come, unless an admin sends it', async () => {
    const url = `${hosted.url}/member-invites/batch`;
    const member = await hosted.add();
    const signer = { signEvent: (template) => member.sign(template) };
    async function statusOf(headers) {
      const asking = request(url, { method: 'POST', headers });
      asking.on('error', () => {}).flushHeaders();
      const [{ statusCode }] = await once(asking, 'response');
      asking.destroy();
      return statusCode;
    }
    const large = { 'content-length': 1_000_000 };
    expect(await statusOf(large)).toBe(401);
    expect(await statusOf({ 'transfer-encoding': 'chunked', authorization: 'Bearer x' })).toBe(401);
    expect(await statusOf({ ...large, authorization: await authorization(signer, 'POST', url, '{}', now()) })).toBe(
      403,
    );
  });

  describeWith(['redis-server'], 'on two replicas', () => {
    test('two uploads at once invite nobody twice', { tags: 'long' }, async () => {
      const redis = await startRedis();
      onTestFinished(() => redis.kill());
      const a = await site.own({ REDIS_URL: redis.url });
      const b = await a.replica();
      onTestFinished(() => b.operator.kill());
      await Promise.all([a, b].map(async (one) => (await one.start()).operator.waitUntilReady()));
      const people = crowd(2000);
      const answers = await Promise.all([a, b].map((one) => one.as().inviteMembers({ people })));
      const names = answers.flatMap(({ invites }) => invites.map(({ name }) => name));
      expect(names.sort()).toEqual(people.map(({ name }) => name).sort());
    });
  });
});
