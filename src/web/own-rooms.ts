import { parseAddress } from '../protocol/address.ts';
import { loadKept, saveKept } from './kept.ts';
import type { Session } from './session.ts';

/** Only the author can sign a room's next version. */
export function isAuthorOf({ signer }: Session, address: string): boolean {
  return parseAddress(address)?.pubkey === signer.pubkey;
}

/** An encrypted room's key, in the browser of its maker. */
export function roomKeyOf({ signer }: Session, address: string): string | undefined {
  const key = loadKept(signer.pubkey, 'room-keys')[address];
  return typeof key === 'string' ? key : undefined;
}

/** Undefined forgets it. */
export function keepRoomKey(session: Session, address: string, key: string | undefined): void {
  const { pubkey } = session.signer;
  if (isAuthorOf(session, address)) saveKept(pubkey, 'room-keys', { ...loadKept(pubkey, 'room-keys'), [address]: key });
}
