import type { MeRequest } from '../../protocol/types.ts';
import { currentLanguage } from '../i18n/current-language.ts';
import { t } from '../i18n/t.ts';
import { loadKept, saveKept } from '../kept.ts';
import { currentSession, type Session } from '../session.ts';
import { browserAndSystem } from './device-label.ts';

/** What the server is told when this browser joins or signs in. */
export function aboutDevice(): MeRequest {
  const { browser, system } = browserAndSystem(navigator);
  const label = browser && system ? t('{browser} on {system}', { browser, system }) : (browser ?? system);
  return { label, language: currentLanguage.get() };
}

/** For a member: once, and again when the language has changed. */
export async function tellAboutDevice(session: Session): Promise<void> {
  const { pubkey } = session.signer;
  const { label, language } = aboutDevice();
  const told = loadKept(pubkey, 'told').language;
  if (told === language) return;
  await session.api.setMe({ label: told ? undefined : label, language });
  if (currentSession.get() === session) saveKept(pubkey, 'told', { language });
}
