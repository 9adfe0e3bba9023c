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
import { nowSeconds, sleep } from '../../protocol/time.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { publish } from '../nostr/publish.ts';
import { newestEvent } from '../nostr/relays.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';

/** Worked out from the room's newest event, which another tab or client may have changed. */
export type Change = (room: RoomDescription, served: RoomDetail) => RoomChanges;

// The server learns of a change from the relays, a moment after they take it.
const WAITS_MS = [200, 500, 1000, 2000, 4000, 8000];

export const locking =
  (locked: boolean): Change =>
  ({ status }) =>
    statusFor(status === 'planned', locked);

/** Moves the time limit on by this long, or with null, takes it away. */
export const extending =
  (seconds: number | null): Change =>
  ({ expiresAt }) => ({
    expiresAt: seconds === null || expiresAt === undefined ? null : Math.max(expiresAt, nowSeconds()) + seconds,
  });

export const opening: Change = (room) => statusFor(false, isLocked(room));

/** The room's newest event, the relays that it belongs on, and the room as the server lists it now. */
export async function readRoom({ api }: Session, room: RoomDetail) {
  const { communities, rooms } = await api.rooms({ community: room.community ?? undefined });
  const relays = communities[0]?.relays ?? config.relays;
  const event = await newestEvent(relays, room.room);
  if (event) return { event, relays, listed: rooms.find((one) => one.room === room.room) ?? room };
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
  const d = parseAddress(room.room)?.d ?? '';
  const place = { author: signer.pubkey, d, community: room.community ?? '', operatorUrl: config.operatorUrl };
  const before = readRoomEvent(event);
  const changes = change(before, listed);
  // A new version undoes "End call for everyone", which whoever only changes a title does not mean to do.
  const keepsEnded = listed.ended && (changes.status ?? before.status) !== 'planned';
  const staysEnded = keepsEnded ? [event.id, ...(before.staysEnded ?? [])] : undefined;
  const next = roomEvent({ ...changes, ...place, staysEnded }, event);
  await publish(signer, relays, { ...next, created_at: Math.max(next.created_at, event.created_at + 1) });
  for (const wait of WAITS_MS) {
    await sleep(wait);
    const served = await api.room(room.room);
    if (!shows(served, readRoomEvent(next))) continue;
    if (!keepsEnded) return served;
    // Ends this version itself, so that another client's next one reopens the room even if it copies the tag.
    await api.moderate({ room: room.room, action: 'end' });
    return api.room(room.room);
  }
  throw new ProblemError({
    title: t('The server has not seen the change yet'),
    advice: t('The relays took it, so it should show soon. If it does not, try again.'),
  });
}
