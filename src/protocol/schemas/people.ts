import { MAX_NAME_LENGTH } from '../display-name.ts';
import { LANGUAGES } from '../languages.ts';
import {
  Count,
  Flag,
  hex,
  input,
  Key,
  KeyInUrl,
  listOf,
  MAX_INVITE_SECONDS,
  nullable,
  object,
  Text,
  Time,
} from './parts.ts';

export const DEFAULT_SIGN_IN_SECONDS = 86_400;
export const MAILED_SIGN_IN_SECONDS = 1800;
export const MAX_TEAMS = 200;

export const Email = input('An e-mail address. Only admins and its owner see it.', 320);
export const TeamIds = { ...listOf(hex("A team's id.", 16)), maxItems: MAX_TEAMS } as const;
export const Language = { enum: LANGUAGES, description: 'The language to write mail in.' } as const;
export const DeviceLabel = input('What to call this device, such as "Safari on iPhone".', MAX_NAME_LENGTH);
/** Who made a sign-in link: an admin, the member on another device, or anyone who asked for it by mail. */
export const SignInWay = { enum: ['admin', 'self', 'mail'] } as const;

export const Device = object(
  {
    pubkey: Key,
    label: nullable(Text),
    added_at: nullable(Time),
    last_seen: { ...nullable(Time), description: 'When it last asked anything of the operator, to within an hour.' },
    way: { ...SignInWay, description: 'How it was added. The first has none.' },
  },
  ['pubkey', 'label', 'added_at', 'last_seen'],
);
export const Me = object(
  {
    pubkey: { ...Key, description: 'The person: their first key, whichever device asks.' },
    name: nullable(Text),
    email: nullable(Text),
    admin: Flag,
    teams: listOf(Text),
    devices: listOf(Device),
    news: { ...listOf(Key), description: 'The devices that came after this one, and that it has not called known.' },
    mail: { ...Flag, description: 'The operator can send mail.' },
  },
  ['pubkey', 'name', 'email', 'admin', 'teams', 'devices', 'news', 'mail'],
);
export const MeRequest = object(
  { label: DeviceLabel, language: Language, known: { ...Key, description: 'Takes this device out of "news".' } },
  [],
);
export const DevicePath = object({ key: KeyInUrl, device: KeyInUrl }, ['key', 'device']);

export const SignInLinkRequest = object(
  {
    expires_in: { ...Count, description: 'Seconds. A day if left out.', minimum: 1, maximum: MAX_INVITE_SECONDS },
    replace: { ...Flag, description: 'Using it withdraws their other devices.' },
    send: { ...Flag, description: 'Also mail it to them.' },
  },
  [],
);
export const SignInLink = object(
  { code: { ...Text, description: 'Shown only here: just its hash is stored.' }, url: Text, expires_at: Time },
  ['code', 'url', 'expires_at'],
);
export const SignInMailRequest = object({ email: Email, language: Language }, ['email']);

const CookieSecret = hex('What the key is encrypted under, and the cookie holds: 64 hex digits.', 64);
const SealedKey = hex("The browser's secret key, encrypted: 120 hex digits.", 120);
export const CookieKey = object({ secret: CookieSecret, sealed: SealedKey }, ['secret', 'sealed']);
export const FoundCookie = object(
  { ...CookieKey.properties, waiting: { ...Flag, description: 'The key has asked to join, and has no answer yet.' } },
  ['secret', 'sealed', 'waiting'],
);

export const TeamRequest = object({ name: input("The team's name.", MAX_NAME_LENGTH) }, ['name']);
export const TeamMade = object({ id: Text }, ['id']);
export const TeamList = object(
  { teams: listOf(object({ id: Text, name: Text, size: Count }, ['id', 'name', 'size'])) },
  ['teams'],
);

export const WaysBack = object(
  {
    links: listOf(
      object(
        {
          id: Text,
          type: { enum: ['join', 'guest'] },
          came_by: { ...Flag, description: 'They used it. Otherwise it was open while they were a member.' },
          room: Text,
          title: { ...Text, description: "For a guest link: its room's." },
          guests: { ...Count, description: 'For a guest link: how many came by it. Revoking it puts them out.' },
          waiting: { ...Count, description: 'For a link with approval: the requests that revoking it drops.' },
          name: { ...Text, description: 'For a personal link to them that is still unused.' },
          created_by: Key,
          expires_at: Time,
        },
        ['id', 'type', 'came_by', 'created_by', 'expires_at'],
      ),
    ),
  },
  ['links'],
);
