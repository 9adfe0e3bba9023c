import { hash } from 'node:crypto';
import type { Room } from '../access/room.ts';

export { keyOfIdentity } from '../protocol/keys.ts';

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
