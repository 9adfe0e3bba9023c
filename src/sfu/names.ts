import { hash } from 'node:crypto';
import type { Room } from '../access/room.ts';
import type { CallState } from '../protocol/call-state.ts';
import { jsonObject } from '../protocol/json.ts';

export { keyOfIdentity } from '../protocol/keys.ts';

export interface RoomLabel {
  address: string | undefined;
  operator: string | undefined;
}

export function roomName(prefix: string, address: string): string {
  return prefix + hash('sha256', address).slice(0, 32);
}

/** Those in the call read it with `readCallState`. */
export function roomMetadata(room: Room, operatorUrl: string, notices: Partial<CallState>): string {
  const terms = { locked: room.status === 'private' || undefined, expires_at: room.expiresAt };
  return JSON.stringify({ room: room.address, title: room.title, operator: operatorUrl, ...terms, ...notices });
}

export function readRoomMetadata(metadata: string): RoomLabel {
  const text = (value: unknown) => (typeof value === 'string' ? value : undefined);
  const { room, operator } = jsonObject(metadata) ?? {};
  return { address: text(room), operator: text(operator) };
}
