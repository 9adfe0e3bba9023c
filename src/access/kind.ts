import type { EndCause } from '../protocol/call-state.ts';
import type { Decision } from './decision.ts';
import type { Standing } from './membership.ts';
import type { Question } from './question.ts';
import type { Room, RoomKind } from './room.ts';
import type { Way } from './seat.ts';
import type { World } from './world.ts';

/** What a kind of room supplies to the rules that all kinds share. `resolve-room.ts` says which an address has. */
export interface KindRules extends RoomKind {
  roomAt(world: World, address: string, now: number): Room | undefined;
  /** `address` is empty if the question names a room by its "d" alone. */
  waysIn(world: World, question: Question, now: number, address: string): Way[] | Decision;
  /** Undefined if there is no such room just now. */
  plan(world: World, address: string, now: number): RoomPlan | undefined;
  /** Beyond doubt, even while the room is missing. */
  isMember(world: World, address: string, pubkey: string, now: number): boolean;
  /** Doubt counts in their favour. */
  mayBeMember(world: World, address: string, pubkey: string, now: number): boolean;
  /** Beyond doubt, and not by the clock. */
  hasDelisted(world: World, room: Room, pubkey: string): boolean;
  knowsHosts(world: World, address: string): boolean;
  /** For a recording that was made for `communities`: whether a key belongs today, and the room, if it still counts. */
  asRecorded(
    world: World,
    asked: { address: string; pubkey: string; communities: string[] },
    now: number,
  ): { standing: Standing; room: Room | undefined };
  /** With relay `hints`, unless the kind knows better. Undefined if a part is too long. */
  naddr(world: World, address: string, hints: string[]): string | undefined;
}

/** What should become of a room in LiveKit. */
export type RoomPlan =
  | { action: 'provision'; room: Room }
  /** A group's call: made on first use. */
  | { action: 'on-demand'; room: Room }
  /** In doubt: leave it as it is. */
  | { action: 'keep' }
  /** No event is known: look it up, then remove it once empty. */
  | { action: 'unknown' }
  | { action: 'drain'; reason: string }
  /** `reason` is for the log, and `cause` for those in the call. */
  | { action: 'destroy'; reason: string; cause: EndCause };

export const destroy = (reason: string, cause: EndCause): RoomPlan => ({ action: 'destroy', reason, cause });
export const ENDED = destroy('ended by a host', 'host');
export const GONE: RoomPlan = { action: 'drain', reason: 'no relay has its event' };
