import { folded } from './folded.ts';
import { isHexKey, tagOf } from './keys.ts';

/** Replaces each character by the one that Unicode says it is taken for. The table weighs 29 kB, so callers bring it. */
export type Unconfuse = (text: string) => string;

/** What `toldApart` adds, which anyone could type. */
const TAGS = /(?:\s*#[\da-f]{6})+\s*$/i;
const UNSEEN = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;

/** Plain Latin letters need no table. Since I is both a capital i and like l, those are one letter. */
function wordsOf(text: string): string[] {
  const letters = folded(text).replace(/[i1|]/g, 'l').replaceAll('0', 'o');
  return (
    letters
      .replaceAll('m', 'rn')
      .replaceAll('w', 'vv')
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

/** In the page's languages. They make nobody someone else: "Anna (admin)" is like "Anna". */
const RANKS = new Set(
  wordsOf(
    'admin admins administrator administratorin administrador administradora moderator moderatorin moderador ' +
      'moderadora host cohost gastgeber gastgeberin anfitrión anfitriona official offiziell oficial',
  ),
);

function skeletonOf(text: string): string {
  const words = wordsOf(text);
  const own = words.filter((word) => !RANKS.has(word));
  // A name may be all emoji.
  return (own.length > 0 ? own : words).join('') || folded(text).replace(/\s/g, '');
}

export function needsTable(name: string): boolean {
  return /\P{ASCII}/u.test(name.normalize('NFD').replace(/\p{M}/gu, ''));
}

/**
 * Two names are alike if they share one of these. There may be two, since a letter and its capital can be taken for
 * different ones: Greek ν for v, and Ν for N.
 */
export function likenessesOf(name: string, unconfuse: Unconfuse): string[] {
  const text = name.replace(UNSEEN, '').replace(TAGS, '') || name;
  if (!needsTable(text)) return [skeletonOf(text)];
  // These badges would be read as letters.
  const bare = text.replace(/[™®©℠]/g, ' ');
  const forms = [bare.normalize('NFD'), folded(bare).toUpperCase()];
  return [...new Set(forms.map((form) => skeletonOf(unconfuse(form))))];
}

/** The same entries, with a tag after each name that is like another person's, unless a `mark` tells them apart. For files. */
export function toldApart<Entry extends { name: string; mark?: string | undefined }>(
  entries: readonly Entry[],
  keyOf: (entry: Entry) => string,
  unconfuse: Unconfuse,
): Entry[] {
  const names = new Set(entries.map(({ name }) => name));
  const likenesses = new Map([...names].map((name) => [name, name ? likenessesOf(name, unconfuse) : []]));
  const looksOf = ({ name, mark = '' }: Entry) => likenesses.get(name)?.map((one) => `${mark} ${one}`) ?? [];
  const bearers = new Map<string, Set<string>>();
  for (const entry of entries) {
    for (const look of looksOf(entry)) bearers.set(look, (bearers.get(look) ?? new Set<string>()).add(keyOf(entry)));
  }
  return entries.map((entry) => {
    const [key, { name }] = [keyOf(entry), entry];
    const isShared = isHexKey(key) && looksOf(entry).some((look) => bearers.get(look)?.size !== 1);
    return isShared && !name.endsWith(tagOf(key)) ? { ...entry, name: `${name} ${tagOf(key)}` } : entry;
  });
}
