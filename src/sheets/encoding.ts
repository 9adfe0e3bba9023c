import { encodingOf } from '../protocol/text-files.ts';

/** An accent where a name would have one. Read in the wrong code page, most become signs or capitals. */
const LIKELY =
  /(?![aeiou][äöü])\p{L}(?=[äöüßáéíóúñçèàêëïãøå](?!\p{Lu}))|[ÄÖÜÁÉÍÓÚ]\p{Ll}{2}|’s\b|\b[dl]’|[aeiou][šž]\b|[šž][aeiouí]/gu;

const countOf = (pattern: RegExp, text: string) => text.match(pattern)?.length ?? 0;

/** Unlike `decodeText`, it reads the code pages in which Excel saves CSV on Windows and on a Mac. */
export function decodeSheet(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  // A few bad bytes among good letters are damage, not another encoding.
  if (encoding !== 'utf-8' || countOf(/\ufffd/g, text) <= countOf(/[^\p{ASCII}\ufffd]/gu, text)) return text;
  if (isUtf8(bytes)) return text;
  // Unless it streams, some versions of Node take Windows-1252 for Latin-1.
  const windows = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  const mac = new TextDecoder('macintosh').decode(bytes);
  return countOf(LIKELY, mac) > countOf(LIKELY, windows) ? mac : windows;
}

/** True also of a file into which an earlier program wrote U+FFFD. */
function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
