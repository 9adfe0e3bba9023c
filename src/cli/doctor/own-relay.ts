import type { Settings } from '../../config/settings.ts';
import { Kind } from '../../nostr/kinds.ts';
import { RelayError, RelaySession } from '../../nostr/relay-session.ts';
import { about, type Finding, failed, ok } from './finding.ts';

/** The built-in relay, as clients reach it. */
export async function checkOwnRelay({ relayUrl }: Settings): Promise<Finding[]> {
  if (!relayUrl) return [];
  let session: RelaySession | undefined;
  try {
    session = await RelaySession.open(relayUrl);
    await session.query({ kinds: [Kind.community], limit: 1 });
    return about(relayUrl, [ok('relay', 'The built-in relay can be read.')]);
  } catch (error) {
    if (!(error instanceof RelayError)) throw error;
    const cure = 'Start the operator with RELAY=on, and have the proxy pass /relay with its WebSocket upgrade.';
    return about(relayUrl, [failed('relay', `The built-in relay cannot be read: ${error.message}.`, cure)]);
  } finally {
    session?.close();
  }
}
