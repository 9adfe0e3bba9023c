import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Catalog } from '../../../src/catalog/catalog.ts';
import { Changes } from '../../../src/catalog/followers.ts';
import { CatalogWriter } from '../../../src/catalog/writer.ts';
import type { Letter } from '../../../src/community/mail/letters.ts';
import { Outbox } from '../../../src/community/mail/outbox.ts';
import { openState } from '../../../src/state/open.ts';
import { now } from '../../support/keys.ts';
import { startSmtp } from '../../support/smtp.ts';
import { tempDir } from '../../support/temp.ts';
import { settingsWith } from '../world.ts';

export const CODE = 'c0deC0DEc0deC0DEc0de';
export const LINK = `https://calls.example/join#${CODE}`;

export function letterTo(who: string, fields = {}): Letter {
  const usual = { name: who, language: 'en', about: who, expiresAt: now() + 86_400, url: LINK, from: 'Bea' } as const;
  return { kind: 'invitation', to: `${who}@coop.test`, ...usual, ...fields };
}

export async function useSmtp(options?: Parameters<typeof startSmtp>[0]) {
  const smtp = await startSmtp(options);
  onTestFinished(() => smtp.stop());
  return smtp;
}

/** An outbox on a real store, which is a new SQLite file unless `env` names another. */
export async function startOutbox(env = {}, { key = '11'.repeat(32), isWanted = (_letter: Letter) => true } = {}) {
  const settings = settingsWith({ COMMUNITY_SECRET_KEY: key, DATA_DIR: tempDir('mail'), ...env });
  const logged: string[] = [];
  const log = pino({ level: 'trace' }, { write: (line) => logged.push(line) });
  const [catalog, state] = [new Catalog(settings), await openState(settings, log)];
  const writer = new CatalogWriter(catalog.events, catalog.records, state);
  const community = settings.hostedCommunity;
  const outbox = new Outbox(settings.communitySecretKey, { settings, writer, state, log, community }, isWanted);
  new Changes(catalog).add(outbox.followers);
  writer.onSynced = () => outbox.onSynced();
  await state.start(writer);
  let stopped: Promise<void> | undefined;
  const close = async () => {
    await outbox.stop();
    await writer.close();
    await state.close();
  };
  const stop = () => {
    stopped ??= close();
    return stopped;
  };
  onTestFinished(stop);
  const post = (...letters: Letter[]) => writer.commit(outbox.queueing(letters));
  const stored = () => [...writer.itemsHeld(() => true)];
  return { outbox, catalog, writer, state, community, logged, post, stored, stop };
}
