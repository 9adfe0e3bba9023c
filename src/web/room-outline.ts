import type { RoomTraits } from '../protocol/room-event.ts';
import type { InviteOffer } from '../protocol/types.ts';
import { t } from './i18n/t.ts';

/** What is known of a room before joining it: from its event, from an invite, or from the server. */
export type RoomOutline = RoomTraits & Partial<Omit<InviteOffer, 'role'>>;

export function titleOf(room?: RoomTraits): string {
  return room?.title.trim() || t('Meeting');
}

/** Nobody gets in until a host opens it. */
export function awaitsHost(room: RoomOutline): boolean {
  return room.status === 'planned' || room.ended === true;
}
