import { parsePublicKey } from './keys.ts';
import { networkFaultOf } from './network.ts';
import { RelayError } from './relay-session.ts';
import { toHttpUrl } from './url.ts';

const TIMEOUT_MS = 5000;
const MAX_DOCUMENT_BYTES = 1 << 20;
const NOT_JSON = { kind: 'names_no_key', message: 'not JSON' } as const;

async function fetchDocument(relayUrl: string): Promise<string> {
  const response = await fetch(toHttpUrl(relayUrl), {
    headers: { accept: 'application/nostr+json' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok || !response.body)
    throw new RelayError(`its NIP-11 document answered HTTP ${response.status}`, '', 'names_no_key');
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body) {
    size += chunk.length;
    if (size > MAX_DOCUMENT_BYTES) throw new RelayError('its NIP-11 document is too large');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** The key that signs a relay's own events: `self`, or `pubkey` on older relays. Throws a RelayError. */
export async function fetchRelayKey(relayUrl: string): Promise<string> {
  let document: { self?: unknown; pubkey?: unknown } | null;
  try {
    document = JSON.parse(await fetchDocument(relayUrl));
  } catch (error) {
    if (error instanceof RelayError) throw error;
    const { kind, message } = error instanceof SyntaxError ? NOT_JSON : networkFaultOf(error);
    throw new RelayError(`its NIP-11 document could not be read (${message})`, '', kind);
  }
  const named = document?.self || document?.pubkey;
  const key = typeof named === 'string' ? parsePublicKey(named) : undefined;
  if (!key) throw new RelayError('its NIP-11 document names no key in "self" or "pubkey"', '', 'names_no_key');
  return key;
}
