// What `nostr-usher/client` exports. Every name here is public.
export { ACTIONS, type Action } from './actions.ts';
export { type CallState, type ProblemCode, readCallState } from './call-state.ts';
export { type Group, type RemovalOptions, UsherClient, type WaitOptions } from './client.ts';
export { hasCode, UsherError, type UsherErrorCode } from './client-error.ts';
export type { SessionStore } from './client-session.ts';
export type { ErrorCode } from './errors.ts';
export {
  type JoinLink,
  joinLink,
  type LinkSecrets,
  memberLink,
  parseJoinLink,
  parseMemberLink,
  roomAddress,
} from './links.ts';
export { ROLES, type Role } from './roles.ts';
export { type RoomDescription, type RoomPlan, readRoomEvent, roomDeletion, roomEvent } from './room-event.ts';
export type { SignedEvent, Signer } from './signing.ts';
export type { EventTemplate } from './tags.ts';
export type { ClientOptions, RequestOptions } from './transport.ts';
export type * from './types.ts';
