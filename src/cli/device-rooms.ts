// In a hosted community any of a person's devices may have changed a room, and only the operator knows which did.
import { caught } from '../async/caught.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';
import { addressFor, subjectOf } from '../protocol/continuation.ts';
import { readRoomEvent } from '../protocol/room-event.ts';
import type { Room } from '../protocol/types.ts';
import type { ClientSession } from './client-session.ts';
import { CommandError } from './terminal.ts';

/** The version that the operator holds of a room of its hosted community, if our key may change it. */
async function servedVersion({ operator }: ClientSession, reference: string): Promise<NostrEvent | undefined> {
  const answer = operator.client && (await caught(operator.client.roomEvent(reference), UsherError));
  if (answer instanceof UsherError) {
    if (answer.reason === 'withdrawn') throw new CommandError(answer.message, 'Nothing was published.');
    return undefined;
  }
  const hosted = answer && (await operator.hostedMembers())?.community;
  return answer && hosted && readRoomEvent(answer.event).communities.includes(hosted) ? answer.event : undefined;
}

/** The room that a key means by an address, or else by an id, and the version to build on. */
export async function findOwnRoom(session: ClientSession, pubkey: string, given: string, id?: string) {
  const { relays } = session;
  await relays.readAddresses([addressFor(pubkey, given)]);
  const mayBeOtherDevices = id !== undefined && !relays.event(given);
  const served =
    (await servedVersion(session, given)) ?? (mayBeOtherDevices ? await servedVersion(session, id) : undefined);
  if (!served) return { address: given, held: addressFor(pubkey, given) === given ? relays.event(given) : undefined };
  const address = subjectOf(served);
  const own = addressFor(pubkey, address);
  if (address !== given) await relays.readAddresses([own]);
  // What this key has just published may not have reached the operator.
  const isOwnNewer = (relays.events.version(own)?.createdAt ?? 0) > served.created_at;
  return { address, held: isOwnNewer ? relays.event(own) : served };
}

/**
 * By address, what the operator says of its hosted community's rooms and of these others: null for one that it does
 * not serve. Undefined if it does not host the community, or does not say.
 */
export async function servedRooms({ operator }: ClientSession, community: string, others: string[]) {
  const { client } = operator;
  if (!client || (await operator.hostedMembers())?.community !== community) return undefined;
  const list = await caught(client.rooms({ community }), UsherError);
  if (list instanceof UsherError) return undefined;
  const served = new Map<string, Room | null>(list.rooms.map((room) => [room.room, room]));
  for (const address of others) {
    if (served.has(address)) continue;
    const room = await caught(client.room(address), UsherError);
    if (!(room instanceof UsherError)) served.set(address, room);
    else if (hasCode(room, 'room_not_found')) served.set(address, null);
  }
  return served;
}
