import { expect, onTestFinished, test, vi } from 'vitest';
import { MAX_UNVOUCHED_RECORDS } from '../../src/community/member-limits.ts';
import { definitionEvent, listEvent } from '../support/events.ts';
import { newKeys, now } from '../support/keys.ts';
import { hostedInMemory } from './in-memory.ts';

const TWO_YEARS_MS = 2 * 366 * 86_400_000;

test("in the end a name and passkeys go with someone who is out, and never with a list's member", async () => {
  const [key, relisted, listedWhileWaiting, unlisted, removed] = newKeys(5);
  const { hosted, settings, catalog, writer } = hostedInMemory(key);
  hosted.publisher.stop();
  catalog.events.add(definitionEvent(key, { operatorUrl: settings.operatorUrl }));
  catalog.events.add(listEvent(key, [relisted, listedWhileWaiting]));
  const words = [
    [relisted, 'as_listed'],
    [listedWhileWaiting, 'waiting'],
    [unlisted, 'as_listed'],
    [removed, 'removed'],
  ];
  for (const [{ pubkey }, status] of words) {
    writer.note({ table: 'member', scope: key.pubkey, id: pubkey, value: { status, atMs: Date.now() } });
    writer.note({ table: 'memberName', scope: key.pubkey, id: pubkey, value: status === 'removed' ? null : 'Ada' });
    writer.note({ table: 'passkey', scope: pubkey, id: 'phone', value: 'sealed' });
  }
  const kept = () => ({
    names: [...catalog.records.within('memberName', key.pubkey).keys()],
    passkeys: catalog.records.scopes('passkey'),
  });
  const everyone = words.map(([{ pubkey }]) => pubkey);
  await hosted.tidy();
  expect(kept()).toEqual({ names: everyone, passkeys: everyone });

  vi.setSystemTime(Date.now() + TWO_YEARS_MS);
  onTestFinished(() => vi.useRealTimers());
  catalog.time.witness(now());
  await hosted.tidy();
  const members = [relisted.pubkey, listedWhileWaiting.pubkey];
  expect(kept()).toEqual({ names: members, passkeys: members });
});

test('in an open community, what strangers store is limited, and those whom an admin added go on', async () => {
  const [key, ada, early, late] = newKeys(4);
  const { hosted, settings, catalog, writer } = hostedInMemory(key, { OPEN_COMMUNITIES: key.npub });
  const { members, passkeys } = hosted;
  catalog.events.add(definitionEvent(key, { operatorUrl: settings.operatorUrl, lists: [] }));
  const writes = [
    ({ pubkey }) => members.rename(pubkey, 'Ada'),
    ({ pubkey }) => passkeys.keep(pubkey, { id: 'phone', sealed: 'sealed' }),
  ];
  for (const write of writes) await write(early);
  for (let count = 1; count < MAX_UNVOUCHED_RECORDS / 2; count++) {
    const id = String(count);
    writer.note({ table: 'memberName', scope: key.pubkey, id, value: 'Bot' });
    writer.note({ table: 'passkey', scope: id, id: 'phone', value: 'sealed' });
  }
  for (const write of writes) await expect(write(late)).rejects.toMatchObject({ code: 'limit_reached' });
  await members.put(key.pubkey, { pubkey: ada.pubkey });
  for (const who of [ada, early]) for (const write of writes) await write(who);
  // Leaving is never refused, and frees no space while the records stay.
  await hosted.removals.remove(early.pubkey, early.pubkey);
  expect(members.isMember(early.pubkey)).toBe(false);
  await expect(writes[0](late)).rejects.toMatchObject({ code: 'limit_reached' });
});
