import { finalizeEvent, nip98 } from 'nostr-tools';
import { expect, test } from 'vitest';
import { authEvent, authHeader, outcome, sha256 } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { useStack } from '../support/use-stack.ts';

const PUBLIC_URL = 'https://calls.example.com/usher';
const TOKEN_URL = `${PUBLIC_URL}/token`;

describeWith(['livekit', 'rust-relay'], 'NIP-98 on POST /token, behind a proxy that strips a path', () => {
  const stack = useStack({ startRelay: startRustRelay, env: { OPERATOR_URL: PUBLIC_URL } });

  const usualBody = () => JSON.stringify(stack.room.request);
  const signed = (options = {}) => authEvent(stack.bob, options.method ?? 'POST', TOKEN_URL, usualBody(), options);
  const resigned = (changes) => stack.bob.sign({ ...signed(), ...changes });
  const encoded = (encoding) => Buffer.from(JSON.stringify(resigned({ content: '???>>>~' }))).toString(encoding);

  function send(authorization, { body = usualBody(), headers = {} } = {}) {
    const sent = { 'content-type': 'application/json', ...(authorization && { authorization }), ...headers };
    return stack.operator.request('/token', { method: 'POST', body, headers: sent });
  }

  test.each([
    ["edufeed's header", () => authHeader(signed())],
    [
      "nostr-tools' header",
      () =>
        nip98.getToken(TOKEN_URL, 'post', (event) => finalizeEvent(event, stack.bob.secret), true, stack.room.request),
    ],
    ['no payload tag', () => authHeader(signed({ payload: null }))],
    ['a method in lower case', () => authHeader(signed({ method: 'post' }))],
    ['a URL spelt another way', () => authHeader(signed({ u: 'HTTPS://Calls.Example.com:443/usher/token/' }))],
    ['a clock 50 s slow', () => authHeader(signed({ createdAt: now() - 50 }))],
    ['a clock 50 s fast', () => authHeader(signed({ createdAt: now() + 50 }))],
    ['a nonce tag', () => authHeader(resigned({ tags: [...signed().tags, ['nonce', '1']] }))],
    ['unpadded base64', () => `Nostr ${encoded('base64').replace(/=+$/, '')}`],
    ['URL-safe base64', () => `Nostr ${encoded('base64url')}`],
    ['the scheme in lower case', () => `nostr ${encoded('base64')}`],
  ])('accepts %s', async (_, header) => {
    expect(outcome(await send(await header()))).toBe('200');
  });

  test.each([
    ['no header', 'auth_missing', () => undefined],
    ['another scheme', 'auth_invalid', () => `Bearer ${encoded('base64')}`],
    ['text that is not base64', 'auth_invalid', () => 'Nostr !!!'],
    ['JSON that is not an event', 'auth_invalid', () => authHeader({ hello: 'world' })],
    ['another kind', 'auth_invalid', () => authHeader(resigned({ kind: 1 }))],
    ['another method', 'auth_invalid', () => authHeader(signed({ method: 'GET' }))],
    [
      "another event's signature",
      'auth_invalid',
      () => authHeader({ ...signed(), sig: resigned({ content: 'x' }).sig }),
    ],
    ['an event changed after signing', 'auth_invalid', () => authHeader({ ...signed(), content: 'x' })],
    ["someone else's key", 'auth_invalid', () => authHeader({ ...signed(), pubkey: stack.alice.pubkey })],
    ['the hash of another body', 'auth_invalid', () => authHeader(signed({ payload: sha256('{}') }))],
    ['a header from the past', 'auth_expired', () => authHeader(signed({ createdAt: now() - 70 }))],
    ['a header from the future', 'auth_expired', () => authHeader(signed({ createdAt: now() + 80 }))],
    ['another route', 'auth_url_mismatch', () => authHeader(signed({ u: `${PUBLIC_URL}/moderate` }))],
    ['another operator', 'auth_url_mismatch', () => authHeader(signed({ u: 'https://other.example.com/usher/token' }))],
    ['an added query', 'auth_url_mismatch', () => authHeader(signed({ u: `${TOKEN_URL}?a=b` }))],
  ])('refuses %s with %s', async (_, code, header) => {
    expect(outcome(await send(header()))).toBe(`401 ${code}`);
  });

  test('refuses a body changed after signing, even by a space', async () => {
    const other = await stack.community.addRoom(stack.alice);
    for (const body of [JSON.stringify(other.request), `${usualBody()} `]) {
      expect(outcome(await send(authHeader(signed()), { body }))).toBe('401 auth_invalid');
    }
  });

  test('says how far off the clock is', async () => {
    const { body } = await send(authHeader(signed({ createdAt: now() + 1005 })));
    expect(body.message).toMatch(/100\d/);
  });

  test('says which URL to sign, whatever the request headers claim', async () => {
    const headers = { 'x-forwarded-host': 'other.example.com', 'x-forwarded-proto': 'https' };
    for (const u of ['https://other.example.com/token', `${stack.operator.url}/token`]) {
      const { body } = await send(authHeader(signed({ u })), { headers });
      expect(body).toEqual({ error: 'auth_url_mismatch', message: expect.stringContaining(TOKEN_URL) });
    }
  });

  test('a header works once, however it is spelt the second time', async () => {
    const event = signed();
    expect(outcome(await send(authHeader(event)))).toBe('200');
    expect(outcome(await send(authHeader(event)))).toBe('401 auth_replayed');
    expect(outcome(await send(authHeader({ ...event, sig: event.sig.toUpperCase() })))).toBe('401 auth_replayed');
    expect(outcome(await send(authHeader({ extra: 1, ...event })))).toBe('401 auth_replayed');
  });

  test('of twenty copies of a header sent at once, one works', async () => {
    const header = authHeader(signed());
    const outcomes = (await Promise.all(Array.from({ length: 20 }, () => send(header)))).map(outcome);
    expect(outcomes.sort()).toEqual(['200', ...Array(19).fill('401 auth_replayed')]);
  });

  test('two honest requests in one second both work, though they share an id', async () => {
    const createdAt = now();
    const events = [signed({ createdAt }), signed({ createdAt })];
    expect(events[0].id).toBe(events[1].id);
    for (const event of events) expect(outcome(await send(authHeader(event)))).toBe('200');
  });

  test("a forgery that borrows a signature does not use up its owner's header", async () => {
    const event = signed();
    expect(outcome(await send(authHeader({ ...event, content: 'x' })))).toBe('401 auth_invalid');
    expect(outcome(await send(authHeader(event)))).toBe('200');
  });

  test('a 401 comes before a complaint about the body', async () => {
    expect(outcome(await send(undefined, { body: '{' }))).toBe('401 auth_missing');
    expect(outcome(await send(undefined, { body: '{}' }))).toBe('401 auth_missing');
  });
});
