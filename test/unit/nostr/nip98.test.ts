import fc from 'fast-check';
import { finalizeEvent } from 'nostr-tools';
import { getToken } from 'nostr-tools/nip98';
import { expect, test } from 'vitest';
import { parseFrame } from '../../../src/nostr/frames.ts';
import { checkNip98 } from '../../../src/nostr/nip98.ts';
import { authEvent, authHeader } from '../../support/http.ts';
import { newKey, now } from '../../support/keys.ts';

const URL = 'https://calls.example/rooms/a%3Ab?x=1';
const BODY = '{"room":"r"}';
const NOW = now();
const key = newKey();

const signed = (options = {}, method = 'POST') => authEvent(key, method, URL, BODY, { createdAt: NOW, ...options });
function upperCased(field) {
  const event = signed();
  return { ...event, [field]: event[field].toUpperCase() };
}
async function check(header, changes = {}) {
  const request = { header, method: 'POST', urls: [URL], body: Buffer.from(BODY), payloadRequired: true, ...changes };
  return checkNip98(request, NOW, 60).then(
    () => 'ok',
    ({ code }) => code,
  );
}

test.each([
  ['at the old edge of the window', authHeader(signed({ createdAt: NOW - 60 })), 'ok'],
  ['at its new edge', authHeader(signed({ createdAt: NOW + 60 })), 'ok'],
  ['a second too old', authHeader(signed({ createdAt: NOW - 61 })), 'auth_expired'],
  ['a second too new', authHeader(signed({ createdAt: NOW + 61 })), 'auth_expired'],
  ['with a lower-case method', authHeader(signed({}, 'post')), 'ok'],
  ['for another method', authHeader(signed({}, 'GET')), 'auth_invalid'],
  ['in URL-safe base64', `nOSTR  ${Buffer.from(JSON.stringify(signed())).toString('base64url')}`, 'ok'],
  ['with the URL spelled otherwise', authHeader(signed({ u: 'HTTPS://Calls.Example:443/rooms/a:b/?x=1' })), 'ok'],
  ['for another query', authHeader(signed({ u: URL.replace('x=1', 'x=2') })), 'auth_url_mismatch'],
  ['for a URL with a user', authHeader(signed({ u: URL.replace('//', '//user@') })), 'auth_url_mismatch'],
  ['with no payload tag', authHeader(signed({ payload: null })), 'auth_invalid'],
  ['for another body', authHeader(signed({ payload: 'a'.repeat(64) })), 'auth_invalid'],
  ['of another kind', authHeader(key.sign({ ...signed(), kind: 1 })), 'auth_invalid'],
  ['changed after signing', authHeader({ ...signed(), content: 'x' }), 'auth_invalid'],
  ["under another's key", authHeader({ ...authEvent(newKey(), 'POST', URL, BODY), sig: signed().sig }), 'auth_invalid'],
  ['with an upper-case signature', authHeader(upperCased('sig')), 'ok'],
  ['with an upper-case key', authHeader(upperCased('pubkey')), 'auth_invalid'],
  ['with a fractional date', authHeader(signed({ createdAt: NOW + 0.5 })), 'auth_invalid'],
  ['with text that is not base64', authHeader(signed()).replace('ey', 'e????y'), 'auth_invalid'],
  ['of another scheme', 'Bearer abc', 'auth_invalid'],
  ['that is absent', undefined, 'auth_missing'],
])('a header %s', async (_name, header, result) => {
  expect(await check(header)).toBe(result);
});

test('the payload tag may be left out only where the route allows', async () => {
  expect(await check(authHeader(signed({ payload: null })), { payloadRequired: false })).toBe('ok');
  expect(await check(authHeader(signed({ payload: 'a'.repeat(64) })), { payloadRequired: false })).toBe('auth_invalid');
});

test("nostr-tools' own header is accepted", async () => {
  const header = await getToken(
    URL,
    'post',
    (template) => finalizeEvent({ ...template, created_at: NOW }, key.secret),
    true,
    JSON.parse(BODY),
  );
  expect(await check(header)).toBe('ok');
});

const event = signed();
const mutated = fc
  .tuple(fc.constantFrom(...Object.keys(event)), fc.jsonValue())
  .map(([field, value]) => ({ ...event, [field]: value }));

test('no mutation of a header is accepted, and each is refused with a code', async () => {
  const headers = fc.oneof(
    mutated.map(authHeader),
    fc.jsonValue().map(authHeader),
    fc.string({ unit: 'binary' }).map((text) => `Nostr ${text}`),
  );
  const property = fc.asyncProperty(
    headers,
    async (header) => header === authHeader(event) || (await check(header)).startsWith('auth_'),
  );
  await fc.assert(property, { seed: 98, numRuns: 3000 });
});

test('a relay frame is either dropped or has the shape of its type', () => {
  const type = fc.constantFrom('EVENT', 'EOSE', 'CLOSED', 'OK', 'AUTH', 'NOTICE', 'COUNT');
  const rest = fc.array(fc.oneof(fc.string(), fc.jsonValue(), mutated), { maxLength: 3 });
  const frames = fc.oneof(
    fc.string(),
    fc.json(),
    fc.tuple(type, rest).map(([first, others]) => JSON.stringify([first, ...others])),
  );
  const property = fc.property(frames, (text) => {
    const frame = parseFrame(text);
    if (frame?.type === 'EVENT') expect(frame.event.tags.flat().every((value) => typeof value === 'string')).toBe(true);
    if (frame && 'reason' in frame) expect(frame.reason).toMatch(/^\P{Cc}{0,200}$/u);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
