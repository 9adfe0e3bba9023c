import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../src/config/load.ts';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { startOperator } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { tempDir } from '../support/temp.ts';

const key = newKey();
const USUAL = { LIVEKIT_API_KEY: 'key', LIVEKIT_API_SECRET: 's'.repeat(32), OPERATOR_URL: 'https://calls.example/x' };
const load = (env, cwd = tempDir()) => loadSettings({ ...USUAL, ...env }, cwd);

test('the relay and the key are all that a server needs, and it then serves that community alone', () => {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'community.key'), `${key.nsec}\n`);
  expect(load({ RELAY: 'ON', COMMUNITY_SECRET_KEY_FILE: 'community.key' }, cwd)).toMatchObject({
    warnings: [],
    settings: { relayUrl: 'wss://calls.example/x/relay', nostrRelays: [], authorizedCommunities: [key.pubkey] },
  });
});

test('the operator does not watch its own relay', () => {
  const { settings, warnings } = load({ RELAY: 'on', NOSTR_RELAYS: 'calls.example/x/relay/ other.example' });
  expect(settings.nostrRelays).toEqual(['wss://other.example']);
  expect(warnings).toEqual([expect.stringContaining('AUTHORIZED_COMMUNITIES is empty')]);
});

test.each([
  [{ RELAY: 'wss://relay.example' }, /RELAY must be on or off/],
  [{ RELAY: 'off' }, /NOSTR_RELAYS is required/],
  [{ COMMUNITY_SECRET_KEY: key.nsec }, /COMMUNITY_SECRET_KEY needs a relay/],
  [{ RELAY: 'on', COMMUNITY_SECRET_KEY: key.npub }, /COMMUNITY_SECRET_KEY is a public key/],
])('a slip is named (%#)', (env, problem) => {
  expect(() => load(env)).toThrow(problem);
});

test('while both are off there is no relay, and only their routes and tables are loaded, with what those name', {
  tags: 'long',
}, async () => {
  const folder = tempDir('coverage');
  const nowhere = `ws://127.0.0.1:${await freePort()}`;
  const operator = await startOperator({
    ...USUAL,
    LIVEKIT_URL: nowhere,
    NOSTR_RELAYS: nowhere,
    NODE_V8_COVERAGE: folder,
  });
  expect(outcome(await operator.request('/relay'))).toBe('404 not_found');
  await operator.stop();
  const scripts = readdirSync(folder).flatMap((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).result);
  expect(scripts.map(({ url }) => /\/dist\/(\w+)\//.exec(url)?.[1])).toContain('catalog');
  const ofCommunity = scripts.flatMap(({ url }) => /\/dist\/community\/(.*)\.js/.exec(url)?.[1] ?? []);
  expect(ofCommunity.filter((name) => !/(routes|tables)$/.test(name)).sort()).toEqual([
    'doorway',
    'log/entries',
    'member-limits',
    'people/cookie-headers',
    'people/cookie-term',
    'people/details',
    'relay/limits',
  ]);
});
