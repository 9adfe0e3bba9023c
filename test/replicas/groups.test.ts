// @module-tag long
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Kind } from '../groups/support/group.ts';
import { startGroupRelay } from '../groups/support/relays.ts';
import { groupRequest, groupToken } from '../groups/support/requests.ts';
import { type Key, newKey } from '../support/keys.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import { createOperator, type Operator } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import type { RelayClient } from '../support/relay/client.ts';
import { openSignal } from '../support/signal.ts';
import { sleep, until } from '../support/wait.ts';

/** Longer than a relay's usual answer by far, and still within the time that it is given. */
const SLOW_ANSWER_MS = 7000;

describeWith(['livekit', 'redis-server'], "two replicas that serve one relay's groups", () => {
  let relay: Awaited<ReturnType<typeof startGroupRelay<'relay29'>>>;
  let redis: Redis;
  let livekit: LiveKit;
  let a: Operator;
  let b: Operator;
  let socketsOfB: RelayClient[];

  /** On each new connection an operator reads the relay's kind 39004 once, to compare it with its own. */
  const comparisons = () => relay.requests.filter(({ filters }) => filters[0]?.kinds?.includes(Kind.call));

  beforeAll(async () => {
    [relay, redis] = [await startGroupRelay('relay29'), await startRedis()];
    const ports = [await freePort(), await freePort()];
    // Both hear of each join at the same moment, which is when they are likeliest to publish the same list.
    livekit = await startLiveKit({ webhookUrls: ports.map((port) => `http://127.0.0.1:${port}/webhook`) });
    const env = {
      ...livekit.env,
      OPERATOR_URL: `http://127.0.0.1:${ports[0]}`,
      NIP29_RELAYS: relay.url,
      NIP29_RELAY_KEYS: relay.key.secretHex,
      REDIS_URL: redis.url,
      RATE_LIMIT_KEY: '0',
      REAPER_INTERVAL: '1',
    };
    [a, b] = await Promise.all([createOperator(env, ports[0]), createOperator(env, ports[1])]);
    relay.createGroup();
    await (await b.start()).waitUntilReady();
    socketsOfB = [...relay.clients];
    await a.start();
    await until('both to compare lists', () => new Set(comparisons().map(({ client }) => client)).size === 2);
  });
  afterAll(() => Promise.all([a?.kill(), b?.kill(), livekit?.kill(), redis?.kill(), relay?.stop()]));

  type Group = ReturnType<typeof relay.createGroup>;

  async function join(operator: Operator, key: Key, group: Group) {
    const { joinCall } = await import('../support/participant.ts');
    const participant = await joinCall(await groupToken(operator.url, key, group));
    onTestFinished(() => participant.leave());
    return participant;
  }

  const untilListed = (group: Group, ...keys: Key[]) =>
    expect.poll(() => group.inCall).toEqual(keys.map(({ pubkey }) => pubkey).sort());

  const sizesOfLists = ({ callLists }: Group) =>
    callLists.map(({ tags }) => tags.filter(([name]) => name === 'participant').length);

  /** Keeps back the frames that `isHeld` picks until the returned function sends on the next `count` of them. */
  function holdFrames(clients: Iterable<RelayClient>, isHeld: (frame: unknown[]) => boolean) {
    const held: (() => void)[] = [];
    const release = (count = held.length) => {
      for (const send of held.splice(0, count)) send();
    };
    const restore = [...clients].map((client) => {
      const send = client.send.bind(client);
      client.send = (...frame) => void (isHeld(frame) ? held.push(() => send(...frame)) : send(...frame));
      return () => Object.assign(client, { send });
    });
    const stop = () => {
      for (const undo of restore) undo();
      release();
    };
    onTestFinished(stop);
    return { release, stop };
  }

  test('publish one kind 39004 for each change', async () => {
    const [bob, carol] = [newKey(), newKey()];
    const group = relay.createGroup({ members: [bob, carol] });
    const first = await join(a, bob, group);
    await untilListed(group, bob);
    for (let round = 0; round < 3; round++) {
      const second = await join(b, carol, group);
      await untilListed(group, bob, carol);
      await second.leave();
      await untilListed(group, bob);
    }
    await first.leave();
    await untilListed(group);
    await join(b, carol, group);
    await untilListed(group, carol);
    expect(sizesOfLists(group)).toEqual([1, 2, 1, 2, 1, 2, 1, 0, 1]);
  });

  test('publish it once when the relay is slow to answer', async () => {
    const group = relay.createGroup();
    const answers = holdFrames(relay.clients, ([type]) => type === 'OK');
    // The operator's wait begins when it sends the list, which may be long before the join has ended.
    const answerLate = async () => {
      await untilListed(group, group.admin);
      await sleep(SLOW_ANSWER_MS);
      answers.stop();
    };
    const [participant] = await Promise.all([join(a, group.admin, group), answerLate()]);
    await participant.leave();
    await untilListed(group);
    expect(sizesOfLists(group)).toEqual([1, 0]);
  });

  test('do not go back to an old member list when one of them hears the relay late', async () => {
    const [bob, carol] = [newKey(), newKey()];
    const group = relay.createGroup();
    await groupToken(b.url, group.admin, group);
    const frames = holdFrames(socketsOfB, () => true);
    group.put(bob);
    group.put(carol);
    const session = await openSignal(await groupToken(a.url, carol, group));
    onTestFinished(() => session.close());

    for (let frame = 0; frame < 12; frame++) {
      frames.release(1);
      for (const { url } of [b, a]) expect((await groupRequest(url, carol, group)).status).toBe(200);
    }
    frames.stop();
    expect(session.connected).toBe(true);
  });

  test('publish nothing again when one restarts, and one carries on when the other is killed', async () => {
    const bob = newKey();
    const group = relay.createGroup({ members: [bob] });
    await join(a, group.admin, group);
    await untilListed(group, group.admin);
    const before = comparisons().length;
    await b.restart();
    await until('B to compare lists', () => comparisons().length > before);
    await a.kill();
    await join(b, bob, group);
    await untilListed(group, group.admin, bob);
    expect(sizesOfLists(group)).toEqual([1, 2]);
  });
});
