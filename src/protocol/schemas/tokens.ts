import { Community, Count, Flag, input, object, Role, Room, Text, Time } from './parts.ts';

export const PassPath = object(
  { group: Text, hash: { ...Text, description: "The SHA-256 of the pass's code.", pattern: '^[0-9a-fA-F]{64}$' } },
  ['group', 'hash'],
);
export const GroupQuery = object(
  { relay: { ...Text, description: "With a session: the group's relay, if the Host header does not tell which." } },
  [],
);

export const TokenRequest = object(
  {
    room: Room,
    community: Community,
    invite: input("An invite's code.", 256),
    name: input("A guest's display name.", 64),
  },
  ['room'],
);
export const TokenAnswer = object(
  {
    token: { ...Text, description: 'A LiveKit join token.' },
    url: { ...Text, description: 'The LiveKit URL to connect to.' },
    role: Role,
    expires_at: Time,
  },
  ['token', 'url', 'role', 'expires_at'],
);
export const GroupTokenAnswer = object({ server_url: Text, participant_token: Text, ...TokenAnswer.properties }, [
  'server_url',
  'participant_token',
  ...TokenAnswer.required,
]);

export const PassCheck = object(
  {
    valid: Flag,
    reason: { enum: ['ok', 'unknown', 'expired', 'not_yet', 'call_ended'] },
    not_before: Time,
    expiration: Time,
    scope: { enum: ['call'] },
    name: { ...Text, description: "The group's name." },
    picture: { ...Text, description: "The URL of the group's picture." },
    live_count: { ...Count, description: 'How many are in the call. 0 for an unknown pass.' },
  },
  ['valid', 'reason', 'live_count'],
);
export const SessionAnswer = object(
  { token: { ...Text, description: 'For "Authorization: Bearer".' }, expires_at: Time },
  ['token', 'expires_at'],
);
