import { ROLES } from '../roles.ts';

export const MAX_INVITE_SECONDS = 366 * 86_400;
/** JSON Schema's patterns have no flags. */
const inAnyCase = (word: string) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
/** What `parsePublicKey` takes, short of the checksum. */
export const KEY_PATTERN = `^\\s*([0-9a-fA-F]{64}|${inAnyCase('(nostr:)?n(pub|profile)')}1[0-9a-zA-Z]{58,})\\s*$`;

export const input = (description: string, maxLength: number) =>
  ({ type: 'string', description, minLength: 1, maxLength }) as const;
export const hex = (description: string, digits: number) =>
  ({ type: 'string', description, pattern: `^[0-9a-f]{${digits}}$` }) as const;
export const keyInput = (description: string, maxLength: number) =>
  ({ ...input(description, maxLength), pattern: KEY_PATTERN }) as const;
export const nullable = <const Schema>(schema: Schema) => ({ anyOf: [schema, { type: 'null' }] }) as const;
export const listOf = <const Schema>(items: Schema) => ({ type: 'array', items }) as const;
export const object = <const Properties, const Required extends readonly (keyof Properties)[]>(
  properties: Properties,
  required: Required,
) => ({ type: 'object', properties, required }) as const;

export const Text = { type: 'string' } as const;
export const Flag = { type: 'boolean' } as const;
export const Count = { type: 'integer' } as const;
export const Key = hex('A public key, in hex.', 64);
export const Time = { ...Count, description: 'Unix seconds.' } as const;
export const Role = { enum: ROLES } as const;
export const GuestRole = { enum: ['speaker', 'listener'] } as const;
export const KeyOrIdentity = {
  anyOf: [Key, { ...Text, description: 'The identity of a participant with no key.' }],
} as const;
export const Room = input(
  "An address (30312:<author>:<d>, or a group's <relay>'<id>), an naddr, or a bare d that just one room has.",
  2048,
);
export const Community = keyInput("The community's key, hex or npub.", 2048);

/** In a URL, only the limit on a request's headers bounds these. */
export const RoomInUrl = { ...Text, description: Room.description } as const;
export const KeyInUrl = { ...Text, description: 'A key, hex or npub.', pattern: KEY_PATTERN } as const;

export const Done = { type: 'object' } as const;

export const InviteAnswer = object(
  {
    id: Text,
    code: { ...Text, description: 'Shown only here: just its hash is stored.' },
    url: Text,
    expires_at: Time,
  },
  ['id', 'code', 'url', 'expires_at'],
);

export const CallId = { ...Count, description: "A call's number within its room." } as const;
