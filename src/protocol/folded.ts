/** Unicode does not take these apart, but people leave the stroke out when they type, as they do an accent. */
const PLAIN: Record<string, string> = {
  æ: 'ae',
  ð: 'd',
  ø: 'o',
  þ: 'th',
  ß: 'ss',
  đ: 'd',
  ħ: 'h',
  ı: 'i',
  ł: 'l',
  œ: 'oe',
  ŧ: 't',
  ς: 'σ',
};
const NOT_PLAIN = new RegExp(`[\\p{M}${Object.keys(PLAIN).join('')}]`, 'gu');

/** For searching, so that "zoe" finds "Zoë", and "lukasz" "Łukasz". */
export function folded(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(NOT_PLAIN, (character) => PLAIN[character] ?? '');
}
