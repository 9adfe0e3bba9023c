import { Kind } from '../../protocol/kinds.ts';
import { type RoomTraits, readRoomEvent } from '../../protocol/room-event.ts';
import { config } from '../config.ts';
import type { Destination } from '../links.ts';
import { pool } from '../nostr/pool.ts';

const GROUP_CALL: RoomTraits = {
  title: 'Group call',
  status: 'open',
  type: 'video',
  mode: 'meeting',
  encrypted: false,
};

/** What the relays say of a room, for people whom the server does not know yet. */
export async function findRoomTraits({ room }: Destination): Promise<RoomTraits | undefined> {
  // A group's name is on the relay in the link, and anyone can write a link: that host is not contacted.
  if (!room) return GROUP_CALL;
  const { author, d } = room;
  const event = await pool.get(config.relays, { kinds: [Kind.room], authors: [author], '#d': [d] }, { maxWait: 2000 });
  return event ? readRoomEvent(event) : undefined;
}
