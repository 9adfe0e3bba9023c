import { ACTIONS, MAX_ONLY_KEYS } from '../actions.ts';
import { Count, Flag, GuestRole, input, Key, listOf, MAX_INVITE_SECONDS, object, Room } from './parts.ts';

export const DEFAULT_INVITE_SECONDS = 86_400;
const Action = { enum: ACTIONS } as const;
const Target = input('A key (hex or npub) or a LiveKit identity. An action on the whole room takes none.', 512);
const Until = {
  enum: ['call'],
  description: 'With admit, admit-all, deny, promote and demote: it lapses with the call.',
} as const;
const RoomKey = input(
  "With start-recording and start-captions in an encrypted room: the room's key, from a host.",
  1024,
);
const order = {
  action: Action,
  target: Target,
  until: Until,
  expect: {
    enum: ['waiting', 'role_for_call', 'cohost'],
    description:
      'The answer is conflict unless the target is still waiting (admit, deny), has a role for this call (promote, demote), or is a co-host (revoke-cohost).',
  },
  keep_invite: { ...Flag, description: "With ban: the guest's invite stays open to others." },
  key: RoomKey,
  language: input('With start-captions: the spoken language, as an ISO 639 code such as de, or auto.', 35),
} as const;
const Only = {
  ...listOf(Key),
  maxItems: MAX_ONLY_KEYS,
  description: 'With admit-all: nobody but these is admitted. The answer is conflict if none of them is still waiting.',
} as const;
export const ModerateRequest = object({ room: Room, ...order, only: Only }, ['room', 'action']);
export const GroupModerateRequest = object({ ...order, identity: Target }, ['action']);
export const GroupModerateAnswer = object({ ok: { const: true } }, ['ok']);
export const HandRequest = object({ room: Room, raised: Flag }, ['room', 'raised']);
export const InviteRequest = object(
  {
    room: Room,
    role: GuestRole,
    expires_in: { ...Count, description: 'Seconds. A day if left out.', minimum: 1, maximum: MAX_INVITE_SECONDS },
    from_start: {
      ...Flag,
      description: "If the room's meeting is still to come, expires_in counts from its start, even once that is moved.",
    },
  },
  ['room'],
);
