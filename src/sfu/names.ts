import { hash } from 'node:crypto';
import type { Room } from '../access/room.ts';
import { isHexKey, parsePublicKey } from '../nostr/keys.ts';

const HEX_KEY_LENGTH = 64;
const NPUB_LENGTH = 63;

export interface RoomLabel {
  address: string | undefined;
  operator: string | undefined;
}

export function roomName(prefix: string, address: string): string {
  return prefix + hash('sha256', address).slice(0, 32);
}

export function roomMetadata(room: Room, operatorUrl: string): string {
  return JSON.stringify({ room: room.address, title: room.title, operator: operatorUrl });
}

export function readRoomMetadata(metadata: string): RoomLabel {
  const text = (value: unknown) => (typeof value === 'string' ? value : undefined);
  try {
    const { room, operator } = JSON.parse(metadata);
    return { address: text(room), operator: text(operator) };
  } catch {
    return { address: undefined, operator: undefined };
  }
}

/**
 * The key that a session belongs to, whatever follows it: `<pubkey>#x` and `<pubkey>-<suffix>` are the same person.
 * An identity with no key in it stands for itself.
 */
export function keyOfIdentity(identity: string): string {
  const start = identity.slice(0, HEX_KEY_LENGTH);
  if (isHexKey(start)) return start;
  return parsePublicKey(start) ?? parsePublicKey(identity.slice(0, NPUB_LENGTH)) ?? identity;
}
