function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no byte-order mark, the zero half of an ASCII character gives UTF-16 and its byte order away.
  const firstZero = bytes.indexOf(0);
  if (firstZero < 0 || firstZero > 1) return 'utf-8';
  return firstZero === 1 ? 'utf-16le' : 'utf-16be';
}

/**
 * A text file as any editor saves it, with `\n` line ends. Letters of a legacy code page become U+FFFD: harmless in
 * a comment or a name, and refused by whoever needs the value.
 */
export function decodeText(bytes: Uint8Array): string {
  return (
    new TextDecoder(encodingOf(bytes))
      .decode(bytes)
      .replace(/\r*\n|\r/g, '\n')
      // Marks from joined files and text copied off web pages, and the end-of-file byte of old Windows tools.
      .replace(/[\ufeff\u200b\u200e\u200f\u2060]/g, '')
      .replace(/\p{Cc}+$/u, '')
  );
}

/** Removes one pair of quotes around the whole text, typographic ones too. */
export function unquote(text: string): string {
  const trimmed = text.trim();
  const match = /^(?:["“„]([^"“”]*)["“”]|['‘](.*)['’])$/s.exec(trimmed);
  return (match?.[1] ?? match?.[2] ?? trimmed).trim();
}

/** The entries of a list parted by commas, semicolons or spaces. Each may be quoted, and the whole in brackets. */
export function splitList(text: string): string[] {
  const bracketed = /^\[(?![\da-f:]+\])(.*)\]$/is.exec(text.trim());
  return (bracketed?.[1] ?? text)
    .split(/[\s,;]+/)
    .map((entry) => entry.replace(/^["'“„‘]+|["'“”’]+$/g, ''))
    .filter((entry) => entry !== '');
}

/** Also true of an nsec that is cut short or mistyped, which still gives most of the key away. */
export function containsNsec(text: string): boolean {
  return /(?:nsec|ncryptsec)1[a-z0-9]{10}/i.test(text);
}

/** Why a file could not be read. Node's own message would repeat the path, which may be a misplaced secret. */
export function fileErrorReason(error: unknown): string {
  const code = (error as NodeJS.ErrnoException).code;
  if (code === 'ENOENT') return 'there is no such file';
  if (code === 'EISDIR') return 'it is a folder';
  if (code === 'EACCES') return 'permission is denied';
  return code ?? 'unknown error';
}
