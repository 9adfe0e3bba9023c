import { jsonObject } from './json.ts';

export const MAX_NAME_LENGTH = 64;
/** As many names as fit in a look-up's body, beside its keys. */
export const MAX_NAMED_AT_ONCE = 20;

/** Spaces, controls, lone accents, and what is drawn as nothing, such as U+3164 and the blank of Braille. */
const UNSEEN = String.raw`\p{White_Space}\p{Cc}\p{Cf}\p{Cs}\p{M}\p{Default_Ignorable_Code_Point}\u2800\ufffc\u{1d159}`;
const SEEN = new RegExp(`[^${UNSEEN}]`, 'u');
const BREAKS_OR_REORDERS = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu;

/** For an input's `pattern`: what `isVisible` accepts. */
export const VISIBLE_PATTERN = `.*${SEEN.source}.*`;

export function isVisible(text: string): boolean {
  return SEEN.test(text);
}

/**
 * What counts as a name: one line that starts with something to see, and cannot reorder the text around it. Undefined if
 * nothing of it can be seen. Stored names need it too, since earlier releases took more.
 */
export function cleanName(text: string | null | undefined): string | undefined {
  return text && isVisible(text) ? text.slice(text.search(SEEN)).replace(BREAKS_OR_REORDERS, ' ').trim() : undefined;
}

/** The same, cut to the length that the operator takes, and not within a character. */
export function shortName(text: string | null | undefined): string | undefined {
  const name = cleanName(text);
  if (!name || name.length <= MAX_NAME_LENGTH) return name;
  return cleanName(name.slice(0, new Intl.Segmenter().segment(name).containing(MAX_NAME_LENGTH)?.index));
}

/** From the content of a kind 0. */
export function nameInProfile(content = ''): string | undefined {
  const fields = content ? jsonObject(content) : undefined;
  const read = (value: unknown) => (typeof value === 'string' ? shortName(value) : undefined);
  return read(fields?.display_name) ?? read(fields?.name);
}
