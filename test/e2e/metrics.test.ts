import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';

describeWith(['livekit'], 'GET /metrics', () => {
  test('counts token requests by outcome, and times them', async () => {
    const stack = await ownStack();
    const { operator } = stack;
    for (const key of [stack.alice, stack.bob, stack.stranger]) await stack.ask(key);
    await operator.request('/token', { method: 'POST' });

    const counts = ['issued', 'not_a_member', 'auth_missing'].map((name) =>
      operator.metric('usher_tokens_total', name),
    );
    expect(await Promise.all(counts)).toEqual([2, 1, 1]);
    expect(await operator.metric('usher_token_duration_seconds_count')).toBe(4);

    const { headers, text } = await operator.request('/metrics');
    expect(headers.get('content-type')).toMatch(/^text\/plain/);
    // A label for each key or room would grow without bound.
    expect(text).not.toMatch(/[0-9a-f]{64}/);
  });

  test('follows rooms, participants and removals', { tags: 'long' }, async () => {
    const stack = await ownStack();
    const readings = () =>
      Promise.all(['rooms', 'participants', 'removals_total'].map((name) => stack.operator.metric(`usher_${name}`)));
    const second = await stack.community.addRoom(stack.alice);
    await Promise.all([stack.join(stack.alice, second), stack.join(stack.bob), stack.join(stack.carol)]);
    await expect.poll(readings).toEqual([2, 3, undefined]);

    await stack.community.setMembers([stack.alice, stack.carol]);
    await expect.poll(readings).toEqual([2, 2, 1]);
    await second.delete();
    await expect.poll(readings).toEqual([1, 1, 1]);
  });

  test("shows each relay's state, and LiveKit's, and counts reconcile errors", { tags: 'long' }, async () => {
    // If the operator's probe finds LiveKit gone before the new room arrives, only a sweep goes on to fail.
    const { operator, relay, livekit, community, alice } = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const states = () =>
      Promise.all([operator.metric('usher_relay_up', relay.url), operator.metric('usher_livekit_up')]);
    await expect.poll(states).toEqual([1, 1]);
    expect(await operator.metric('usher_reconcile_errors_total')).toBe(0);

    await livekit.kill();
    await community.addRoom(alice);
    await expect.poll(() => operator.metric('usher_reconcile_errors_total')).toBeGreaterThan(0);
    await relay.stop();
    await expect.poll(states).toEqual([0, 0]);
  });
});
