import { parseAddress } from '../../protocol/address.ts';
import {
  isLocked,
  type RoomChanges,
  type RoomDescription,
  readRoomEvent,
  roomEvent,
  statusFor,
} from '../../protocol/room-event.ts';
import { nextStart } from '../../protocol/schedule.ts';
import { nowSeconds } from '../../protocol/time.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { publish } from '../nostr/publish.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { currentEvent, findRoom, relaysIn, untilServed } from './served.ts';

/**
 * Worked out from the room's newest event, which another tab or client may have changed. `served` is the room as the
 * server has it now, and `seen` as the person saw it. Throws where they would undo something that they have not seen.
 */
export type Change = (room: RoomDescription, served: RoomDetail, seen: RoomDetail) => RoomChanges;

const changedMeanwhile = (advice: string) =>
  new ProblemError({ title: t('This room has been changed meanwhile'), advice });

/** Any status written over `closed` would open the room. */
function requireNotClosed({ status }: RoomDescription): void {
  if (status === 'closed') throw changedMeanwhile(t('It has been closed, so nothing was done.'));
}

export const makingPrivate =
  (isPrivate: boolean): Change =>
  (room) => {
    requireNotClosed(room);
    return statusFor(room.status === 'planned', isPrivate);
  };

/** Sets the time limit, if it is still the one that was seen. Null takes it away. */
export const limiting =
  (expiresAt: number | null): Change =>
  (room, _served, seen) => {
    if ((room.expiresAt ?? null) !== seen.expires_at)
      throw changedMeanwhile(t('Its time limit has changed, so nothing was done.'));
    return { expiresAt };
  };

/** Moves the time limit on by this long, or with null, takes it away. */
export const extending =
  (seconds: number | null): Change =>
  (room, served, seen) => {
    const { expiresAt } = room;
    const next = seconds === null || expiresAt === undefined ? null : Math.max(expiresAt, nowSeconds()) + seconds;
    return limiting(next)(room, served, seen);
  };

export const opening: Change = (room) => {
  requireNotClosed(room);
  return statusFor(false, isLocked(room));
};

/** The room's newest event, the relays that it belongs on, and the room as the server lists it now. */
export async function readRoom({ api }: Session, room: RoomDetail) {
  const list = await api.rooms({ community: room.community ?? undefined });
  // A relay may keep a deleted room's event, and its next version would bring the room back.
  const listed = list.rooms.find((one) => one.room === room.room) ?? (await findRoom(api, room.room));
  if (!listed) {
    throw new ProblemError({
      title: t('This room is gone'),
      advice: t('It has been deleted or has expired meanwhile, so nothing was changed.'),
    });
  }
  const relays = relaysIn(list);
  const event = await currentEvent(api, relays, room);
  if (event) return { event, relays, listed };
  throw new ProblemError({
    title: t('The room could not be read from its relays'),
    advice: t('Nothing was changed. Check your connection, then try again.'),
  });
}

function shows(served: RoomDetail, wanted: RoomDescription): boolean {
  const traits = ['title', 'type', 'mode'] as const;
  const hasTimes =
    served.expires_at === (wanted.expiresAt ?? null) &&
    served.starts === (nextStart(wanted, nowSeconds()) ?? null) &&
    served.weekly === (wanted.weekly ?? null);
  // An ended room is listed as closed, whatever its event says.
  const hasStatus = served.status === wanted.status || (served.ended && wanted.staysEnded !== undefined);
  return hasTimes && hasStatus && traits.every((name) => served[name] === wanted[name]);
}

/** Publishes the room's next version, with the tags that other clients wrote. Resolves with it as the server has it. */
export async function changeRoom(session: Session, room: RoomDetail, change: Change): Promise<RoomDetail> {
  const { signer, api } = session;
  const { event, relays, listed } = await readRoom(session, room);
  const { pubkey: author = '', d = '' } = parseAddress(room.room) ?? {};
  const place = { author, signer: signer.pubkey, d, community: room.community ?? '', operatorUrl: config.operatorUrl };
  const before = readRoomEvent(event);
  const changes = change(before, listed, room);
  if (Object.keys(changes).length === 0) return listed;
  // A new version undoes "End call for everyone", which whoever only changes a title does not mean to do.
  const keepsEnded = listed.ended && (changes.status ?? before.status) !== 'planned';
  const staysEnded = keepsEnded ? [event.id, ...(before.staysEnded ?? [])] : undefined;
  const next = roomEvent({ ...changes, ...place, staysEnded }, event);
  await publish(signer, relays, { ...next, created_at: Math.max(next.created_at, event.created_at + 1) });
  const served = await untilServed(async () => {
    const now = await api.room(room.room);
    return shows(now, readRoomEvent(next)) ? now : undefined;
  });
  if (!keepsEnded) return served;
  // Ends this version itself, so that another client's next one reopens the room even if it copies the tag.
  await api.moderate({ room: room.room, action: 'end' });
  return api.room(room.room);
}
