import { expect, onTestFinished, test } from 'vitest';
import { shortKey } from '../../../src/protocol/keys.ts';
import { Names } from '../../../src/recording/names.ts';
import { type Key, newKeys, now } from '../../support/keys.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { newCatalog } from '../world.ts';

const profile = (key: Key, content: unknown, age = 0) =>
  key.sign({ kind: 0, tags: [], created_at: now() - age, content: JSON.stringify(content) });

test('people are named by their newest true profile, and guests as they chose', async () => {
  const relays = await Promise.all([startMemoryRelay(), startMemoryRelay()]);
  onTestFinished(async () => void (await Promise.all(relays.map((relay) => relay.stop()))));
  const [ada, bob, odd, guest, nameless] = newKeys(5);
  const room = `30312:${ada.pubkey}:weekly`;
  relays[0].add(profile(ada, { name: 'old' }, 60), profile(bob, { display_name: ' ', name: '𝒜'.repeat(99) }, 60));
  relays[1].add(profile(ada, { display_name: ' Ada ', name: 'ada' }), profile(odd, { name: 7 }));
  relays[1].add({ ...profile(bob, {}), content: '{"name":"forged"}' }, profile(guest, { name: 'not chosen' }));
  const watched = newCatalog({ NOSTR_RELAYS: relays.map(({ url }) => url).join() });
  watched.writer.note({
    table: 'pass',
    scope: room,
    id: guest.pubkey,
    value: { invite: '', member: false, name: 'G' },
  });
  watched.relays.start();
  await expect.poll(() => watched.relays.all().every(({ watcher }) => watcher.session)).toBe(true);

  const identities = [`${ada.pubkey}-phone`, ...[bob, odd, guest, nameless].map(({ pubkey }) => pubkey), 'caller'];
  await expect
    .poll(() => new Names(watched).of(room, identities))
    .toEqual({ [identities[0]]: 'Ada', [bob.pubkey]: '𝒜'.repeat(64) });
  expect([shortKey(identities[0]), shortKey('caller')]).toEqual([
    expect.stringMatching(/^npub1\w{4}…\w{4}$/),
    'caller',
  ]);
});
