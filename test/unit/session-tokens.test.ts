import { expect, test } from 'vitest';
import { SessionTokens } from '../../src/http/session-tokens.ts';
import { newKey } from '../support/keys.ts';
import { settingsWith } from './world.ts';

const NOW = 1_800_000_000;
const LIFE = 12 * 3600;
const { pubkey } = newKey();
const { token, expires_at } = new SessionTokens(settingsWith()).issue(pubkey, NOW);

function verdict(text: string, now = NOW, env = {}) {
  try {
    return new SessionTokens(settingsWith(env)).pubkeyOf(text, now);
  } catch (error) {
    return error.code;
  }
}

test('a session lasts twelve hours, and no longer if the clock was ahead', () => {
  expect(expires_at).toBe(NOW + LIFE);
  const times = [NOW - 3600, NOW - 30, NOW + LIFE - 1, NOW + LIFE];
  expect(times.map((now) => verdict(token, now))).toEqual(['auth_expired', pubkey, pubkey, 'auth_expired']);
});

test('a session with any character changed, added or lost is void', () => {
  const changed = [...token].map((old, at) => token.slice(0, at) + (old === '1' ? '2' : '1') + token.slice(at + 1));
  const others = ['', token.slice(0, -1), `${token}0`, `${token}\n`, token.toUpperCase()];
  expect(new Set([...changed, ...others].map((text) => verdict(text)))).toEqual(new Set(['auth_invalid']));
});

test.each([{ LIVEKIT_API_SECRET: 't'.repeat(40) }, { OPERATOR_URL: 'https://other.example' }])(
  'a session is void with %o',
  (env) => expect(verdict(token, NOW, env)).toBe('auth_invalid'),
);
