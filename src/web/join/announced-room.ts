import { Kind } from '../../protocol/kinds.ts';
import { readRoomEvent } from '../../protocol/room-event.ts';
import { nextStart } from '../../protocol/schedule.ts';
import { nowSeconds } from '../../protocol/time.ts';
import { knowClock } from '../clock.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import type { Destination } from '../links.ts';
import { pool } from '../nostr/pool.ts';
import type { RoomOutline } from '../room-outline.ts';

/** What the relays say of a room, for people whom the server does not know yet. */
export async function findRoomOutline({ room }: Destination): Promise<RoomOutline | undefined> {
  // A group's name is on the relay in the link, and anyone can write a link: that host is not contacted.
  if (!room) return { title: t('Group call'), status: 'open', type: 'video', mode: 'meeting', encrypted: false };
  const { author, d } = room;
  const event = await pool.get(config.relays, { kinds: [Kind.room], authors: [author], '#d': [d] }, { maxWait: 2000 });
  if (!event) return undefined;
  const described = readRoomEvent(event);
  if (described.starts) await knowClock();
  return {
    ...described,
    starts: nextStart(described, nowSeconds()) ?? null,
    weekly: described.weekly ?? null,
    first_starts: described.starts,
  };
}
