import { parseAddress } from '../protocol/address.ts';
import { subjectOf } from '../protocol/continuation.ts';
import { type RoomDescription, readRoomEvent } from '../protocol/room-event.ts';
import { parsedOnce } from './parsed.ts';
import { withPeople } from './person.ts';
import type { World } from './world.ts';

export { isRoomAddress, parseRoomReference, type RoomReference } from '../protocol/links.ts';

/** What a kind of room allows. */
export interface RoomKind {
  /** The setting that says how long its tokens last. */
  tokenTtl: 'tokenTtl' | 'nip29TokenTtl';
  /** Without one, a locked call refuses. */
  hasLobby: boolean;
  /** Its hosts come and go with a list, so a ban or a role names who gave it, and lapses with their rank. */
  hasListedHosts: boolean;
  /** An ended call opens again when a host joins, after a pause. */
  reopensByJoining: boolean;
  /** NIP29_FEATURES applies: listeners, call passes, and members who run a call. */
  hasGroupFeatures: boolean;
  /** An identity has a suffix, which lets one key join from two devices. */
  hasSeveralSessions: boolean;
}

export const MEMBERS_EVENT: RoomKind = {
  tokenTtl: 'tokenTtl',
  hasLobby: true,
  hasListedHosts: false,
  reopensByJoining: false,
  hasGroupFeatures: false,
  hasSeveralSessions: false,
};

export interface Room extends RoomDescription {
  kind: RoomKind;
  address: string;
  /** Changes when the room's event is published again. */
  version: string;
  /** Hosts whom nobody may moderate, besides a community's admins. */
  owners: readonly string[];
}

/** A member's kind 30312. One that continues a room has that room's address and owner. */
export const parseRoom = parsedOnce((event): Room => {
  const address = subjectOf(event);
  const owners = [parseAddress(address)?.pubkey ?? event.pubkey];
  return { kind: MEMBERS_EVENT, address, version: event.id, owners, ...readRoomEvent(event) };
});

export function roomOfEvent(world: World, address: string, now: number): Room | undefined {
  const event = world.event(address, now);
  return typeof event === 'object' ? withPeople(world, parseRoom(event)) : undefined;
}
