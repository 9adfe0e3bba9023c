import { hasCode, type RoomDetails } from '../api.ts';
import { ROOM_KIND } from '../links.ts';
import { publish } from '../nostr/relays.ts';
import { deletionEvent, type RoomPlan, roomEvent } from '../nostr/room-events.ts';
import type { Session } from '../session.ts';
import { sleep } from '../time.ts';

// The server learns of a change from the relays, a moment after they take it.
const WAITS_MS = [200, 1000, 2000, 4000];

/** Publishes a room, and resolves once the server serves it. A second try with the same `d` replaces the first. */
export async function makeRoom(
  { signer, api }: Session,
  relays: string[],
  plan: RoomPlan,
  d: string,
): Promise<RoomDetails> {
  await publish(signer, relays, roomEvent(plan, signer.pubkey, d));
  const find = () => api.room(`${ROOM_KIND}:${signer.pubkey}:${d}`);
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

export async function deleteRoom({ signer }: Session, relays: string[], address: string): Promise<void> {
  await publish(signer, relays, deletionEvent(address));
  await sleep(500);
}
