import { hasCode } from '../../protocol/client-error.ts';
import { roomAddress } from '../../protocol/links.ts';
import { type RoomChanges, roomDeletion, roomEvent } from '../../protocol/room-event.ts';
import { sleep } from '../../protocol/time.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { publish } from '../nostr/publish.ts';
import { newestEvent } from '../nostr/relays.ts';
import type { Session } from '../session.ts';

/** What the form for a new room asks for. */
export interface RoomOrder extends RoomChanges {
  community: string;
}

// The server learns of a change from the relays, a moment after they take it.
const WAITS_MS = [200, 1000, 2000, 4000];

/** Publishes a room, and resolves once the server serves it. A second try with the same `d` replaces the first. */
export async function makeRoom(
  { signer, api }: Session,
  relays: string[],
  order: RoomOrder,
  d: string,
): Promise<RoomDetail> {
  const plan = { ...order, author: signer.pubkey, d, operatorUrl: config.operatorUrl };
  await publish(signer, relays, roomEvent(plan));
  const find = () => api.room(roomAddress(signer.pubkey, d));
  for (const wait of WAITS_MS) {
    await sleep(wait);
    try {
      return await find();
    } catch (error) {
      if (!hasCode(error, 'room_not_found')) throw error;
    }
  }
  return find();
}

export async function deleteRoom(session: Session, relays: string[], address: string): Promise<void> {
  const deletion = roomDeletion(address);
  // It ends only versions that are no newer than itself, and quick changes can date one ahead.
  const versionDate = (await newestEvent(relays, address))?.created_at ?? 0;
  await publish(session.signer, relays, { ...deletion, created_at: Math.max(deletion.created_at, versionDate) });
  await sleep(500);
}
