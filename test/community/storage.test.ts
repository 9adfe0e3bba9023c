import pino from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HostedCommunity } from '../../src/community/hosted-community.ts';
import { MAX_MEMBERS } from '../../src/community/members.ts';
import { loadSettings } from '../../src/config/load.ts';
import { WatchedCatalog } from '../../src/operator/watched-catalog.ts';
import { definitionEvent, listEvent } from '../support/events.ts';
import { newKeys, now } from '../support/keys.ts';
import { tempDir } from '../support/temp.ts';

const TWO_YEARS_MS = 2 * 366 * 86_400_000;

/** A hosted community that lives in memory, and signs nothing. */
function hostedInMemory(key, env = {}) {
  const usual = { LIVEKIT_API_KEY: 'key', LIVEKIT_API_SECRET: 's'.repeat(32), RELAY: 'on' };
  const { settings } = loadSettings({ ...usual, COMMUNITY_SECRET_KEY: key.nsec, ...env }, tempDir());
  const log = pino({ level: 'silent' });
  const { catalog, writer, intake, relays } = new WatchedCatalog(settings, log);
  const parts = { settings, catalog, writer, intake, relays, state: { loaded: false }, log };
  const hosted = new HostedCommunity(settings.communitySecretKey, parts);
  onTestFinished(() => hosted.publisher.stop());
  return { hosted, settings, catalog, writer };
}

test("in the end a name and passkeys go with someone who is out, and never with a list's member", () => {
  const [key, relisted, listedWhileWaiting, unlisted, removed] = newKeys(5);
  const { hosted, settings, catalog, writer } = hostedInMemory(key);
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
    names: [...catalog.marks.within('memberName', key.pubkey).keys()],
    passkeys: catalog.marks.scopes('passkey'),
  });
  const everyone = words.map(([{ pubkey }]) => pubkey);
  hosted.onPass();
  expect(kept()).toEqual({ names: everyone, passkeys: everyone });

  vi.setSystemTime(Date.now() + TWO_YEARS_MS);
  onTestFinished(() => vi.useRealTimers());
  catalog.time.witness(now());
  hosted.onPass();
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
    ({ pubkey }) => members.remove(pubkey, pubkey),
  ];
  for (const write of writes) await write(early);
  for (let count = 1; count < 2 * MAX_MEMBERS; count++) {
    const id = String(count);
    writer.note({ table: 'memberName', scope: key.pubkey, id, value: 'Bot' });
    writer.note({ table: 'passkey', scope: id, id: 'phone', value: 'sealed' });
    writer.note({ table: 'member', scope: key.pubkey, id, value: { status: 'removed', atMs: 0 } });
  }
  for (const write of writes) await expect(write(late)).rejects.toMatchObject({ code: 'limit_reached' });
  await members.put(key.pubkey, { pubkey: ada.pubkey });
  for (const write of writes) await write(ada);
  expect(members.isMember(ada.pubkey)).toBe(false);
});
