import type { Removals } from './removals.ts';
import type { RoomReference } from './room.ts';

export interface PresentedInvite {
  id: string;
  codeHash: string;
}

/** A call pass's id, and the call that it was used for. A token carries both, so that the gate needs no code. */
export interface PassUse {
  id: string;
  call: number;
}

/** What a token says of its holder. An invite's maker or a feed is asked about without one. */
export interface Holder {
  removals?: Removals | undefined;
  ground?: string | undefined;
  callPass?: PassUse | undefined;
}

/** May this key be in this room? */
export interface Question {
  /** The key that signed. With `holder` or `device` it is a person already. */
  pubkey: string;
  /** The key that signed in as `pubkey`. None is asked about for an invite's maker or a feed. */
  device?: string | undefined;
  room: RoomReference;
  community?: string | undefined;
  invite?: PresentedInvite | undefined;
  /** The SHA-256 of a call pass's code. */
  passHash?: string | undefined;
  /** A new token is asked for. */
  forToken?: boolean;
  /** A token request: it must say which community, when the room has several. */
  mustChoose?: boolean;
  /** For managing a room, as opposed to joining it: being planned, closed, ended or locked is no bar. */
  evenIfShut?: boolean;
  /** Set for someone who was let in earlier. Doubt keeps them, where it would make a newcomer wait. */
  holder?: Holder | undefined;
}

/** Each caller leaves out other fields, and V8 throws the rules' compiled code away at every new shape. */
export function withEveryField(question: Question): Record<keyof Question, unknown> & Question {
  const { pubkey, device, room, community, invite, passHash, forToken, mustChoose, evenIfShut, holder } = question;
  return { pubkey, device, room, community, invite, passHash, forToken, mustChoose, evenIfShut, holder };
}
