import { isAuthentic, type NostrEvent, nowSeconds, tagValue } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { normalizeRelayUrl } from '../../nostr/url.ts';

const AUTH_WINDOW_SECONDS = 600;

/** Why a NIP-42 answer does not prove its key, if it does not. */
export function flawInProof(event: NostrEvent, challenge: string, url: string): string | undefined {
  if (event.kind !== Kind.relayAuth || tagValue(event, 'challenge') !== challenge) {
    return "invalid: it must be a kind 22242 with this connection's challenge";
  }
  // Only the public URL will do: a relay that passed our challenge on would get an answer that names itself.
  if (normalizeRelayUrl(tagValue(event, 'relay') ?? '') !== url) return `invalid: its relay tag must be ${url}`;
  if (Math.abs(nowSeconds() - event.created_at) > AUTH_WINDOW_SECONDS) {
    return 'invalid: its date is more than 10 minutes off, check your clock';
  }
  return isAuthentic(event) ? undefined : 'invalid: its id or signature is wrong';
}
