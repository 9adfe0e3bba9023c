import { randomBytes } from 'node:crypto';
import type { Seat } from '../../access/decision.ts';
import { parseRoom, type Room } from '../../access/room.ts';
import type { Settings } from '../../config/settings.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import { powersOf } from '../../protocol/powers.ts';
import { roomName } from '../../sfu/names.ts';
import { JoinTokens } from '../../sfu/tokens.ts';
import { type Answer, type NoAnswer, request } from '../web-request.ts';

/** Short, because a proxy may log the token. */
const LIFE_SECONDS = 15;

function issue(settings: Settings, name: string, room: Room): string {
  const now = nowSeconds();
  const seat: Seat = {
    outcome: 'admit',
    room,
    pubkey: room.owners[0] ?? '',
    community: undefined,
    role: 'listener',
    may: powersOf('listener'),
    guest: false,
    removals: { count: 0, lastAt: 0 },
  };
  return new JoinTokens(settings).issue(seat, { roomName: name, now, expiresAt: now + LIFE_SECONDS, name: undefined });
}

/** A listener's token for the author of a real room, which the gate must pass and LiveKit accept. */
export function authorsToken(settings: Settings, room: Room): string {
  return issue(settings, roomName(settings.roomPrefix, room.address), room);
}

/** A token for a room that does not exist. The gate refuses it if the room would be ours, and passes it if not. */
export function missingRoomToken(settings: Settings, whose: 'ours' | 'not ours'): string {
  const otherPrefix = settings.roomPrefix.startsWith('_') ? '-' : '_';
  const pubkey = randomBytes(32).toString('hex');
  const room = parseRoom({ kind: Kind.room, pubkey, tags: [], content: '', created_at: 0, id: '', sig: '' });
  return issue(settings, `${whose === 'ours' ? settings.roomPrefix : otherPrefix}doctor-${pubkey.slice(0, 16)}`, room);
}

/** Asks as a browser does before it joins. LiveKit creates nothing for it. Never show the body: it may hold the token. */
export function validate(baseUrl: string, token: string): Promise<Answer | NoAnswer> {
  return request(`${toHttpUrl(baseUrl)}/rtc/validate?access_token=${token}`);
}

/** LiveKit says this only once it has accepted the token. */
export function saysRoomIsMissing({ status, text }: { status: number | undefined; text?: string }): boolean {
  return status === 404 && text?.includes('room does not exist') === true;
}

export function saysValid(answer: Answer | NoAnswer): boolean {
  return answer.status === 200 && answer.text.trim() === 'success';
}
