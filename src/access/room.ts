import { addressOf } from '../protocol/address.ts';
import { type RoomDescription, readRoomEvent } from '../protocol/room-event.ts';
import { parsedOnce } from './parsed.ts';

export { isRoomAddress, parseRoomReference, type RoomReference } from '../protocol/links.ts';
export { shortTitle } from '../protocol/room-event.ts';
export type { RoomStatus } from '../protocol/types.ts';

/** A kind 30312 room, or a NIP-29 group's call, which has no author. */
export interface Room extends RoomDescription {
  address: string;
  /** Changes when the room's event is published again. */
  version: string;
  author: string | undefined;
}

export const parseRoom = parsedOnce(
  (event): Room => ({ address: addressOf(event), version: event.id, author: event.pubkey, ...readRoomEvent(event) }),
);
