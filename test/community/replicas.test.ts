import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { addressOf, definitionEvent, listEvent, roomEvent, tagValue } from '../support/events.ts';
import { newKey, newKeys, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { connect, keysOn } from './relay-client.ts';
import { createHosted, type Hosted, useHosting } from './support.ts';

describeWith(['livekit', 'redis-server'], 'a hosted community on two replicas', () => {
  const site = useHosting();
  let redis;
  let a: Hosted;
  let b: Hosted;
  const either = (index) => (index % 2 ? a : b);
  const fulfilled = (results) => results.filter(({ status }) => status === 'fulfilled');

  beforeAll(async () => {
    redis = await startRedis();
    a = await createHosted({ ...site.livekit.env, REDIS_URL: redis.url });
    b = await a.replica();
    await Promise.all([a.start(), b.start()]);
    await Promise.all([a.operator.waitUntilReady(), b.operator.waitUntilReady()]);
  });
  afterAll(() => Promise.all([a?.operator.kill(), b?.operator.kill(), redis?.kill()]));

  test('simultaneous joins and removals lose nobody, and the lists come to agree', { tags: 'long' }, async () => {
    const link = await a.as().memberInvite();
    const [early, late] = [newKeys(10), newKeys(40)];
    await Promise.all(early.map((key, index) => either(index).as(key).joinCommunity(link)));
    await Promise.all([
      ...late.map((key, index) => either(index).as(key).joinCommunity(link)),
      ...early.map((key, index) =>
        either(index + 1)
          .as()
          .removeMember(key.pubkey),
      ),
    ]);
    const expected = late.map(({ pubkey }) => pubkey).sort();
    for (const replica of [a, b]) {
      expect(await replica.memberKeys()).toEqual(expected);
      const client = await connect(replica, late[0]);
      await expect
        .poll(async () => keysOn(await client.read({ kinds: [30000] })), { timeout: 20_000 })
        .toEqual(expected);
    }
  });

  test("a link's uses are counted among all replicas", { tags: 'long' }, async () => {
    const link = await b.as().memberInvite({ uses: 5 });
    const joins = newKeys(20).map((key, index) => either(index).as(key).joinCommunity(link));
    expect(fulfilled(await Promise.allSettled(joins))).toHaveLength(5);
  });

  test('of an approval and a refusal that cross, one is stored and the other is a conflict', {
    tags: 'long',
  }, async () => {
    const { code } = await a.as().memberInvite({ approve: true });
    for (const [index, key] of newKeys(10).entries()) {
      await a.as(key).joinCommunity({ code });
      const { pubkey } = key;
      const [approval, refusal] = await Promise.allSettled([
        either(index).as().setMember({ pubkey, expect: 'waiting' }),
        either(index + 1)
          .as()
          .removeMember(pubkey, { expect: 'waiting' }),
      ]);
      expect([approval, refusal].flatMap((one) => (one.status === 'rejected' ? one.reason.code : []))).toEqual([
        'conflict',
      ]);
      for (const replica of [a, b]) {
        expect((await replica.memberKeys()).includes(pubkey)).toBe(approval.status === 'fulfilled');
      }
    }
  });

  test('of two admins who leave at once, one stays', { tags: 'long' }, async () => {
    const admins = [await a.add({ admin: true }), await b.add({ admin: true })];
    const leaving = admins.map((key, index) => either(index).as(key).removeMember(key.pubkey));
    expect(fulfilled(await Promise.allSettled(leaving))).toHaveLength(1);
    expect((await a.as().members()).members.filter(({ admin }) => admin)).toHaveLength(1);
  });

  test('events, presence and signer messages cross, and a removal on one is in force on the other', async () => {
    const [author, reader, signer] = [await a.add(), await a.add(), newKey()];
    await b.memberKeys();
    const [sender, listener] = [await connect(a), await connect(b, reader)];
    const heard = await listener.subscribe({ authors: [author.pubkey] }, { kinds: [24133], '#p': [signer.pubkey] });
    const room = roomEvent(author, { community: a.key });
    const events = [
      room,
      author.sign({ kind: 0, content: '{}' }),
      author.sign({ kind: 10312, tags: [['a', addressOf(room)]] }),
      author.sign({ kind: 24133, tags: [['p', signer.pubkey]] }),
    ];
    for (const event of events) {
      expect(await sender.publish(event)).toBe('ok');
      await until(`kind ${event.kind} to cross`, () => heard.events.some(({ id }) => id === event.id));
    }
    const session = await openSignal(await b.as(reader).token({ room: addressOf(room) }));
    // With no gate and no webhook, a session that is not listed yet is found only by a later sweep.
    await expect.poll(() => site.livekit.identities(addressOf(room))).toEqual([reader.pubkey]);
    await a.as().removeMember(reader.pubkey);
    expect(await b.outcome(reader, addressOf(room))).toBe('403 not_a_member');
    await listener.flush();
    expect(heard.closed).toMatch(/^restricted: /);
    await session.waitForDisconnect();
  });

  test('signer messages are limited among all replicas', { tags: 'long' }, async () => {
    const [app, clients] = [newKey(), [await connect(a), await connect(b)]];
    const message = (count) => app.sign({ kind: 24133, tags: [['p', app.pubkey]], content: `n${count}` });
    const verdicts = await Promise.all(
      Array.from({ length: 70 }, (_, count) => clients[count % 2].publish(message(count))),
    );
    expect(verdicts.filter((verdict) => verdict === 'ok')).toHaveLength(60);
  });

  test('two that start at once take over what the key has on a relay', { tags: 'long' }, async () => {
    const [relay, key, old] = [await startMemoryRelay(), newKey(), newKey()];
    const createdAt = now() - 1000;
    relay.add(
      definitionEvent(key, { operatorUrl: 'https://old.test', createdAt }),
      listEvent(key, [old], { createdAt }),
    );
    const one = await site.own({ REDIS_URL: `${redis.url}/1`, NOSTR_RELAYS: relay.url }, key);
    const two = await one.replica();
    onTestFinished(() => Promise.all([two.operator.kill(), relay.stop()]));
    await Promise.all([one.start(), two.start()]);
    const everyone = [old, ...(await Promise.all([one.add(), two.add()]))].map(({ pubkey }) => pubkey).sort();
    const held = (wanted) => relay.store.events.filter(({ kind }) => kind === wanted);
    await expect.poll(() => keysOn(held(30000)), { timeout: 20_000 }).toEqual(everyone);
    await until('our address in the definition', () => tagValue(held(10222)[0], 'livekit') === one.url);
    expect(held(10222)[0].tags).toContainEqual(['content', 'Chat']);
  });

  test('without Redis nothing is changed or shown; when it comes back empty, everyone is still a member', {
    tags: 'long',
  }, async () => {
    const member = await a.add();
    const members = await b.memberKeys();
    const client = await connect(b, member);
    const subscription = await client.subscribe({ kinds: [30000] });
    await redis.kill();
    expect(await until('the subscription to close', () => subscription.closed)).toMatch(/^error: /);
    expect(await client.publish(roomEvent(member, { community: a.key }))).toMatch(/^refused error: /);
    await expect(a.add()).rejects.toMatchObject({ code: 'state_unavailable' });
    await redis.start();
    for (const replica of [a, b]) expect(await until('the members', () => replica.memberKeys())).toEqual(members);
  });
});
