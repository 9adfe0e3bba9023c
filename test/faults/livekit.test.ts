import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const SLOWLY = { timeout: 60_000, interval: 250 };
const NO_REAPER = { REAPER_INTERVAL: '3600' };

const untilHealthIs = ({ operator }, status) =>
  until(`/health to give ${status}`, async () => (await operator.request('/health')).status === status, SLOWLY.timeout);

/** While LiveKit is out of reach, the operator says so, refuses strangers, and gives no token for a room it cannot make. */
async function expectOutageHandled(stack) {
  const room = await stack.community.addRoom(stack.alice);
  const answer = await stack.ask(stack.alice, room);
  expect(outcome(answer)).toBe('503 livekit_unavailable');
  expect(Number(answer.headers.get('retry-after'))).toBeGreaterThan(0);
  expect(answer.text).not.toMatch(/eyJ|127\.0\.0\.1/);
  expect(await stack.outcome(stack.stranger)).toBe('403 not_a_member');
  await untilHealthIs(stack, 503);
  expect((await stack.operator.request('/live')).status).toBe(200);
  return room;
}

async function expectRecovered(stack, room) {
  await until('the room to be made', () => stack.livekit.findRoom(room.address), SLOWLY.timeout);
  await untilHealthIs(stack, 200);
  expect(await signalStatus(await stack.admit(stack.carol, room))).toBe(101);
}

describeWith(['livekit'], 'when LiveKit', () => {
  test.concurrent('is killed and restarted, its rooms come back', async ({ onTestFinished }) => {
    const stack = await ownStack({ env: NO_REAPER }, onTestFinished);
    await stack.livekit.kill();
    const room = await expectOutageHandled(stack);
    await stack.livekit.start();
    await expectRecovered(stack, room);
    expect(await signalStatus(await stack.admit(stack.bob))).toBe(101);
  });

  test.concurrent('restarts unnoticed, the reaper brings its rooms back', { tags: 'long' }, async ({
    onTestFinished,
  }) => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } }, onTestFinished);
    stack.operator.freeze();
    await stack.livekit.restart();
    stack.operator.thaw();
    await expectRecovered(stack, stack.room);
  });

  test.concurrent('hangs, what was decided meanwhile is carried out afterwards', { tags: 'long' }, async ({
    onTestFinished,
  }) => {
    const stack = await ownStack({ env: NO_REAPER }, onTestFinished);
    const doomed = await stack.community.addRoom(stack.alice);
    await stack.livekit.waitForRoom(doomed.address);
    const [bob] = [await stack.signal(stack.bob), await stack.signal(stack.carol)];

    stack.livekit.freeze();
    await stack.community.setMembers([stack.alice, stack.carol]);
    await doomed.delete();
    const room = await expectOutageHandled(stack);
    stack.livekit.thaw();

    await expectRecovered(stack, room);
    expect(await bob.waitForDisconnect(SLOWLY.timeout)).toBe('PARTICIPANT_REMOVED');
    await stack.livekit.waitForNoRoom(doomed.address);
  });

  test.concurrent('refuses our key, nothing it says is passed on, and all is well once it stops', {
    tags: 'long',
  }, async ({ onTestFinished }) => {
    const stack = await ownStack({ env: NO_REAPER }, onTestFinished);
    const { apiSecret } = stack.livekit;
    stack.livekit.apiSecret = 'another-secret-'.repeat(3);
    await stack.livekit.restart();
    const room = await expectOutageHandled(stack);

    stack.livekit.apiSecret = apiSecret;
    await stack.livekit.restart();
    await expectRecovered(stack, room);
  });
});

describeWith(['livekit', 'caddy'], 'with the gate', () => {
  test('a call comes back by itself after LiveKit is killed', { tags: 'long' }, async () => {
    const stack = await ownStack({ gate: true, env: NO_REAPER });
    const [alice, bob] = [await stack.join(stack.alice), await stack.join(stack.bob)];
    await alice.speak();
    await bob.hear(alice.identity);

    await stack.livekit.restart();
    await expect.poll(() => [alice, bob].map(({ reconnects }) => reconnects > 0), SLOWLY).toEqual([true, true]);
    expect(await stack.livekit.identities(stack.room.address)).toEqual([alice.identity, bob.identity].sort());
    expect(await bob.hear(alice.identity)).toBe(true);
  });

  test('a member gets 503 while LiveKit is down, which clients take as "try again"', { tags: 'long' }, async () => {
    const stack = await ownStack({ gate: true });
    const ticket = await stack.admit(stack.bob);
    await stack.livekit.kill();
    expect(await signalStatus(ticket)).toBe(503);
  });
});
