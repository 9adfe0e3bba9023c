import type { RoomReference } from './room.ts';

export interface PresentedInvite {
  id: string;
  codeHash: string;
}

/** May this key be in this room? */
export interface Question {
  pubkey: string;
  room: RoomReference;
  community?: string | undefined;
  invite?: PresentedInvite | undefined;
  /** A token request: it must say which community, when the room has several. */
  mustChoose?: boolean;
  /** For managing a room, as opposed to joining it: being planned, closed or ended is no bar. */
  evenIfShut?: boolean;
  /** Set for someone who holds a token already: the count of removals that it carries. */
  tokenRemovals?: number | undefined;
}
