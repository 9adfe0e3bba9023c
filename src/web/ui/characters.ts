// A flag, a family or a letter with its accents is several code points, and one character to its reader.
const segmenter = new Intl.Segmenter();

/** Like `text.slice(0, length)`, but drops a character that would be cut in two. */
export function firstCharacters(text: string, length: number): string {
  return text.slice(0, segmenter.segment(text).containing(length)?.index);
}

/** The first character that can be seen, as a capital unless that would make two of it, as with ß. */
export function initialOf(name: string): string {
  const visible = name.replace(/^[\s\p{Default_Ignorable_Code_Point}]+/u, '');
  const initial = segmenter.segment(visible).containing(0)?.segment ?? '';
  return initial.toUpperCase().length > initial.length ? initial : initial.toUpperCase();
}
