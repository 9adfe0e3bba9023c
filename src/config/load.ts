import type { Variables } from './env-file.ts';
import { SettingsReader } from './reader.ts';
import { readSettings, type Settings } from './settings.ts';

export { SettingsError } from './reader.ts';
export { readStateLocation } from './settings.ts';

/** Below this LiveKit logs an error and carries on. */
const SHORTEST_SAFE_SECRET = 32;

/** A misspelt name leaves its setting at the default, which for the allow-list means "serve everyone". */
function misspeltNames(reader: SettingsReader): string[] {
  const outline = (name: string) =>
    name
      .toUpperCase()
      .replace(/IES$/, 'Y')
      .replace(/[-_.SZ]/g, '');
  const { unread, read } = reader.names();
  return unread.flatMap((name) => {
    const meant = read.find((known) => outline(known) === outline(name));
    return meant ? [`${name} in .env is not a setting. Did you mean ${meant}?`] : [];
  });
}

function warningsAbout(settings: Settings, reader: SettingsReader): string[] {
  return [
    (settings.nostrRelays.length > 0 || settings.relayUrl !== undefined) &&
      settings.authorizedCommunities.length === 0 &&
      'AUTHORIZED_COMMUNITIES is empty, so any community that names this operator may use your LiveKit server.',
    !reader.has('OPERATOR_URL') &&
      `OPERATOR_URL is not set, so it is ${settings.operatorUrl}. Set it to the URL that clients use.`,
    settings.livekitApiSecret.length < SHORTEST_SAFE_SECRET &&
      `LIVEKIT_API_SECRET is shorter than ${SHORTEST_SAFE_SECRET} characters. Anyone who guesses it can join any call.`,
    settings.nip29RelayKeys.length > 0 &&
      settings.nip29Relays.length === 0 &&
      'NIP29_RELAY_KEYS is not used, because NIP29_RELAYS is empty.',
  ].filter((warning) => warning !== false);
}

/** The server's settings, from the environment and `.env`. Throws a SettingsError that lists every problem. */
export function loadSettings(
  env: Variables = process.env,
  cwd: string = process.cwd(),
): { settings: Settings; warnings: string[] } {
  const reader = new SettingsReader(env, cwd);
  const settings = readSettings(reader, cwd);
  reader.finish();
  return { settings, warnings: [...reader.warnings, ...misspeltNames(reader), ...warningsAbout(settings, reader)] };
}
