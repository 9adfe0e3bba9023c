import { MAX_NAME_LENGTH } from '../display-name.ts';
import {
  Count,
  Flag,
  hex,
  InviteAnswer,
  input,
  Key,
  listOf,
  MAX_INVITE_SECONDS,
  nullable,
  object,
  Text,
  Time,
} from './parts.ts';
import { DeviceLabel, Email, Language, TeamIds } from './people.ts';

export const DEFAULT_MEMBER_INVITE_SECONDS = 7 * 86_400;
export const MAX_PEOPLE_IN_BATCH = 5000;
/** Who have not joined. Those whose links have expired count for as long as they are listed. */
export const MAX_INVITED = 20_000;
export const MAX_RENEWED_AT_ONCE = 500;

export const MemberName = input('A display name. It is kept by the operator, and is not published.', MAX_NAME_LENGTH);
const Code = input('The code of a join link or a sign-in link.', 256);
const ExpiresIn = {
  ...Count,
  description: 'Seconds. A week if left out.',
  minimum: 1,
  maximum: MAX_INVITE_SECONDS,
} as const;
const Send = { ...Flag, description: 'Also mail each link to its address.' } as const;

export const MemberInviteView = object(
  {
    id: Text,
    created_by: Key,
    expires_at: Time,
    uses: nullable(Count),
    used: Count,
    admin: Flag,
    approve: Flag,
    name: { ...Text, description: 'Whom a personal link is for.' },
    email: nullable(Text),
    teams: listOf(Text),
    mail: { enum: ['waiting', 'sent', 'failed'], description: 'What became of its mail, if it has had one.' },
  },
  ['id', 'created_by', 'expires_at', 'uses', 'used', 'admin', 'approve'],
);
export const MemberInviteRequest = object(
  {
    expires_in: ExpiresIn,
    uses: { ...Count, description: 'Any number if left out.', minimum: 1, maximum: 10_000 },
    admin: { ...Flag, description: 'It makes an admin, and is for one use.' },
    approve: { ...Flag, description: 'Those who use it wait for an admin.' },
    name: { ...MemberName, description: 'Makes the link personal: for one use, and its member gets this name.' },
    email: Email,
    teams: TeamIds,
    send: Send,
    language: Language,
  },
  [],
);

export const InviteBatch = object(
  {
    // One person's faults are told in "skipped", and do not refuse the others.
    people: {
      ...listOf(object({ name: Text, email: nullable(Text), teams: nullable(listOf(Text)) }, ['name'])),
      maxItems: MAX_PEOPLE_IN_BATCH,
    },
    expires_in: ExpiresIn,
    send: Send,
    language: Language,
  },
  ['people'],
);
const Invitee = { name: Text, email: nullable(Text) } as const;
const OtherEmails = {
  ...listOf(Text),
  description: "Other addresses, ten at most, with a working link for this name: a namesake's, or a mistaken one.",
} as const;
export const InviteBatchAnswer = object(
  {
    invites: listOf(
      object({ ...InviteAnswer.properties, ...Invitee, other_emails: OtherEmails }, [
        ...InviteAnswer.required,
        'name',
        'email',
      ]),
    ),
    skipped: listOf(
      object(
        {
          ...Invitee,
          reason: { enum: ['member', 'invited', 'repeated', 'bad_name', 'bad_email', 'unknown_team', 'try_again'] },
        },
        ['name', 'email', 'reason'],
      ),
    ),
  },
  ['invites', 'skipped'],
);

export const InviteRenewal = object(
  {
    ids: { ...listOf(hex("A personal link's id.", 16)), maxItems: MAX_RENEWED_AT_ONCE },
    expires_in: ExpiresIn,
    send: Send,
    language: Language,
  },
  ['ids'],
);
export const InvitedQuery = object(
  {
    search: input('Part of a name or an address.', 256),
    offset: { ...Count, description: 'How many to pass over.', minimum: 0 },
    limit: { ...Count, description: 'How many to give: 100 if left out.', minimum: 1, maximum: MAX_INVITED },
  },
  [],
);
const Ended = { ...Flag, description: 'It has expired, or its maker stopped being an admin.' } as const;
export const InvitedPage = object(
  {
    invites: listOf(object({ ...MemberInviteView.properties, ended: Ended }, [...MemberInviteView.required, 'ended'])),
    total: { ...Count, description: 'How many match, in all pages.' },
    count: { ...Count, description: 'How many there are, whatever the search.' },
  },
  ['invites', 'total', 'count'],
);

export const MailStatus = object(
  {
    on: Flag,
    waiting: Count,
    failures: listOf(
      object({ to: Text, name: nullable(Text), kind: Text, at: Time, reason: Text, will_retry: Flag }, [
        'to',
        'name',
        'kind',
        'at',
        'reason',
        'will_retry',
      ]),
    ),
  },
  ['on', 'waiting', 'failures'],
);

export const MemberInviteCheck = object({ code: Code }, ['code']);
export const MemberInviteOffer = object(
  {
    admin: Flag,
    approve: Flag,
    expires_at: Time,
    waiting: { ...Flag, description: 'The signer has asked to join, and has no answer yet.' },
    name: { ...nullable(Text), description: 'Whom a personal link or a sign-in link is for.' },
    sign_in: { ...Flag, description: 'It signs a device in as a member, and makes no new one.' },
    replace: { ...Flag, description: 'Using it withdraws their other devices.' },
  },
  ['admin', 'approve', 'expires_at'],
);
export const JoinRequest = object({ code: Code, name: MemberName, label: DeviceLabel, language: Language }, ['code']);
export const JoinAnswer = object(
  {
    status: { enum: ['member', 'waiting'] },
    person: { ...Key, description: 'After a sign-in link: whom the key now signs in as.' },
  },
  ['status'],
);
