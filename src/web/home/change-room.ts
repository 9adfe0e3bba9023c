import type { Event } from 'nostr-tools/pure';
import { parseAddress } from '../../protocol/address.ts';
import { Kind } from '../../protocol/kinds.ts';
import {
  isLocked,
  type RoomChanges,
  type RoomDescription,
  readRoomEvent,
  roomEvent,
  statusFor,
} from '../../protocol/room-event.ts';
import { nowSeconds, sleep } from '../../protocol/time.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { publish } from '../nostr/publish.ts';
import { readRelays } from '../nostr/relays.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';

/** Worked out from the room's newest event, which another tab or client may have changed. */
export type Change = (room: RoomDescription) => RoomChanges;

// The server learns of a change from the relays, a moment after they take it.
const WAITS_MS = [200, 500, 1000, 2000, 4000, 8000];

/** Only the author can sign a room's next version. */
export function isAuthorOf({ signer }: Session, { room }: Pick<RoomDetail, 'room'>): boolean {
  return parseAddress(room)?.pubkey === signer.pubkey;
}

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

/** The room's newest event, and the relays that it belongs on. */
export async function readRoom({ api }: Session, room: RoomDetail): Promise<{ event: Event; relays: string[] }> {
  const { pubkey = '', d = '' } = parseAddress(room.room) ?? {};
  const { communities } = await api.rooms({ community: room.community ?? undefined });
  const relays = communities[0]?.relays ?? config.relays;
  const found: Event[] = [];
  await readRelays(relays, { kinds: [Kind.room], authors: [pubkey], '#d': [d] }, (event) => found.push(event));
  // NIP-01: of two with one date, the lower id counts.
  const [event] = found.sort((a, b) => b.created_at - a.created_at || a.id.localeCompare(b.id));
  if (event) return { event, relays };
  throw new ProblemError({
    title: 'The room could not be read from its relays',
    advice: 'Nothing was changed. Check your connection, then try again.',
  });
}

function shows(served: RoomDetail, wanted: RoomDescription): boolean {
  const traits = ['title', 'status', 'type', 'mode'] as const;
  return traits.every((name) => served[name] === wanted[name]) && served.expires_at === (wanted.expiresAt ?? null);
}

/** Publishes the room's next version, with the tags that other clients wrote. Resolves with it as the server has it. */
export async function changeRoom(session: Session, room: RoomDetail, change: Change): Promise<RoomDetail> {
  const { signer, api } = session;
  const { event, relays } = await readRoom(session, room);
  const d = parseAddress(room.room)?.d ?? '';
  const place = { author: signer.pubkey, d, community: room.community ?? '', operatorUrl: config.operatorUrl };
  const next = roomEvent({ ...change(readRoomEvent(event)), ...place }, event);
  await publish(signer, relays, { ...next, created_at: Math.max(next.created_at, event.created_at + 1) });
  for (const wait of WAITS_MS) {
    await sleep(wait);
    const served = await api.room(room.room);
    if (shows(served, readRoomEvent(next))) return served;
  }
  throw new ProblemError({
    title: 'The server has not seen the change yet',
    advice: 'The relays took it, so it should show soon. If it does not, try again.',
  });
}
