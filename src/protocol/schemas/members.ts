import { MAX_NAME_LENGTH, MAX_NAMED_AT_ONCE } from '../display-name.ts';
import { MemberInviteView, MemberName } from './member-invites.ts';
import { Count, Flag, hex, input, Key, KeyInUrl, keyInput, listOf, nullable, object, Text, Time } from './parts.ts';
import { Device, Email, TeamIds } from './people.ts';

export const DEFAULT_MEMBER_PAGE = 100;
/** In a page, or a look-up. */
export const MAX_MEMBERS_AT_ONCE = 500;

export const MemberPath = object({ key: KeyInUrl }, ['key']);
export const Namesake = object({ pubkey: Key, name: Text, rank: { enum: ['community', 'admin', 'member'] } }, [
  'pubkey',
  'name',
  'rank',
]);
const Alike = { ...Namesake, description: 'Another member whose name looks like this one: the highest in rank.' };
const MemberView = object(
  {
    pubkey: Key,
    name: nullable(Text),
    admin: Flag,
    rooms: {
      ...listOf(object({ room: Text, title: Text }, ['room', 'title'])),
      description: 'For admins: the rooms that this member made, which end if they are removed.',
    },
    person: { ...Key, description: 'In a look-up, for a further device: whom it signs in as.' },
    alike: Alike,
    email: { ...nullable(Text), description: 'For admins, as are the fields that follow.' },
    teams: listOf(Text),
    joined_at: { ...nullable(Time), description: 'Also for any member, beside "alike".' },
    last_seen: nullable(Time),
    devices: listOf(Device),
    came_by: { ...nullable(Text), description: 'The id of the join link that they came by.' },
  },
  ['pubkey', 'name', 'admin'],
);
export const MemberList = object(
  {
    community: { ...Key, description: "The community's own key: always an admin, and not among the members." },
    members: listOf(MemberView),
    requests: listOf(
      object({ pubkey: Key, name: nullable(Text), requested_at: Time, alike: Alike }, [
        'pubkey',
        'name',
        'requested_at',
      ]),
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
    team: input('For admins: only those in the team with this id.', 64),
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
  {
    keys: { ...listOf(keyInput('A key, hex or npub.', 64)), maxItems: MAX_MEMBERS_AT_ONCE },
    named: {
      ...listOf(object({ pubkey: Key, name: input('What they go by.', MAX_NAME_LENGTH) }, ['pubkey', 'name'])),
      maxItems: MAX_NAMED_AT_ONCE,
      description: "People whose names are to be compared with the members', such as guests.",
    },
  },
  ['keys'],
);
export const MemberLookupAnswer = object(
  {
    members: { ...listOf(MemberView), description: "Those of the keys that are members, or the community's own." },
    alike: {
      type: 'object',
      additionalProperties: Namesake,
      description: 'By key, for those of "named" whose name looks like that of another member.',
    },
    waiting: { ...Count, description: 'For admins: how many requests to join there are.' },
  },
  ['members'],
);
const PasskeyId = hex('A name that only the passkey can work out: 32 hex digits.', 32);
const Sealed = hex('The secret key, encrypted under the passkey: 120 hex digits.', 120);
export const PasskeyRequest = object({ id: PasskeyId, sealed: Sealed }, ['id', 'sealed']);
export const PasskeyQuery = object({ pubkey: Key, id: PasskeyId }, ['pubkey', 'id']);
export const PasskeyAnswer = object({ sealed: Sealed }, ['sealed']);
const Expectation = {
  enum: ['waiting', 'member', 'not_member'],
  description: 'How the caller last saw the key. If that no longer holds, nothing is done: conflict.',
} as const;
export const MemberRemovalQuery = object(
  {
    expect: { ...Text, ...Expectation },
    erase: { ...Text, enum: ['0', '1', 'false', 'true'], description: 'With 1, also erases their name and address.' },
    revoke: {
      ...input('The ids of join links and guest links to revoke as well, with commas between.', 4000),
      pattern: '^[0-9a-f,]+$',
    },
  },
  [],
);
export const MemberRequest = object(
  {
    pubkey: keyInput('A key: hex, an npub or an nprofile.', 2048),
    admin: { ...Flag, description: 'If left out, a member keeps their rank.' },
    name: MemberName,
    email: { ...Email, description: 'If left out it stays, and an empty one clears it.', minLength: 0 },
    teams: TeamIds,
    add_teams: { ...TeamIds, description: 'Puts them in these, and leaves their other teams as they are.' },
    remove_teams: { ...TeamIds, description: 'Takes them out of these, likewise.' },
    expect: Expectation,
    waiting: { ...Flag, description: 'Takes back the answer to their request to join, which then waits again.' },
  },
  ['pubkey'],
);
export const MemberNameRequest = object({ name: MemberName }, []);
