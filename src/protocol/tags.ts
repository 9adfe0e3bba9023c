import { isHexKey, parsePublicKey } from './keys.ts';

export type Tags = string[][];

export interface Tagged {
  tags: Tags;
}

/** An event that is ready to be signed. */
export interface EventTemplate extends Tagged {
  kind: number;
  created_at: number;
  content: string;
}

export function hasTag(event: Tagged, name: string): boolean {
  return event.tags.some((tag) => tag[0] === name);
}

export function tagValue(event: Tagged, name: string): string | undefined {
  return event.tags.find((tag) => tag[0] === name)?.[1];
}

export function tagValues(event: Tagged, name: string): string[] {
  const values: string[] = [];
  for (const tag of event.tags) if (tag[0] === name && tag[1] !== undefined) values.push(tag[1]);
  return values;
}

/** NIP-40. A malformed expiration counts as none. */
export function expirationOf(event: Tagged): number | undefined {
  const text = tagValue(event, 'expiration')?.trim();
  return text && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** The key in a `p` or `h` tag. Clean hex is returned as it is, so a long list's strings are not copied. */
export function keyIn([, value = '']: string[]): string | undefined {
  return isHexKey(value) ? value : parsePublicKey(value);
}

/** Replaces the tags of this name with one, in the place of the first. `false` removes them; undefined keeps them. */
export function withTag(tags: Tags, name: string, values: string[] | false | undefined): Tags {
  if (values === undefined) return tags;
  const others = tags.filter((tag) => tag[0] !== name);
  const place = tags.findIndex((tag) => tag[0] === name);
  return values ? others.toSpliced(place < 0 ? others.length : place, 0, [name, ...values]) : others;
}
