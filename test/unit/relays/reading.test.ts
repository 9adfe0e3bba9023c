import { expect, onTestFinished, test } from 'vitest';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKey, newKeys } from '../../support/keys.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { sleep } from '../../support/wait.ts';
import { inWords, newCatalog, OPERATOR_URL } from '../world.ts';

test('a stored list that is over the frame limit does not stop the rest from being read', async () => {
  const relay = await startMemoryRelay();
  onTestFinished(() => relay.stop());
  const community = newKey();
  const room = roomEvent(community, { community });
  const oversized = listEvent(community, [], { tags: [['padding', 'x'.repeat(9 << 20)]] });
  relay.add(definitionEvent(community, { operatorUrl: OPERATOR_URL }), oversized, room);

  const { relays, catalog } = newCatalog({ NOSTR_RELAYS: relay.url });
  relays.start();
  await expect.poll(() => [...catalog.rooms]).toEqual([addressOf(room)]);
  await expect.poll(() => relays.all()[0].watcher.problem).toBe('sent a frame over the size limit');
});

test('a request with no community waits for its room, however many other communities have no definition', async () => {
  const relay = await startMemoryRelay();
  onTestFinished(() => relay.stop());
  const [community, ...unpublished] = newKeys(15);
  relay.add(definitionEvent(community, { operatorUrl: OPERATOR_URL }), listEvent(community, []));
  const AUTHORIZED_COMMUNITIES = [community, ...unpublished].map(({ pubkey }) => pubkey).join();
  const watched = newCatalog({ NOSTR_RELAYS: relay.url, AUTHORIZED_COMMUNITIES });
  watched.relays.start();
  await expect.poll(() => watched.relays.all()[0].watcher.hasBeenRead).toBe(true);

  const room = roomEvent(community, { community });
  const answer = watched.decisions.resolve({ pubkey: community.pubkey, room: { address: addressOf(room) } });
  await sleep(300);
  relay.addQuietly(room);
  expect(inWords(await answer)).toBe('host');
});

test("a list that only removes someone has no room read again, and one with a newcomer finds that person's earlier room", async () => {
  const relay = await startMemoryRelay();
  onTestFinished(() => relay.stop());
  const [community, stays, first, second, newcomer] = newKeys(5);
  const [unannounced, early] = [stays, newcomer].map((author) => roomEvent(author, { community }));
  relay.add(
    definitionEvent(community, { operatorUrl: OPERATOR_URL }),
    listEvent(community, [stays, first, second]),
    early,
  );
  const { relays, catalog } = newCatalog({ NOSTR_RELAYS: relay.url });
  relays.start();
  const { watcher } = relays.all()[0];
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  relay.addQuietly(unannounced);

  const shorter = listEvent(community, [stays, first]);
  relay.add(shorter);
  await expect.poll(() => catalog.versionAt(addressOf(shorter))).toBe(shorter.id);
  relays.refresh();
  await expect.poll(() => watcher.isReading).toBe(false);
  expect([...catalog.rooms]).toEqual([]);

  // Shorter again, but not by removals alone.
  relay.add(listEvent(community, [newcomer]));
  await expect.poll(() => [...catalog.rooms]).toEqual([addressOf(early)]);
});
