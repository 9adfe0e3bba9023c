import { ACTIONS } from '../actions.ts';
import { Count, Flag, GuestRole, input, MAX_INVITE_SECONDS, object, Room } from './parts.ts';

export const DEFAULT_INVITE_SECONDS = 86_400;
const Action = { enum: ACTIONS } as const;
const Target = input('A key (hex or npub) or a LiveKit identity. An action on the whole room takes none.', 512);
const Until = {
  enum: ['call'],
  description: 'With admit, admit-all and deny: the answer lapses with the call.',
} as const;
const RoomKey = input(
  "With start-recording and start-captions in an encrypted room: the room's key, from a host.",
  1024,
);
export const ModerateRequest = object({ room: Room, action: Action, target: Target, until: Until, key: RoomKey }, [
  'room',
  'action',
]);
export const GroupModerateRequest = object(
  { action: Action, identity: Target, target: Target, until: Until, key: RoomKey },
  ['action'],
);
export const GroupModerateAnswer = object({ ok: { const: true } }, ['ok']);
export const HandRequest = object({ room: Room, raised: Flag }, ['room', 'raised']);
export const InviteRequest = object(
  {
    room: Room,
    role: GuestRole,
    expires_in: { ...Count, description: 'Seconds. A day if left out.', minimum: 1, maximum: MAX_INVITE_SECONDS },
  },
  ['room'],
);
