import { hasCode, isRefusal, UsherError } from '../../protocol/client-error.ts';
import type { InviteOffer, RoomDetail } from '../../protocol/types.ts';
import { type Destination, destinationOf } from '../links.ts';
import { alsoAskRelays } from '../nostr/profiles.ts';
import { ProblemError } from '../problems.ts';
import { publicApi, type Session } from '../session.ts';
import { groupCallEnded } from './group-problems.ts';

/** The server tells an invited person less, until they have asked for a token. */
export type KnownRoom = RoomDetail | InviteOffer;

export const isDetailed = (room: KnownRoom): room is RoomDetail => 'participants' in room;

/** Only those who moderate a room are given its lobby. */
export const isModerated = (room: KnownRoom) => isDetailed(room) && room.lobby !== undefined;

export async function describeRoom({ api }: Session, reference: string): Promise<RoomDetail> {
  const room = await api.room(reference);
  // The server's relay hints, and never the link's, which anyone can write.
  alsoAskRelays(destinationOf(room.naddr ?? '')?.relays ?? []);
  return room;
}

/** Either may do: a member needs no invite, and a guest keeps their place after theirs has expired. */
async function describeInvited(session: Session, room: string, code: string): Promise<KnownRoom> {
  const [offer, details] = [() => publicApi.checkInvite({ room, code }), () => describeRoom(session, room)];
  const [first, second] = session.guestName === undefined ? [details, offer] : [offer, details];
  try {
    return await first();
  } catch (error) {
    if (!isRefusal(error) || hasCode(error, 'banned')) throw error;
    return second().catch((next) => {
      throw hasCode(error, 'invite_invalid') && isRefusal(next) && !hasCode(next, 'banned') ? error : next;
    });
  }
}

/** The room as it is now. Throws for one that this person can neither enter, open nor wait for. */
export async function lookUp(session: Session, destination: Destination, invite?: string): Promise<KnownRoom> {
  const { reference } = destination;
  const room = await (invite ? describeInvited(session, reference, invite) : describeRoom(session, reference));
  if (room.ended && !destination.room && !isModerated(room)) throw new ProblemError(groupCallEnded());
  if (room.status === 'closed' && !room.ended) throw new UsherError('room_not_open', '', { status: 403 });
  return room;
}
