// @module-tag long
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { doctor } from '../cli/support.ts';
import { askGate, moderate, newRoom } from '../replicas/support/actions.ts';
import { ownPair, replicaOf } from '../replicas/support/pair.ts';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';

const movedUrl = ({ operator }) => `${operator.url}/moved`;
const labelOf = async ({ livekit }, room) => JSON.parse((await livekit.findRoom(room.address)).metadata).operator;

async function move(stack, url, whileDown = () => {}) {
  await stack.operator.stop();
  await whileDown();
  stack.operator.env.OPERATOR_URL = url;
  await stack.operator.start();
}

/** Leaves the state as the first release would have. */
function forgetAddress({ operator }) {
  const database = new Database(join(operator.dataDir, 'usher.db'));
  expect(database.prepare(`DELETE FROM records WHERE key LIKE '["address",%'`).run().changes).toBe(1);
  database.close();
}

/** Alice and Bob are talking, and the operator has seen them. */
async function startCall(stack) {
  const ticket = await stack.admit(stack.bob);
  const [alice, bob] = [await stack.join(stack.alice), await stack.join(stack.bob)];
  await expect.poll(() => stack.operator.metric('usher_participants')).toBe(2);
  return { ticket, alice, bob };
}

async function expectStillInCharge(stack, { ticket, alice, bob }) {
  await expect.poll(() => labelOf(stack, stack.room)).toBe(stack.operator.env.OPERATOR_URL);
  await expect.poll(() => stack.outcome(stack.carol)).toBe('200');
  await stack.community.setMembers([stack.alice, stack.carol]);
  expect(await bob.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  await expect.poll(() => askGate(stack, ticket)).toBe('403 not_a_member');
  await expect.poll(() => stack.livekit.identities(stack.room.address)).toEqual([alice.identity]);
}

describeWith(['livekit'], 'a change of OPERATOR_URL', () => {
  test.each([
    ['this release', () => {}],
    ['the first release', forgetAddress],
  ])('keeps the rooms and calls of %s, even before the community has followed', async (_name, asStored) => {
    const stack = await ownStack();
    const quiet = await newRoom(stack);
    const call = await startCall(stack);
    await move(stack, movedUrl(stack), () => asStored(stack));
    await expectStillInCharge(stack, call);
    await expect.poll(() => labelOf(stack, quiet)).toBe(movedUrl(stack));
  });

  test('with the state lost, takes over the rooms once the community names it alone', async () => {
    const stack = await ownStack();
    const call = await startCall(stack);
    await move(stack, movedUrl(stack), () => rmSync(stack.operator.dataDir, { recursive: true }));
    await stack.community.define({ operatorUrl: movedUrl(stack) });
    await expectStillInCharge(stack, call);
  });

  test("leaves another operator's room alone, and says that it cannot have it", async () => {
    const first = await ownStack();
    const { ticket } = await startCall(first);
    const second = await replicaOf(first);
    second.operator.env.OPERATOR_URL = second.operator.url;
    await first.community.define({ globalTags: [['livekit', second.operator.url]] });
    await second.operator.start();

    const ready = () => second.operator.request('/ready');
    await expect.poll(async () => (await ready()).body.checks.rooms?.reason).toMatch(/another operator has 1 room/);
    expect((await ready()).status).toBe(503);
    await expect.poll(() => second.operator.output).toContain('another operator has this room');
    const { failed, text } = await doctor(second.operator.env);
    expect(failed).toEqual(['operator_ready', 'rooms']);
    expect(text('rooms')).toContain(first.operator.url);
    expect(await second.outcome(first.bob)).toBe('503 livekit_unavailable');

    const { name } = await first.livekit.findRoom(first.room.address);
    const token = await first.livekit.mintToken(first.stranger.pubkey, { room: name });
    await expect.poll(() => askGate(second, { token })).toBe('403 not_a_member');
    expect(await askGate(second, ticket)).toBe('200');
    await moderate(second, first.room, 'ban', first.bob);
    expect(await askGate(second, ticket)).toBe('403 banned');
    expect(await labelOf(first, first.room)).toBe(first.operator.url);
    expect(await first.livekit.identities(first.room.address)).toHaveLength(2);
    await second.operator.kill();
  });
});

describeWith(['livekit', 'redis-server'], 'a change of OPERATOR_URL, one replica at a time', () => {
  test('leaves both in charge of the rooms', async () => {
    const { a, b } = await ownPair();
    const call = await startCall(a);
    await move(b, movedUrl(a));
    await expectStillInCharge(b, call);
    await expect.poll(() => askGate(a, call.ticket)).toBe('403 not_a_member');
    expect(await a.outcome(a.carol)).toBe('200');
    expect(await labelOf(a, await newRoom(a))).toBe(movedUrl(a));
  });
});
