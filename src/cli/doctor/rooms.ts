import { setTimeout as sleep } from 'node:timers/promises';
import { placementsOf } from '../../access/placement.ts';
import type { Room } from '../../access/room.ts';
import { planRoom } from '../../access/room-plan.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Settings } from '../../config/settings.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { LiveKit, LiveKitError } from '../../sfu/livekit.ts';
import { roomName } from '../../sfu/names.ts';

/** Time for the operator to make a room that was published a moment ago. */
const SECOND_LOOK_MS = 2000;

export interface OpenRoom {
  room: Room;
  communities: string[];
  /** Undefined when LiveKit cannot be asked. */
  inLiveKit: boolean | undefined;
}

async function namesInLiveKit(settings: Settings): Promise<Set<string> | undefined> {
  try {
    return new Set((await new LiveKit(settings).listRooms()).map(({ name }) => name));
  } catch (error) {
    if (error instanceof LiveKitError) return undefined;
    throw error;
  }
}

/** The rooms that should be in LiveKit, and whether they are. */
export async function findOpenRooms(catalog: Catalog, settings: Settings): Promise<OpenRoom[]> {
  const look = async () => {
    const names = await namesInLiveKit(settings);
    const now = nowSeconds();
    return [...catalog.rooms].flatMap((address) => {
      const plan = planRoom(catalog, address, now);
      if (plan.action !== 'provision') return [];
      const communities = placementsOf(catalog, address, now).map(({ community }) => community);
      return { room: plan.room, communities, inLiveKit: names?.has(roomName(settings.roomPrefix, address)) };
    });
  };
  const rooms = await look();
  if (rooms.every(({ inLiveKit }) => inLiveKit !== false)) return rooms;
  await sleep(SECOND_LOOK_MS);
  return look();
}
