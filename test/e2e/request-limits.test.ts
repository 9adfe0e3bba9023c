import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { ownStack, useStack } from '../support/use-stack.ts';

const DEFAULT_RATE_LIMITS = { RATE_LIMIT_KEY: undefined, RATE_LIMIT_IP: undefined };

async function inTurn(count, send) {
  const answers = [];
  for (let index = 0; index < count; index++) answers.push(await send(index));
  return answers;
}

function expectRateLimited(answer) {
  expect(outcome(answer)).toBe('429 rate_limited');
  expect(Number(answer.headers.get('retry-after'))).toBeGreaterThan(0);
  expect(Number(answer.headers.get('retry-after'))).toBeLessThanOrEqual(60);
}

describeWith(['livekit'], 'size limits', () => {
  const stack = useStack();
  const paddedBody = (bytes) => JSON.stringify(stack.room.request).padEnd(bytes);

  test('a body may have 16 KiB and no more', async () => {
    expect(outcome(await stack.operator.token(stack.bob, paddedBody(16_384)))).toBe('200');
    expect(outcome(await stack.operator.token(stack.bob, paddedBody(16_385)))).toBe('413 too_large');
  });

  test('and 500 arrays, objects and fields', async () => {
    const nested = (depth) =>
      JSON.stringify(stack.room.request).replace('{', `{"extra":${'['.repeat(depth)}${']'.repeat(depth)},`);
    expect(outcome(await stack.operator.token(stack.bob, nested(490)))).toBe('200');
    expect(outcome(await stack.operator.token(stack.bob, nested(5000)))).toBe('400 bad_request');
  });

  test('a body of undeclared length may have 16 KiB too', async () => {
    const body = new Blob([paddedBody(20_000)]).stream();
    const answer = await stack.operator.request('/token', { method: 'POST', body, duplex: 'half' });
    expect(outcome(answer)).toBe('413 too_large');
  });

  test('so may the headers', async () => {
    const padded = (bytes) =>
      stack.operator.token(stack.bob, stack.room.request, { headers: { cookie: 'x'.repeat(bytes) } });
    expect(outcome(await padded(14_000))).toBe('200');
    expect(outcome(await padded(17_000))).toMatch(/^(413|431) too_large$/);
  });
});

describeWith(['livekit', 'caddy'], 'a class of 200', () => {
  test('joins through one address, and through the gate, under the default limits', { tags: 'long' }, async () => {
    const stack = await ownStack({ gate: true, allowList: 2, env: DEFAULT_RATE_LIMITS });
    const pupils = newKeys(200);
    const { room } = await stack.addCommunity(pupils);
    await stack.livekit.waitForRoom(room.address);

    const answers = await Promise.all(pupils.map((key) => stack.ask(key, room)));
    expect(new Set(answers.map(outcome))).toEqual(new Set(['200']));
    const identities = await inTurn(200, async (index) => {
      const session = await openSignal(answers[index].body);
      session.close();
      return session.identity;
    });
    expect(identities).toEqual(pupils.map(({ pubkey }) => pubkey));
  });
});

describeWith(['livekit'], 'rate limits', () => {
  const askFrom = (stack, address) =>
    stack.operator.token(newKey(), stack.room.request, { headers: { 'x-forwarded-for': address } });

  test('RATE_LIMIT_KEY stops one key and nobody else, and forgeries in its name do not count', async () => {
    const stack = await ownStack({ env: { RATE_LIMIT_KEY: '3' } });
    const forger = Object.assign(newKey(), { pubkey: stack.bob.pubkey });
    expect(await inTurn(5, () => stack.outcome(forger))).toEqual(Array(5).fill('401 auth_invalid'));

    expect(await inTurn(3, () => stack.outcome(stack.bob))).toEqual(['200', '200', '200']);
    expectRateLimited(await stack.ask(stack.bob));
    expect(await stack.outcome(stack.carol)).toBe('200');
  });

  test('RATE_LIMIT_IP counts all strangers together, whatever X-Forwarded-For says, and spares members and the probes', async () => {
    const stack = await ownStack({ env: { RATE_LIMIT_IP: '3' } });
    const answers = await inTurn(4, (index) => askFrom(stack, `198.51.100.${index}`));
    expect(answers.slice(0, 3).map(outcome)).toEqual(Array(3).fill('403 not_a_member'));
    expectRateLimited(answers[3]);
    expect(await stack.outcome(stack.bob)).toBe('200');
    for (const path of ['/health', '/ready', '/live']) expect((await stack.operator.request(path)).status).toBe(200);
  });

  test('with TRUST_PROXY it counts the address that the proxy saw', { tags: 'long' }, async () => {
    const stack = await ownStack({ env: { RATE_LIMIT_IP: '3', TRUST_PROXY: 'loopback' } });
    const answers = await inTurn(4, (index) => askFrom(stack, `203.0.113.${index}, 198.51.100.1`));
    expectRateLimited(answers[3]);
    expect(outcome(await askFrom(stack, '198.51.100.2'))).toBe('403 not_a_member');
  });
});
