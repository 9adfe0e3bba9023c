// Plain JSON Schema: typebox gives the types and the checks from it, without loading its builder's 500 modules.
import { ACTIONS } from './actions.ts';
import { PROBLEM_CODES } from './call-state.ts';
import { STATUS_OF } from './errors.ts';
import { ROLES } from './roles.ts';

export const DEFAULT_INVITE_SECONDS = 86_400;
export const DEFAULT_MEMBER_INVITE_SECONDS = 7 * 86_400;
export const MAX_INVITE_SECONDS = 366 * 86_400;
export const DEFAULT_MEMBER_PAGE = 100;
/** In a page, or a look-up. */
export const MAX_MEMBERS_AT_ONCE = 500;

/** JSON Schema's patterns have no flags. */
const inAnyCase = (word: string) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
/** What `parsePublicKey` takes, short of the checksum. */
export const KEY_PATTERN = `^\\s*([0-9a-fA-F]{64}|${inAnyCase('(nostr:)?n(pub|profile)')}1[0-9a-zA-Z]{58,})\\s*$`;

const input = (description: string, maxLength: number) =>
  ({ type: 'string', description, minLength: 1, maxLength }) as const;
const hex = (description: string, digits: number) =>
  ({ type: 'string', description, pattern: `^[0-9a-f]{${digits}}$` }) as const;
const keyInput = (description: string, maxLength: number) =>
  ({ ...input(description, maxLength), pattern: KEY_PATTERN }) as const;
const nullable = <const Schema>(schema: Schema) => ({ anyOf: [schema, { type: 'null' }] }) as const;
const listOf = <const Schema>(items: Schema) => ({ type: 'array', items }) as const;
const object = <const Properties, const Required extends readonly (keyof Properties)[]>(
  properties: Properties,
  required: Required,
) => ({ type: 'object', properties, required }) as const;

const Text = { type: 'string' } as const;
const Flag = { type: 'boolean' } as const;
const Count = { type: 'integer' } as const;
const Key = hex('A public key, in hex.', 64);
const Time = { ...Count, description: 'Unix seconds.' } as const;
const Role = { enum: ROLES } as const;
const GuestRole = { enum: ['speaker', 'listener'] } as const;
const KeyOrIdentity = { anyOf: [Key, { ...Text, description: 'The identity of a participant with no key.' }] } as const;
const Action = { enum: ACTIONS } as const;
const Room = input(
  "An address (30312:<author>:<d>, or a group's <relay>'<id>), an naddr, or a bare d that just one room has.",
  2048,
);
const Target = input('A key (hex or npub) or a LiveKit identity. An action on the whole room takes none.', 512);
const Until = {
  enum: ['call'],
  description: 'With admit, admit-all and deny: the answer lapses with the call.',
} as const;
const RoomKey = input(
  "With start-recording and start-captions in an encrypted room: the room's key, from a host.",
  1024,
);
const Community = keyInput("The community's key, hex or npub.", 2048);

/** In a URL, only the limit on a request's headers bounds these. */
const RoomInUrl = { ...Text, description: Room.description } as const;
const KeyInUrl = { ...Text, description: 'A key, hex or npub.', pattern: KEY_PATTERN } as const;

export const RoomPath = object({ room: RoomInUrl }, ['room']);
export const MemberPath = object({ key: KeyInUrl }, ['key']);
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

export const ModerateRequest = object({ room: Room, action: Action, target: Target, until: Until, key: RoomKey }, [
  'room',
  'action',
]);
export const GroupModerateRequest = object(
  { action: Action, identity: Target, target: Target, until: Until, key: RoomKey },
  ['action'],
);
export const GroupModerateAnswer = object({ ok: { const: true } }, ['ok']);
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
export const HandRequest = object({ room: Room, raised: Flag }, ['room', 'raised']);
export const Done = { type: 'object' } as const;

export const InviteRequest = object(
  {
    room: Room,
    role: GuestRole,
    expires_in: { ...Count, description: 'Seconds. A day if left out.', minimum: 1, maximum: MAX_INVITE_SECONDS },
  },
  ['room'],
);
export const InviteAnswer = object(
  {
    id: Text,
    code: { ...Text, description: 'Shown only here: just its hash is stored.' },
    url: Text,
    expires_at: Time,
  },
  ['id', 'code', 'url', 'expires_at'],
);

const ParticipantView = object(
  { pubkey: KeyOrIdentity, identity: Text, name: Text, role: nullable(Role), guest: Flag, hand: Flag },
  ['pubkey', 'identity', 'name', 'role', 'guest', 'hand'],
);
const RoomView = object(
  {
    room: { ...Text, description: "The room's address." },
    naddr: nullable(Text),
    community: nullable(Key),
    title: Text,
    status: { enum: ['open', 'private', 'planned', 'closed'] },
    type: { enum: ['video', 'audio'] },
    mode: { enum: ['meeting', 'stage'] },
    encrypted: Flag,
    ended: { ...Flag, description: 'A host has ended the call, and can reopen it.' },
    starts: { ...nullable(Time), description: 'When it starts; if it repeats, when it next does.' },
    weekly: { ...nullable(Text), description: 'If it repeats each week, the time zone in which it does.' },
    expires_at: nullable(Time),
    recording: { ...Flag, description: 'The call is being recorded.' },
    captions: { ...Flag, description: 'Speech in the call is being transcribed.' },
    participants: listOf(ParticipantView),
    peak: { ...Count, description: 'The most people in the call at once.' },
    total: { ...Count, description: 'How many different people have been in the call.' },
  },
  [
    'room',
    'naddr',
    'community',
    'title',
    'status',
    'type',
    'mode',
    'encrypted',
    'ended',
    'starts',
    'weekly',
    'expires_at',
    'recording',
    'captions',
    'participants',
    'peak',
    'total',
  ],
);
const InviteView = object(
  { id: Text, role: GuestRole, created_by: Key, expires_at: Time, closed: Flag, guests: Count },
  ['id', 'role', 'created_by', 'expires_at', 'closed', 'guests'],
);
export const RoomsQuery = object({ community: { ...KeyInUrl, description: Community.description } }, []);
const Versions = {
  type: 'object',
  additionalProperties: { type: 'integer' },
  description: 'By address: the created_at of the definition and of each member list that the operator holds.',
} as const;
export const RoomList = object(
  {
    communities: listOf(object({ pubkey: Key, relays: listOf(Text), versions: Versions }, ['pubkey', 'relays'])),
    rooms: listOf(RoomView),
    groups: listOf(RoomView),
  },
  ['communities', 'rooms', 'groups'],
);
export const CaptureProblem = object({ code: { enum: PROBLEM_CODES }, message: Text }, ['code', 'message']);
export const RoomDetail = object(
  {
    ...RoomView.properties,
    features: {
      ...object({ recording: Flag, captions: Flag }, ['recording', 'captions']),
      description: 'What is turned on, on this server.',
    },
    recording_problem: nullable(CaptureProblem),
    captions_problem: nullable(CaptureProblem),
    lobby: listOf(Key),
    admitted: listOf(Key),
    denied: listOf(Key),
    bans: listOf(KeyOrIdentity),
    invites: listOf(InviteView),
  },
  RoomView.required,
);

export const InviteCheck = object({ room: Room, code: input("An invite's code.", 256) }, ['room', 'code']);
const { title, status, starts, weekly, type, mode, encrypted, ended, recording, captions } = RoomView.properties;
export const InviteOffer = object(
  { title, status, starts, weekly, type, mode, encrypted, ended, recording, captions, role: GuestRole },
  ['title', 'status', 'starts', 'weekly', 'type', 'mode', 'encrypted', 'ended', 'recording', 'captions', 'role'],
);

const CallId = { ...Count, description: "A call's number within its room." } as const;
const Attendee = object(
  { pubkey: KeyOrIdentity, name: { ...Text, description: 'Empty if none is known.' }, seconds: Count },
  ['pubkey', 'name', 'seconds'],
);
const CallView = object(
  {
    id: CallId,
    started_at: Time,
    ended_at: { ...nullable(Time), description: 'Null while the call goes on.' },
    peak: RoomView.properties.peak,
    total: RoomView.properties.total,
    people: listOf(Attendee),
  },
  ['id', 'started_at', 'ended_at', 'peak', 'total', 'people'],
);
export const CallList = object({ calls: listOf(CallView) }, ['calls']);

const RecordingView = object(
  {
    id: Text,
    room: RoomView.properties.room,
    call: CallId,
    status: { enum: ['recording', 'ready', 'failed'] },
    started_at: Time,
    duration: { type: 'number', description: 'Seconds.' },
    size: { ...Count, description: 'Bytes.' },
    type,
    url: { ...nullable(Text), description: 'Once it is ready. It is signed for the caller, and lapses.' },
    transcript_url: { ...nullable(Text), description: 'WebVTT, if captions were on.' },
    title: { ...Text, description: "The room's title at the time." },
    may_delete: Flag,
    problem: nullable(CaptureProblem),
  },
  ['id', 'room', 'call', 'status', 'started_at', 'duration', 'size', 'type', 'url', 'transcript_url'],
);
export const RecordingsQuery = object({ room: RoomInUrl }, []);
export const RecordingList = object({ recordings: listOf(RecordingView) }, ['recordings']);

export const SessionAnswer = object(
  { token: { ...Text, description: 'For "Authorization: Bearer".' }, expires_at: Time },
  ['token', 'expires_at'],
);

const MemberName = input('A display name. It is kept by the operator, and is not published.', 64);
const Code = input("A join link's code.", 256);
const MemberView = object(
  {
    pubkey: Key,
    name: nullable(Text),
    admin: Flag,
    rooms: {
      ...listOf(object({ room: Text, title: Text }, ['room', 'title'])),
      description: 'For admins: the rooms that this member made, which end if they are removed.',
    },
  },
  ['pubkey', 'name', 'admin'],
);
const MemberInviteView = object(
  { id: Text, created_by: Key, expires_at: Time, uses: nullable(Count), used: Count, admin: Flag, approve: Flag },
  ['id', 'created_by', 'expires_at', 'uses', 'used', 'admin', 'approve'],
);
export const MemberList = object(
  {
    community: { ...Key, description: "The community's own key: always an admin, and not among the members." },
    members: listOf(MemberView),
    requests: listOf(
      object({ pubkey: Key, name: nullable(Text), requested_at: Time }, ['pubkey', 'name', 'requested_at']),
    ),
    invites: listOf(MemberInviteView),
  },
  ['community', 'members'],
);
export const MemberQuery = object(
  {
    limit: {
      ...Count,
      description: `How many members a page has: ${DEFAULT_MEMBER_PAGE} if left out.`,
      minimum: 1,
      maximum: MAX_MEMBERS_AT_ONCE,
    },
    after: { ...input('The "next" of the page before.', 512), pattern: '^[0-9a-zA-Z_-]+$' },
    search: input('Part of a name, a whole key, or the start of one.', 256),
    unnamed: { ...Flag, description: 'Only those who have no name here.' },
  },
  [],
);
export const MemberPage = object(
  {
    ...MemberList.properties,
    next: { ...nullable(Text), description: 'In a page: the "after" for the next one, or null in the last.' },
    total: { ...Count, description: 'In a page: how many members match, in all pages.' },
    counts: {
      ...object({ members: Count, admins: Count }, ['members', 'admins']),
      description: 'In a page: those of the whole community. Admins are members too.',
    },
  },
  [...MemberList.required, 'next', 'total', 'counts'],
);
export const MemberListOrPage = object(MemberPage.properties, MemberList.required);
export const MemberLookup = object(
  { keys: { ...listOf(keyInput('A key, hex or npub.', 64)), maxItems: MAX_MEMBERS_AT_ONCE } },
  ['keys'],
);
export const MemberLookupAnswer = object(
  {
    members: { ...listOf(MemberView), description: "Those of the keys that are members, or the community's own." },
    waiting: { ...Count, description: 'For admins: how many requests to join there are.' },
  },
  ['members'],
);
const PasskeyId = hex('A name that only the passkey can work out: 32 hex digits.', 32);
const Sealed = hex('The secret key, encrypted under the passkey: 120 hex digits.', 120);
export const PasskeyRequest = object({ id: PasskeyId, sealed: Sealed }, ['id', 'sealed']);
export const PasskeyQuery = object({ pubkey: Key, id: PasskeyId }, ['pubkey', 'id']);
export const PasskeyAnswer = object({ sealed: Sealed }, ['sealed']);
export const MemberRequest = object(
  {
    pubkey: keyInput('A key: hex, an npub or an nprofile.', 2048),
    admin: { ...Flag, description: 'If left out, a member keeps their rank.' },
    name: MemberName,
  },
  ['pubkey'],
);
export const MemberNameRequest = object({ name: MemberName }, []);
export const MemberInviteRequest = object(
  {
    expires_in: { ...Count, description: 'Seconds. A week if left out.', minimum: 1, maximum: MAX_INVITE_SECONDS },
    uses: { ...Count, description: 'Any number if left out.', minimum: 1, maximum: 10_000 },
    admin: { ...Flag, description: 'It makes an admin, and is for one use.' },
    approve: { ...Flag, description: 'Those who use it wait for an admin.' },
  },
  [],
);
export const MemberInviteCheck = object({ code: Code }, ['code']);
export const MemberInviteOffer = object({ admin: Flag, approve: Flag, expires_at: Time }, [
  'admin',
  'approve',
  'expires_at',
]);
export const JoinRequest = object({ code: Code, name: MemberName }, ['code']);
export const JoinAnswer = object({ status: { enum: ['member', 'waiting'] } }, ['status']);

const Check = object({ ok: Flag, reason: Text }, ['ok']);
export const Probe = object(
  {
    status: { enum: ['ok', 'failing'] },
    checks: object({ livekit: Check, relays: Check, state: Check, communities: Check, rooms: Check }, []),
  },
  ['status', 'checks'],
);

export const ErrorAnswer = {
  description: 'An error. Treat a code that you do not know by its status.',
  ...object(
    {
      error: { enum: Object.keys(STATUS_OF) },
      message: { ...Text, description: 'The cause, and what to do.' },
      ticket: { ...Text, description: 'With in_lobby: for GET /lobby/{ticket}.' },
    },
    ['error', 'message'],
  ),
};
