import pino from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HostedCommunity } from '../../src/community/hosted-community.ts';
import { loadSettings } from '../../src/config/load.ts';
import { WatchedCatalog } from '../../src/operator/watched-catalog.ts';
import { definitionEvent, listEvent } from '../support/events.ts';
import { newKeys, now } from '../support/keys.ts';
import { tempDir } from '../support/temp.ts';

const TWO_YEARS_MS = 2 * 366 * 86_400_000;

test("in the end a name and passkeys go with someone who is out, and never with a list's member", () => {
  const [key, relisted, listedWhileWaiting, unlisted, removed] = newKeys(5);
  const env = { LIVEKIT_API_KEY: 'key', LIVEKIT_API_SECRET: 's'.repeat(32), RELAY: 'on' };
  const { settings } = loadSettings({ ...env, COMMUNITY_SECRET_KEY: key.nsec }, tempDir());
  const log = pino({ level: 'silent' });
  const { catalog, writer, intake, relays } = new WatchedCatalog(settings, log);
  const state = { loaded: false };
  const hosted = new HostedCommunity(settings.communitySecretKey, {
    settings,
    catalog,
    writer,
    intake,
    relays,
    state,
    log,
  });
  onTestFinished(() => hosted.publisher.stop());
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
