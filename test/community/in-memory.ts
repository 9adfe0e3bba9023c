import pino from 'pino';
import { onTestFinished } from 'vitest';
import { HostedCommunity } from '../../src/community/hosted-community.ts';
import { HostedEvents } from '../../src/community/hosted-events.ts';
import { loadSettings } from '../../src/config/load.ts';
import '../../src/operator/features.ts';
import { WatchedCatalog } from '../../src/operator/watched-catalog.ts';
import { tempDir } from '../support/temp.ts';

/** A hosted community that stores nothing. It has no definition until one is added, or `publisher.onSynced` makes it. */
export function hostedInMemory(key, env = {}) {
  const usual = { LIVEKIT_API_KEY: 'key', LIVEKIT_API_SECRET: 's'.repeat(32), RELAY: 'on' };
  const { settings } = loadSettings({ ...usual, COMMUNITY_SECRET_KEY: key.nsec, ...env }, tempDir());
  const log = pino({ level: 'silent' });
  const { catalog, writer, intake, relays, changes } = new WatchedCatalog(settings, log);
  const state = { loaded: true, claim: async () => true };
  const parts = { settings, catalog, writer, intake, relays, state, log, lull: async () => {} };
  const hosted = new HostedCommunity(settings.communitySecretKey, parts);
  changes.add(hosted.followers);
  onTestFinished(() => hosted.publisher.stop());
  return { hosted, settings, catalog, writer, events: new HostedEvents(catalog, key.pubkey, settings.nostrRelays) };
}
