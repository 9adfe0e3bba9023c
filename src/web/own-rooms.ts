import { loadKept, saveKept } from './kept.ts';
import type { Session } from './session.ts';

type Source = 'room-keys' | 'linked-room-keys';

/** By address. The key that a room was made with may be its only copy, so no link takes its place. */
export function roomKeysOf({ signer }: Session): Map<string, string> {
  const kept = { ...loadKept(signer.pubkey, 'linked-room-keys'), ...loadKept(signer.pubkey, 'room-keys') };
  return new Map(Object.entries(kept).filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}

export function roomKeyOf(session: Session, address: string): string | undefined {
  return roomKeysOf(session).get(address);
}

/** The link's key, unless it has none or its end was cut off. */
export function keyToJoinWith(session: Session, address: string, linked: string | undefined): string | undefined {
  const kept = roomKeyOf(session, address);
  return kept?.startsWith(linked ?? '') ? kept : linked;
}

function keep({ signer: { pubkey }, guestName }: Session, source: Source, address: string, key?: string): void {
  // A guest's stay leaves nothing behind.
  if (guestName === undefined) saveKept(pubkey, source, { ...loadKept(pubkey, source), [address]: key });
}

export function keepKeyOfNewRoom(session: Session, address: string, key: string): void {
  keep(session, 'room-keys', address, key);
}

/** The last link counts, so a mistyped key does not stay. */
export function keepKeyOfLink(session: Session, address: string, key: string): void {
  keep(session, 'linked-room-keys', address, key);
}

export function forgetRoomKey(session: Session, address: string): void {
  keep(session, 'room-keys', address);
  keep(session, 'linked-room-keys', address);
}
