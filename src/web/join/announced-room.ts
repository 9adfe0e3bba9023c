import { Kind } from '../../protocol/kinds.ts';
import type { RoomPointer } from '../../protocol/links.ts';
import { type RoomTraits, readRoomEvent } from '../../protocol/room-event.ts';
import { config } from '../config.ts';
import { pool } from '../nostr/pool.ts';

/** What the relays say of a room, for people whom the server does not know yet. */
export async function findRoomTraits({ author, d }: RoomPointer): Promise<RoomTraits | undefined> {
  const event = await pool.get(config.relays, { kinds: [Kind.room], authors: [author], '#d': [d] }, { maxWait: 2000 });
  return event ? readRoomEvent(event) : undefined;
}
