import { isPerson } from '../sfu/grants.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import type { SupervisorParts } from './wiring.ts';

/** A room as LiveKit has it just now. One that is not there has an empty `sid`. */
export interface Sighting {
  sid: string;
  metadata: string;
  people: string[];
}

/** Throws LiveKitError. */
export async function lookAt({ livekit, rooms }: SupervisorParts, address: string): Promise<Sighting> {
  const name = rooms.nameOf(address);
  const room = await rooms.find(name);
  if (!room || room.foreign) return { sid: '', metadata: '', people: [] };
  const sessions = (await livekit.listParticipants(name)).filter(isPerson);
  return { sid: room.sid, metadata: room.metadata, people: sessions.map(({ identity }) => keyOfIdentity(identity)) };
}
