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
] as const;
export type Action = (typeof ACTIONS)[number];
