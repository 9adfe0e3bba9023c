// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import { outcome } from '../support/http.ts';
import { startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import type { Env } from '../support/process.ts';
import { startRedis } from '../support/redis.ts';
import type { Stack } from '../support/stack.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { askGate, moderate, newRoom, takeTicket, view } from './support/actions.ts';
import { expectNothingLost, MORE_TIME, makeHistory, NO_REAPER } from './support/history.ts';
import { replicaOf } from './support/pair.ts';

/** LiveKit takes some seconds to give up on a node, and calls that reach for it meanwhile time out. */
const NODE_LOSS_MS = 60_000;

const titleOf = (room?: { metadata: string }) => room && JSON.parse(room.metadata).title;

/** Operator A and the first LiveKit node, which has every room made before `grow` adds B and the second node. */
async function startCluster(env: Env) {
  const redis = await startRedis({ persist: true });
  onTestFinished(() => redis.kill());
  const a = await ownStack({ env: { REDIS_URL: `${redis.url}/1`, ...env }, livekit: { redis: redis.address } });
  const grow = async (): Promise<Stack> => {
    const { apiKey, apiSecret } = a.livekit;
    const webhookUrls = [`${a.operator.url}/webhook`];
    const node = await startLiveKit({ apiKey, apiSecret, webhookUrls, redis: redis.address });
    const b = Object.defineProperty(await replicaOf(a, node.env), 'livekit', { value: node });
    onTestFinished(async () => {
      await a.hangUp();
      await Promise.all([b.operator.kill(), node.kill()]);
    });
    await b.operator.start();
    await b.operator.waitUntilReady();
    return b;
  };
  return { a, redis, grow };
}

describeWith(['livekit', 'redis-server'], 'two operators and two LiveKit nodes on one Redis', () => {
  test('killing an operator mid-call loses nothing', MORE_TIME, async () => {
    const { a, grow } = await startCluster(NO_REAPER);
    const b = await grow();
    const { room } = a;
    const [alice, bob, carol] = [await a.join(a.alice), await b.join(a.bob), await a.join(a.carol)];
    await alice.speak();
    await bob.hear(alice.identity);
    const { sid } = await a.livekit.waitForRoom(room.address);
    await a.operator.signed(a.bob, 'POST', '/hand', { room: room.address, raised: true });
    const lobby = await newRoom(a, { status: 'private' });
    const ticket = await takeTicket(a, a.carol, lobby);
    const history = await makeHistory(a);
    const poll = a.operator.request(`/lobby/${ticket}`).then(outcome, () => 'cut off');
    const tokenFromA = await a.admit(a.bob);

    await a.operator.kill();
    expect(await poll).toBe('cut off');
    await bob.hear(alice.identity);
    await expectNothingLost(history, b);
    expect(await askGate(b, tokenFromA)).toBe('200');
    await moderate(b, lobby, 'admit', a.carol);
    expect(outcome(await b.operator.request(`/lobby/${ticket}`))).toBe('200');
    const shown = await view(b, room);
    expect(shown).toMatchObject({ peak: 3, total: 3 });
    expect(shown.participants).toContainEqual(expect.objectContaining({ pubkey: a.bob.pubkey, hand: true }));

    await moderate(b, room, 'ban', a.carol);
    expect(await carol.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await a.operator.start();
    expect(await a.outcome(a.carol)).toBe('403 banned');
    await bob.hear(alice.identity);
    expect([alice.connected, bob.connected, alice.reconnects, bob.reconnects]).toEqual([true, true, 0, 0]);
    expect((await b.livekit.findRoom(room.address))?.sid).toBe(sid);
  });

  test('the survivor at once removes a member whom only the dead operator had seen', async () => {
    const { a, grow } = await startCluster(NO_REAPER);
    await grow();
    // Not the first room, which each operator looks at every second to check on LiveKit.
    const room = await newRoom(a);
    const bob = await a.join(a.bob, room);
    await until('A to see the join', async () => (await a.operator.metric('usher_participants')) === 1);
    // A later write of A's has been stored, and so has what it noted.
    await moderate(a, a.room, 'unban', a.carol);
    await a.operator.kill();
    await a.community.setMembers([a.alice, a.carol]);
    expect(await bob.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test('the rooms of a killed LiveKit node can be joined, changed and destroyed', MORE_TIME, async () => {
    const { a, grow } = await startCluster(NO_REAPER);
    const [idle, renamed, closedAtOnce, closedLater] = [a.room, await newRoom(a), await newRoom(a), await newRoom(a)];
    await a.signal(a.bob, closedAtOnce);
    const b = await grow();
    await Promise.all([a.operator.kill(), a.livekit.kill()]);
    const findRoom = ({ address }: MeetingRoom) => b.livekit.findRoom(address);

    await closedAtOnce.update({ status: 'closed' });
    await until('the room to be joined', () => b.signal(a.bob, idle), NODE_LOSS_MS);
    await closedLater.update({ status: 'closed' });
    await renamed.update({ title: 'Renamed' });
    const rooms = async () => (await Promise.all([closedAtOnce, closedLater, renamed].map(findRoom))).map(titleOf);
    await expect.poll(rooms, { timeout: NODE_LOSS_MS }).toEqual([undefined, undefined, 'Renamed']);
    expect(await askGate(b, await b.admit(a.bob, renamed))).toBe('200');
  });

  test('a call on a killed LiveKit node resumes on the other, and can be moderated', MORE_TIME, async () => {
    const { a, grow } = await startCluster({ REAPER_INTERVAL: '1' });
    const room = await newRoom(a, { status: 'private', people: [[a.carol, 'speaker']] });
    // Carol's client never comes back, so LiveKit goes on listing a session that no node has.
    await a.join(a.carol, room);
    const b = await grow();
    const alice = await b.join(a.alice, room);
    await Promise.all([a.operator.kill(), a.livekit.kill()]);
    await until('Alice to be back', () => alice.reconnects > 0, NODE_LOSS_MS);

    await moderate(b, room, 'ban', a.carol);
    await takeTicket(b, a.bob, room);
    await expect.poll(() => alice.messages.at(-1)?.text ?? '').toContain(a.bob.pubkey);
    await moderate(b, room, 'admit', a.bob);
    const bob = await b.signal(a.bob, room);
    await moderate(b, room, 'remove', a.bob);
    expect(await bob.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await moderate(b, room, 'end');
    expect(await alice.waitForDisconnect()).toBe('ROOM_DELETED');
  });

  test('a call outlasts a quick restart of that Redis', MORE_TIME, async () => {
    const { a, redis, grow } = await startCluster(NO_REAPER);
    const b = await grow();
    const [alice, bob] = [await a.join(a.alice), await b.join(a.bob)];
    await alice.speak();
    await bob.hear(alice.identity);
    await redis.restart();
    const carol = await until('Carol to join', () => b.join(a.carol), NODE_LOSS_MS);
    await Promise.all([bob.hear(alice.identity), carol.hear(alice.identity)]);
    expect([alice.connected, bob.connected]).toEqual([true, true]);
  });
});
