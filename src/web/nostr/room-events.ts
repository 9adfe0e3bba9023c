import { type EventTemplate, generateSecretKey } from 'nostr-tools/pure';
import { bytesToHex } from 'nostr-tools/utils';
import type { RoomTraits } from '../api.ts';
import { config } from '../config.ts';
import { ROOM_KIND, type RoomPointer } from '../links.ts';
import { now } from '../time.ts';
import { pool } from './relays.ts';

export interface RoomPlan extends RoomTraits {
  community: string;
  /** Zero for a room that does not expire. */
  seconds: number;
}

export function randomHex(bytes: number): string {
  return bytesToHex(generateSecretKey().slice(0, bytes));
}

export function roomEvent(plan: RoomPlan, author: string, d: string): EventTemplate {
  const tags = [
    ['d', d],
    ['title', plan.title],
    ['type', plan.type],
    ['status', plan.status],
    ['service', config.operatorUrl],
    ['h', plan.community],
    ['p', author, '', 'host'],
  ];
  if (plan.seconds) tags.push(['expiration', String(now() + plan.seconds)]);
  if (plan.mode === 'stage') tags.push(['mode', 'stage']);
  if (plan.encrypted) tags.push(['encrypted']);
  return { kind: ROOM_KIND, created_at: now(), tags, content: '' };
}

export function deletionEvent(address: string): EventTemplate {
  const tags = [
    ['a', address],
    ['k', String(ROOM_KIND)],
  ];
  return { kind: 5, created_at: now(), tags, content: '' };
}

/** What the relays say of a room, for people whom the server does not know yet. */
export async function findRoomTraits({ author, d }: RoomPointer): Promise<RoomTraits | undefined> {
  const event = await pool.get(config.relays, { kinds: [ROOM_KIND], authors: [author], '#d': [d] }, { maxWait: 2000 });
  if (!event) return undefined;
  const tag = (name: string) => event.tags.find((candidate) => candidate[0] === name);
  return {
    title: tag('title')?.[1] ?? tag('room')?.[1] ?? '',
    status: tag('status')?.[1] === 'private' ? 'private' : 'open',
    type: tag('type')?.[1] === 'audio' ? 'audio' : 'video',
    mode: tag('mode')?.[1] === 'stage' ? 'stage' : 'meeting',
    encrypted: tag('encrypted') !== undefined,
  };
}
