import { peopleStaying } from '../sfu/sessions.ts';
import type { SupervisorParts } from './wiring.ts';

/** A room as LiveKit has it just now. One that is not there has an empty `sid`. */
export interface Sighting {
  sid: string;
  metadata: string;
  /** Without those who are about to be put out. */
  people: string[];
}

/** Throws LiveKitError. */
export async function lookAt({ catalog, livekit, rooms }: SupervisorParts, address: string): Promise<Sighting> {
  const name = rooms.nameOf(address);
  const room = await rooms.find(name);
  if (!room || room.foreign) return { sid: '', metadata: '', people: [] };
  const staying = peopleStaying(catalog, address, await livekit.listParticipants(name));
  return { sid: room.sid, metadata: room.metadata, people: staying.map(({ pubkey }) => pubkey) };
}
