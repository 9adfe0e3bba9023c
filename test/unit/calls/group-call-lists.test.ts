import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { GroupCallLists } from '../../../src/calls/group-call-lists.ts';
import { CatalogWriter } from '../../../src/catalog/writer.ts';
import { MemoryState, Store } from '../../simulation/world/store.ts';
import { newKey, now } from '../../support/keys.ts';
import { newCatalog } from '../world.ts';

const RELAY = 'ws://127.0.0.1:2';
const GROUP = `${RELAY}'study`;

test('a list that was sent just before a crash does not share its date with the next', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const [key, bob] = [newKey(), newKey()];
  const metadata = key.sign({ kind: 39000, created_at: now(), tags: [['d', 'study'], ['livekit']] });

  /** Starts on a disk, and crashes as the relay takes a list. Gives that list's date, and the disk as it was then. */
  async function runUntilPublished(disk) {
    const { catalog } = newCatalog({ NIP29_RELAYS: RELAY });
    const state = new MemoryState(new Store(disk), false);
    const writer = new CatalogWriter(catalog.events, catalog.records, state);
    await state.start(writer);
    if (disk.size === 0) {
      await writer.commit([
        { table: 'group', scope: GROUP, id: '', value: { metadata, withheld: false } },
        { table: 'callList', scope: GROUP, id: '', value: { participants: [bob.pubkey], createdAt: now() } },
      ]);
    }
    return new Promise((resolve) => {
      const publish = ({ created_at }) => new Promise(() => resolve({ date: created_at, disk: new Map(disk) }));
      const relays = { keys: { secretKey: () => key.secret }, groupWatcher: () => ({ session: { publish } }) };
      const livekit = { listParticipants: async () => [] };
      const rooms = { nameOf: () => 'room' };
      const log = pino({ level: 'silent' });
      const lists = new GroupCallLists({ catalog, writer, relays, state, livekit, rooms, log });
      onTestFinished(() => lists.stop());
      lists.onRoster(GROUP, new Set());
    });
  }

  const first = await runUntilPublished(new Map());
  const second = await runUntilPublished(first.disk);
  expect([first.date, second.date]).toEqual([now() + 1, now() + 2]);
});
