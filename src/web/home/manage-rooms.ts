import { addressFor } from '../../protocol/continuation.ts';
import { roomAddress } from '../../protocol/links.ts';
import { type RoomChanges, roomDeletion, roomEvent } from '../../protocol/room-event.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { publish } from '../nostr/publish.ts';
import { forgetRoomKey } from '../own-rooms.ts';
import type { Session } from '../session.ts';
import { currentEvent, findRoom, relaysIn, untilServed } from './served.ts';

/** What the form for a new room asks for. */
export interface RoomOrder extends RoomChanges {
  community: string;
}

/** Publishes a room, and resolves once the server serves it. A second try with the same `d` replaces the first. */
export async function makeRoom(
  { signer, api }: Session,
  relays: string[],
  order: RoomOrder,
  d: string,
): Promise<RoomDetail> {
  const plan = { ...order, author: signer.pubkey, d, operatorUrl: config.operatorUrl };
  await publish(signer, relays, roomEvent(plan));
  return untilServed(() => findRoom(api, roomAddress(signer.pubkey, d)));
}

/** Resolves once the server no longer serves it. */
export async function deleteRoom(session: Session, room: RoomDetail): Promise<void> {
  const { signer, api } = session;
  const relays = relaysIn(await api.rooms({ community: room.community ?? undefined }));
  const deletion = roomDeletion(addressFor(signer.pubkey, room.room));
  // It ends only versions that are no newer than itself, and quick changes can date one ahead.
  const versionDate = (await currentEvent(api, relays, room))?.created_at ?? 0;
  await publish(signer, relays, { ...deletion, created_at: Math.max(deletion.created_at, versionDate) });
  await untilServed(async () => ((await findRoom(api, room.room)) ? undefined : 'gone'));
  forgetRoomKey(session, room.room);
}
