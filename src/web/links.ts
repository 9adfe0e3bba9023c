import { decodeNip19 } from '../protocol/keys.ts';
import { Kind } from '../protocol/kinds.ts';
import { isRoomAddress, joinLink, type LinkSecrets, parseRoomNaddr, type RoomPointer } from '../protocol/links.ts';
import type { Room } from '../protocol/types.ts';
import { config } from './config.ts';

/** Where a link leads: to a room, or to a NIP-29 group's call. */
export interface Destination {
  naddr: string;
  /** What requests name it by. */
  reference: string;
  relays: string[];
  /** Undefined for a group. */
  room?: RoomPointer;
}

export function destinationOf(naddr: string): Destination | undefined {
  const room = parseRoomNaddr(naddr);
  if (room) return { naddr, reference: room.address, relays: room.relays, room };
  const decoded = decodeNip19(naddr);
  if (decoded?.type !== 'naddr' || decoded.data.kind !== Kind.groupMetadata) return undefined;
  const { relays = [] } = decoded.data;
  // A group's id means nothing without its relay.
  return relays.length > 0 ? { naddr, reference: naddr, relays } : undefined;
}

/** A group's address holds a URL, whose slashes a proxy may merge in a request's path. */
export function referenceTo({ room, naddr }: Pick<Room, 'room' | 'naddr'>): string {
  return (!isRoomAddress(room) && naddr) || room;
}

/** For moving about within this page. */
export function joinPath(naddr: Room['naddr'], secrets?: LinkSecrets): string {
  return joinLink(config.basePath, naddr ?? '', secrets);
}

/** For sending to someone else. */
export function joinUrl(naddr: Room['naddr'], secrets?: LinkSecrets): string {
  return joinLink(config.operatorUrl, naddr ?? '', secrets);
}
