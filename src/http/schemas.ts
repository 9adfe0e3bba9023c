import Type from 'typebox';
import { ACTIONS } from '../access/moderation.ts';
import { ROLES } from '../access/roles.ts';
import { type ErrorCode, STATUS_OF } from '../operator/failure.ts';

export const DEFAULT_INVITE_SECONDS = 86_400;

const text = (description: string, maxLength: number) => Type.String({ description, minLength: 1, maxLength });
const nullable = <T extends Type.TSchema>(schema: T) => Type.Union([schema, Type.Null()]);
const Room = text('An address (30312:<author>:<d>), an naddr, or a bare d that just one room has.', 2048);
const Key = Type.String({ description: 'A public key, in hex.' });
const Time = Type.Integer({ description: 'Unix seconds.' });
const Role = Type.Enum(ROLES);
const GuestRole = Type.Enum(['speaker', 'listener']);
const Action = Type.Enum(ACTIONS);
const Target = Type.Optional(text('A key (hex or npub) or a LiveKit identity. Every action but "end" needs one.', 512));
const Community = Type.Optional(text("The community's key, hex or npub.", 2048));

export const TokenRequest = Type.Object({
  room: Room,
  community: Community,
  invite: Type.Optional(text("An invite's code.", 256)),
  name: Type.Optional(Type.String({ description: "A guest's display name.", maxLength: 64 })),
});
export const TokenAnswer = Type.Object({
  token: Type.String({ description: 'A LiveKit join token.' }),
  url: Type.String({ description: 'The LiveKit URL to connect to.' }),
  role: Role,
  expires_at: Time,
});
export const GroupTokenAnswer = Type.Object({
  server_url: Type.String(),
  participant_token: Type.String(),
  ...TokenAnswer.properties,
});

export const ModerateRequest = Type.Object({ room: Room, action: Action, target: Target });
export const GroupModerateRequest = Type.Object({ action: Action, identity: Target, target: Target });
export const HandRequest = Type.Object({ room: Room, raised: Type.Boolean() });
export const Done = Type.Object({});

export const InviteRequest = Type.Object({
  room: Room,
  role: Type.Optional(GuestRole),
  expires_in: Type.Optional(
    Type.Integer({ description: 'Seconds. A day if left out.', minimum: 1, maximum: 366 * 86_400 }),
  ),
});
export const InviteAnswer = Type.Object({
  id: Type.String(),
  code: Type.String({ description: 'Shown only here: just its hash is stored.' }),
  url: Type.String(),
  expires_at: Time,
});

const RoomView = Type.Object({
  room: Type.String({ description: "The room's address." }),
  naddr: nullable(Type.String()),
  community: nullable(Key),
  title: Type.String(),
  status: Type.Enum(['open', 'private', 'planned', 'closed']),
  type: Type.Enum(['video', 'audio']),
  mode: Type.Enum(['meeting', 'stage']),
  encrypted: Type.Boolean(),
  expires_at: nullable(Time),
  participants: Type.Array(
    Type.Object({
      pubkey: Key,
      identity: Type.String(),
      name: Type.String(),
      role: nullable(Role),
      guest: Type.Boolean(),
      hand: Type.Boolean(),
    }),
  ),
  peak: Type.Integer({ description: 'The most people in the call at once.' }),
  total: Type.Integer({ description: 'How many different people have been in the call.' }),
});
const InviteView = Type.Object({
  id: Type.String(),
  role: GuestRole,
  created_by: Key,
  expires_at: Time,
  closed: Type.Boolean(),
  guests: Type.Integer(),
});
export const RoomsQuery = Type.Object({ community: Community });
export const RoomList = Type.Object({
  communities: Type.Array(Type.Object({ pubkey: Key, relays: Type.Array(Type.String()) })),
  rooms: Type.Array(RoomView),
});
export const RoomDetail = Type.Object({
  ...RoomView.properties,
  lobby: Type.Optional(Type.Array(Key)),
  bans: Type.Optional(Type.Array(Key)),
  invites: Type.Optional(Type.Array(InviteView)),
});

export const Probe = Type.Object({
  status: Type.Enum(['ok', 'failing']),
  checks: Type.Object(
    {},
    { additionalProperties: Type.Object({ ok: Type.Boolean(), reason: Type.Optional(Type.String()) }) },
  ),
});

export const ErrorAnswer = Type.Object(
  {
    error: Type.Enum(Object.keys(STATUS_OF) as ErrorCode[]),
    message: Type.String({ description: 'The cause, and what to do.' }),
    ticket: Type.Optional(Type.String({ description: 'With in_lobby: for GET /lobby/{ticket}.' })),
  },
  { description: 'An error. Treat a code that you do not know by its status.' },
);
