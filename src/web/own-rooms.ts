import { parseAddress } from '../protocol/address.ts';
import { loadKept, saveKept } from './kept.ts';
import type { Session } from './session.ts';

/** Only the author can sign a room's next version. */
export function isAuthorOf({ signer }: Session, address: string): boolean {
  return parseAddress(address)?.pubkey === signer.pubkey;
}

/** The keys of the encrypted rooms that someone has made or joined in this browser, by address. */
export function roomKeysOf({ signer }: Session): Map<string, string> {
  const kept = Object.entries(loadKept(signer.pubkey, 'room-keys'));
  return new Map(kept.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}

export function roomKeyOf(session: Session, address: string): string | undefined {
  return roomKeysOf(session).get(address);
}

/** Undefined forgets it. A guest's stay leaves nothing behind. */
export function keepRoomKey(session: Session, address: string, key: string | undefined): void {
  if (session.guestName !== undefined) return;
  const { pubkey } = session.signer;
  saveKept(pubkey, 'room-keys', { ...loadKept(pubkey, 'room-keys'), [address]: key });
}

/** The link that was last joined by counts, so a mistyped key does not stay. But an author's may be the only copy. */
export function noteKeyOfLink(session: Session, address: string, key: string): void {
  if (!isAuthorOf(session, address) || !roomKeyOf(session, address)) keepRoomKey(session, address, key);
}
