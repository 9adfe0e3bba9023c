import { describe, expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit'], 'the answers of POST /token', () => {
  const stack = useStack();

  describe.each(['application/json', 'application/json; charset=utf-8'])('to %s', (type) => {
    test.each([
      ['200', () => [stack.bob, stack.room.request]],
      ['403 not_a_member', () => [newKey(), stack.room.request]],
      ['400 bad_request', () => [stack.bob, { room: ['é'] }]],
      ['400 bad_request', () => [stack.bob, '']],
      ['401 auth_invalid', () => [stack.bob, stack.room.request, { authorization: 'Nostr !' }]],
    ])('%s is JSON that any page may read and no cache may keep', async (expected, request) => {
      const [key, body, headers] = request();
      const answer = await stack.operator.token(key, body, { headers: { 'content-type': type, ...headers } });
      expect(outcome(answer)).toBe(expected);
      expect(Object.keys(answer.body)).toEqual(
        expected === '200' ? ['token', 'url', 'role', 'expires_at'] : ['error', 'message'],
      );
      expect(Object.fromEntries(answer.headers)).toMatchObject({
        'access-control-allow-origin': '*',
        'access-control-expose-headers': 'Retry-After, Usher-Time',
        'cache-control': 'no-store',
        'content-type': 'application/json; charset=utf-8',
        'usher-time': expect.stringMatching(/^\d{10}$/),
      });
      expect(answer.headers.get('www-authenticate')).toBe(answer.status === 401 ? 'Nostr' : null);
    });
  });
});
