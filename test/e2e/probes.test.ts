import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS } from '../support/operator.ts';
import { ownStack } from '../support/use-stack.ts';

/** The probe's status code and its failing parts, having checked that it gives nothing away. */
async function probe({ operator, livekit, relay }, path) {
  const { status, body, text } = await operator.request(path);
  for (const hidden of [
    '127.0.0.1',
    String(livekit.port),
    String(relay.port),
    operator.env.LIVEKIT_API_SECRET,
    'eyJ',
  ]) {
    expect(text).not.toContain(hidden);
  }
  expect(body.status).toBe(status === 200 ? 'ok' : 'failing');
  const failing = Object.entries(body.checks).filter(([, { ok }]) => !ok);
  return { status, ...Object.fromEntries(failing.map(([part, { reason }]) => [part, reason])) };
}

const pollProbe = (stack, path) => expect.poll(() => probe(stack, path), { timeout: 40_000 });

describeWith(['livekit'], 'the probes', () => {
  test('all pass when all is well', async () => {
    const stack = await ownStack();
    expect([await probe(stack, '/health'), await probe(stack, '/ready')]).toEqual([{ status: 200 }, { status: 200 }]);
    expect((await stack.operator.request('/live')).status).toBe(200);
  });

  test('it starts with LiveKit and the relay down, says so, and is ready when they come', {
    tags: 'long',
  }, async () => {
    const stack = await ownStack({ start: false });
    await Promise.all([stack.livekit.kill(), stack.relay.stop()]);
    await stack.operator.start();
    expect((await stack.operator.request('/live')).status).toBe(200);
    await pollProbe(stack, '/health').toMatchObject({ status: 503, livekit: expect.stringMatching(/refused/) });
    expect(await stack.outcome(stack.bob)).toBe('503 relays_unavailable');

    await stack.livekit.start();
    await pollProbe(stack, '/health').toMatchObject({ status: 200 });
    await pollProbe(stack, '/ready').toMatchObject({ status: 503, relays: expect.stringMatching(/refused/) });

    await stack.relay.start();
    await pollProbe(stack, '/ready').toEqual({ status: 200 });
    expect(await stack.outcome(stack.bob)).toBe('200');
  });

  test('it is healthy but not ready until a community is known', { tags: 'long' }, async () => {
    const stack = await ownStack({ start: false, env: { AUTHORIZED_COMMUNITIES: newKey().pubkey } });
    await stack.operator.start();
    await pollProbe(stack, '/health').toMatchObject({ status: 200 });
    expect(await probe(stack, '/ready')).toMatchObject({ status: 503, communities: expect.any(String) });
  });

  test.each([
    ['LIVEKIT_API_SECRET', 'not-the-secret-'.repeat(3)],
    ['LIVEKIT_API_KEY', 'unknown'],
  ])('a wrong %s is named as the cause', { tags: 'long' }, async (name, value) => {
    const stack = await ownStack({ start: false, env: { [name]: value } });
    await stack.operator.start();
    for (const path of ['/health', '/ready']) {
      await pollProbe(stack, path).toMatchObject({ status: 503, livekit: expect.stringMatching(/key/i) });
    }
  });

  test('a name that does not resolve is named as the cause, and not repeated', { tags: 'long' }, async () => {
    const host = 'livekit.invalid';
    const stack = await ownStack({ start: false, env: { ...NO_DNS, LIVEKIT_URL: `ws://${host}:7880` } });
    await stack.operator.start();
    await pollProbe(stack, '/health').toMatchObject({ status: 503, livekit: expect.stringMatching(/name not found/) });
    expect((await stack.operator.request('/health')).text).not.toContain(host);
  });
});
