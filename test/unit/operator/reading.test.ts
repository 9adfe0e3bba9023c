import { expect, onTestFinished, test } from 'vitest';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKey } from '../../support/keys.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { newKnowledge, OPERATOR_URL } from '../world.ts';

test('a stored list that is over the frame limit does not stop the rest from being read', async () => {
  const relay = await startMemoryRelay();
  onTestFinished(() => relay.stop());
  const community = newKey();
  const room = roomEvent(community, { community });
  const oversized = listEvent(community, [], { tags: [['padding', 'x'.repeat(9 << 20)]] });
  relay.add(definitionEvent(community, { operatorUrl: OPERATOR_URL }), oversized, room);

  const { relays, catalog } = newKnowledge({ NOSTR_RELAYS: relay.url });
  relays.start();
  await expect.poll(() => [...catalog.rooms]).toEqual([addressOf(room)]);
  await expect.poll(() => relays.all()[0].watcher.problem).toBe('sent a frame over the size limit');
});
