import { PROBLEM_CODES } from '../call-state.ts';
import {
  CallId,
  Community,
  Count,
  Flag,
  GuestRole,
  input,
  Key,
  KeyInUrl,
  KeyOrIdentity,
  listOf,
  nullable,
  object,
  Role,
  Room,
  RoomInUrl,
  Text,
  Time,
} from './parts.ts';

export const RoomPath = object({ room: RoomInUrl }, ['room']);
const ParticipantView = object(
  { pubkey: KeyOrIdentity, identity: Text, name: Text, role: nullable(Role), guest: Flag, hand: Flag },
  ['pubkey', 'identity', 'name', 'role', 'guest', 'hand'],
);
export const RoomView = object(
  {
    room: { ...Text, description: "The room's address." },
    naddr: nullable(Text),
    community: nullable(Key),
    title: Text,
    status: { enum: ['open', 'private', 'planned', 'closed'] },
    opens_private: {
      ...Flag,
      description: 'Set on a private room whose status cannot say so: it is planned, or ended.',
    },
    type: { enum: ['video', 'audio'] },
    mode: { enum: ['meeting', 'stage'] },
    encrypted: Flag,
    ended: { ...Flag, description: 'A host has ended the call, and can reopen it.' },
    call: { ...CallId, description: 'The number of the call in progress, or between calls, of the next one.' },
    locked: { ...Flag, description: 'A moderator has locked that call.' },
    starts: { ...nullable(Time), description: 'When it starts; if it repeats, when it next does.' },
    weekly: { ...nullable(Text), description: 'If it repeats each week, the time zone in which it does.' },
    first_starts: { ...Time, description: "A weekly room's first start, whose time on the clock the others keep." },
    expires_at: nullable(Time),
    recording: { ...Flag, description: 'The call is being recorded.' },
    recording_paused: { ...Flag, description: 'Set while the recording waits for one of its people to come back.' },
    captions: { ...Flag, description: 'Speech in the call is being transcribed.' },
    author: { ...nullable(Key), description: 'Who made it. In the hosted community, the person and not the device.' },
    may_edit: { ...Flag, description: 'The key that asks may change and delete the room.' },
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
    'call',
    'locked',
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
    denied_for_call: listOf(Key),
    bans: listOf(KeyOrIdentity),
    invites: listOf(InviteView),
    names: {
      type: 'object',
      additionalProperties: object({ name: Text, guest: Flag }, ['name', 'guest']),
      description: 'By key, for each key in the lists above. A name that is not known is empty.',
    },
  },
  RoomView.required,
);

export const RoomEvent = object(
  {
    event: object(
      { id: Text, pubkey: Key, created_at: Time, kind: Count, tags: listOf(listOf(Text)), content: Text, sig: Text },
      ['id', 'pubkey', 'created_at', 'kind', 'tags', 'content', 'sig'],
    ),
  },
  ['event'],
);

export const InviteCheck = object({ room: Room, code: input("An invite's code.", 256) }, ['room', 'code']);
const { title, status, starts, weekly, first_starts, type, mode, encrypted, ended, locked, recording, captions } =
  RoomView.properties;
export const InviteOffer = object(
  {
    title,
    status,
    opens_private: RoomView.properties.opens_private,
    starts,
    weekly,
    first_starts,
    type,
    mode,
    encrypted,
    ended,
    locked,
    recording,
    recording_paused: RoomView.properties.recording_paused,
    captions,
    role: GuestRole,
  },
  [
    'title',
    'status',
    'starts',
    'weekly',
    'type',
    'mode',
    'encrypted',
    'ended',
    'locked',
    'recording',
    'captions',
    'role',
  ],
);
