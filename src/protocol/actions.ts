/** What `POST /moderate` takes. */
export const ACTIONS = [
  'mute',
  'stop-video',
  'stop-screen',
  'promote',
  'demote',
  'make-cohost',
  'revoke-cohost',
  'remove',
  'ban',
  'unban',
  'admit',
  'deny',
  'end',
  'reopen',
  'mute-all',
  'admit-all',
  'lower-hand',
  'start-recording',
  'stop-recording',
  'start-captions',
  'stop-captions',
  'lock',
  'unlock',
] as const;
export type Action = (typeof ACTIONS)[number];

/** For a member who runs a group's call: nothing that outlasts the call. */
export const RUNNERS_ACTIONS: readonly Action[] = [
  'mute',
  'mute-all',
  'stop-video',
  'stop-screen',
  'lower-hand',
  'remove',
  'make-cohost',
  'revoke-cohost',
  'lock',
  'unlock',
];

/** These lower their target's hand. */
export const LOWERS_HAND: readonly Action[] = ['lower-hand', 'promote', 'make-cohost'];

const FOR_WHOLE_ROOM: readonly Action[] = [
  'end',
  'reopen',
  'mute-all',
  'admit-all',
  'start-recording',
  'stop-recording',
  'start-captions',
  'stop-captions',
  'lock',
  'unlock',
];

/** These take no target. */
export function isForWholeRoom(action: Action): boolean {
  return FOR_WHOLE_ROOM.includes(action);
}

/** So many keys in admit-all's `only` fit in one request. */
export const MAX_ONLY_KEYS = 200;
