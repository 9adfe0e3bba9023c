import { hash } from 'node:crypto';
import type { Room } from '../access/room.ts';
import type { CallState, EndCause } from '../protocol/call-state.ts';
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
  const type = room.type === 'audio' ? room.type : undefined;
  const terms = { locked: room.status === 'private' || undefined, type, expires_at: room.expiresAt };
  return JSON.stringify({ room: room.address, title: room.title, operator: operatorUrl, ...terms, ...notices });
}

export function endedMetadata(metadata: string, ended: EndCause): string {
  return JSON.stringify({ ...jsonObject(metadata), ended });
}

export function readRoomMetadata(metadata: string): RoomLabel {
  const text = (value: unknown) => (typeof value === 'string' ? value : undefined);
  const { room, operator } = jsonObject(metadata) ?? {};
  return { address: text(room), operator: text(operator) };
}
