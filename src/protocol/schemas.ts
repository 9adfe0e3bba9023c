// Plain JSON Schema: typebox gives the types and the checks from it, without loading its builder's 500 modules.
export * from './schemas/history.ts';
export * from './schemas/log.ts';
export * from './schemas/member-invites.ts';
export * from './schemas/members.ts';
export * from './schemas/moderation.ts';
export { Done, InviteAnswer, KEY_PATTERN, MAX_INVITE_SECONDS } from './schemas/parts.ts';
export * from './schemas/people.ts';
export * from './schemas/recordings.ts';
export * from './schemas/rooms.ts';
export * from './schemas/service.ts';
export * from './schemas/tokens.ts';
