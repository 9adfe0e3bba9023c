import { expect, onTestFinished, test, vi } from 'vitest';
import { namesPrivateAddress, publicOnly } from '../../../src/nostr/network.ts';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKeys } from '../../support/keys.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { startTlsFront } from '../../support/tls-front.ts';
import { inWords, newCatalog, OPERATOR_URL } from '../world.ts';

const resolvingTo =
  (...addresses) =>
  (_name, options, callback) => {
    const all = addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
    if (options.all) callback(null, all);
    else callback(null, all[0].address, all[0].family);
  };
const noSuchName = (_name, _options, callback) => callback(Object.assign(new Error(), { code: 'ENOTFOUND' }));

/** A relay behind TLS on loopback. */
async function secureRelay() {
  const relay = await startMemoryRelay();
  const front = await startTlsFront(relay.port, 'DNS:hint.test');
  vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await relay.stop();
  });
  return Object.assign(front, { relay });
}

async function watch(definition, hintLookup, { named = true } = {}) {
  const [community, member] = newKeys(2);
  const home = await startMemoryRelay();
  onTestFinished(() => home.stop());
  const define = (options) => home.add(definitionEvent(community, { operatorUrl: OPERATOR_URL, ...options }));
  define(definition);
  const watched = newCatalog(
    { NOSTR_RELAYS: home.url, AUTHORIZED_COMMUNITIES: named ? community.pubkey : '' },
    { hintLookup },
  );
  watched.relays.start();
  await expect.poll(() => watched.catalog.served().length).toBe(1);
  const hints = () => watched.relays.all().flatMap(({ role, watcher }) => (role === 'hint' ? watcher : []));
  return { community, member, watched, hints, define };
}

test('a list and a room that only a hinted relay has are read, until the hint is withdrawn', async () => {
  const { relay, port } = await secureRelay();
  const { community, member, watched, define } = await watch(
    { relays: [`wss://hint.test:${port}`] },
    resolvingTo('127.0.0.1'),
  );
  const room = roomEvent(community, { community });
  const answer = () => inWords(watched.decisions.decide({ pubkey: member.pubkey, room: { address: addressOf(room) } }));
  relay.add(listEvent(community, [member]), room);
  await expect.poll(answer).toBe('speaker');
  relay.add(listEvent(community, []));
  await expect.poll(answer).toBe('not_a_member');
  define({ relays: [] });
  await expect.poll(() => relay.clients.size).toBe(0);
});

test.each([
  ['an injected resolver', 'hint.test', publicOnly(resolvingTo('127.0.0.1'))],
  ["the system's resolver", 'localhost', undefined],
])('a name that %s gives as loopback is never dialled', async (_name, host, lookup) => {
  const front = await secureRelay();
  const { hints, watched, community } = await watch({ relays: [`wss://${host}:${front.port}`] }, lookup);
  await expect.poll(() => hints()[0]?.problem).toBe('resolves to a private address');
  expect(front.dialled).toBe(0);
  expect(watched.relays.urlsFor(community.pubkey)).toHaveLength(1);
});

test('only wss:// hints are followed, ten at most, and no literal private address', async () => {
  const { port } = await secureRelay();
  const named = Array.from({ length: 12 }, (_, index) => `wss://relay${index}.test`);
  const listHint = ['a', `30000:${'a'.repeat(64)}:x`, 'wss://list.test'];
  const relays = ['ws://plain.test', `wss://127.0.0.1:${port}`, `wss://2130706433:${port}`, ...named.slice(0, 2)];
  const { hints, define } = await watch({ relays, tags: [listHint] }, noSuchName);
  expect(hints().map(({ url }) => url)).toEqual([...named.slice(0, 2), 'wss://list.test']);
  define({ relays: named });
  await expect.poll(() => hints().map(({ url }) => url)).toEqual(named.slice(0, 10));
});

test('hints of a community that the admin has not named are ignored', async () => {
  const { hints } = await watch({ relays: ['wss://hint.test'] }, noSuchName, { named: false });
  expect(hints()).toEqual([]);
});

// No socket is opened here: only the resolver's answer is judged.
test.each([
  [['10.1.2.3'], false],
  [['172.16.0.1'], false],
  [['192.168.1.1'], false],
  [['169.254.1.1'], false],
  [['100.64.0.1'], false],
  [['0.0.0.0'], false],
  [['::1'], false],
  [['fd00::1'], false],
  [['::ffff:10.0.0.1'], false],
  [['64:ff9b::a00:1'], false],
  [['93.184.215.14', '127.0.0.1'], false],
  [['93.184.215.14'], true],
  [['2a01:4f8::1'], true],
])('an answer of %j is public: %s', async (addresses, isPublic) => {
  const error = await new Promise((resolve) =>
    publicOnly(resolvingTo(...addresses))('hint.test', { all: true }, resolve),
  );
  expect(error === null).toBe(isPublic);
  const last = addresses.at(-1);
  expect(namesPrivateAddress(`wss://${last.includes(':') ? `[${last}]` : last}`)).toBe(!isPublic);
});
