import { setTimeout as sleep } from 'node:timers/promises';
import { communitiesOf } from '../../access/placement.ts';
import type { Room } from '../../access/room.ts';
import { planRoom } from '../../access/room-plan.ts';
import { caught } from '../../async/caught.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Settings } from '../../config/settings.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { normalizeUrl } from '../../nostr/url.ts';
import { LiveKit, LiveKitError } from '../../sfu/livekit.ts';
import { readRoomMetadata, roomName } from '../../sfu/names.ts';

/** Time for the operator to make a room that was published a moment ago. */
const SECOND_LOOK_MS = 2000;

export interface OpenRoom {
  room: Room;
  communities: string[];
  /** Undefined when LiveKit cannot be asked. */
  inLiveKit: boolean | undefined;
  /** The other operator that LiveKit's room of that name says it belongs to. */
  takenBy: string | undefined;
}

/** Each room's metadata, by name. */
async function roomsInLiveKit(settings: Settings): Promise<Map<string, string> | undefined> {
  const rooms = await caught(new LiveKit(settings).listRooms(), LiveKitError);
  return rooms instanceof LiveKitError ? undefined : new Map(rooms.map(({ name, metadata }) => [name, metadata]));
}

/** The rooms that should be in LiveKit, and whether they are. */
export async function findOpenRooms(catalog: Catalog, settings: Settings): Promise<OpenRoom[]> {
  const look = async () => {
    const existing = await roomsInLiveKit(settings);
    const now = nowSeconds();
    return [...catalog.rooms].flatMap((address) => {
      const plan = planRoom(catalog, address, now);
      if (plan.action !== 'provision') return [];
      const communities = communitiesOf(catalog, address, now);
      const name = roomName(settings.roomPrefix, address);
      const { operator = settings.operatorUrl } = readRoomMetadata(existing?.get(name) ?? '');
      const owner = normalizeUrl(operator) ?? 'an operator with no URL';
      const takenBy = owner === settings.operatorUrl ? undefined : owner;
      return { room: plan.room, communities, inLiveKit: takenBy ? false : existing?.has(name), takenBy };
    });
  };
  const rooms = await look();
  if (rooms.every(({ inLiveKit }) => inLiveKit !== false)) return rooms;
  await sleep(SECOND_LOOK_MS);
  return look();
}
