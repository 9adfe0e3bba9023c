import { noteEncode, nprofileEncode } from 'nostr-tools/nip19';
import { afterAll, expect, it } from 'vitest';
import { parsePerson, resolvePerson } from '../../../src/protocol/people.ts';
import { newKey } from '../../support/keys.ts';
import { startNip05 } from '../../support/nip05.ts';

const { pubkey, npub, nsec } = newKey();
const domain = await startNip05({ Ada: pubkey, moved: pubkey, damaged: pubkey.slice(1) });
afterAll(domain.stop);
const resolve = (text) => resolvePerson(text, { allowLoopback: true });

it.each([
  ['hex', ` ${pubkey.toUpperCase()}\n`],
  ['a mention', `@${npub},`],
  ['a URI', `nostr:${nprofileEncode({ pubkey, relays: ['wss://relay.example'] })}`],
  ['text with an invisible mark', `\u200e“${npub}”`],
  ['a link', `https://njump.example/${npub}?utm=1`],
  ['a link with no scheme', `client.example/p/${npub}`],
  ['a link with a route in its fragment', `https://client.example/#/u/${npub}/notes`],
  ['a link with hex', `https://client.example/profile/${pubkey}`],
])('reads the key in %s', (_, text) => {
  expect(parsePerson(text)).toEqual({ pubkey });
});

it.each(['Ada@Club.test', '<ada@club.test>', 'https://njump.example/ada@club.test', 'njump.example/ada%40club.test'])(
  'reads the address in %s',
  (text) => expect(parsePerson(text)).toEqual({ nip05: 'ada@club.test' }),
);

it('looks an address up, whatever its case', async () => {
  expect(await resolve(`aDA@${domain.host}`)).toBe(pubkey);
});

it.each([
  ['a secret key', nsec, 'secret_key'],
  ['a key cut short', `https://njump.example/${npub.slice(0, -1)}`, 'damaged_key'],
  ['two keys', `${npub} ${npub}`, 'damaged_key'],
  ['a name', 'Ada', 'unrecognised'],
  ['a note', noteEncode(pubkey), 'unrecognised'],
  ['a link to an event', `https://client.example/e/${pubkey}`, 'unrecognised'],
  ['a picture', 'https://files.example/ada@2x.png', 'unrecognised'],
  ['an address on a private network', 'ada@10.0.0.1', 'unrecognised'],
  ['a name that the domain lacks', `constructor@${domain.host}`, 'not_listed'],
  ['a damaged entry', `damaged@${domain.host}`, 'not_listed'],
  ['a redirect', `moved@${domain.host}`, 'not_listed'],
  ['a failing server', `broken@${domain.host}`, 'unreachable'],
])('finds nobody in %s', async (_, text, kind) => {
  await expect(resolve(text)).rejects.toMatchObject({ kind, message: expect.not.stringContaining(nsec) });
});

it('asks loopback only when told that it may', async () => {
  await expect(resolvePerson(`unasked@${domain.host}`)).rejects.toMatchObject({ kind: 'unreachable' });
  expect(domain.asked).not.toContain('unasked');
});
