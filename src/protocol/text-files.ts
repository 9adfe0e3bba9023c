export function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no byte-order mark, the zero half of an ASCII character gives UTF-16 and its byte order away.
  const firstZero = bytes.indexOf(0);
  if (firstZero < 0 || firstZero > 1) return 'utf-8';
  return firstZero === 1 ? 'utf-16le' : 'utf-16be';
}

/** Text with `\n` line ends, and none of the unseen marks that tools leave in it. */
export function tidyText(text: string): string {
  return (
    text
      .replace(/\r*\n|\r/g, '\n')
      // Marks from joined files and text copied off web pages, and the end-of-file byte of old Windows tools.
      .replace(/[\ufeff\u200b\u200e\u200f\u2060]/g, '')
      .replace(/\p{Cc}+$/u, '')
  );
}

/**
 * A text file as any editor saves it, with `\n` line ends. Letters of a legacy code page become U+FFFD: harmless in
 * a comment or a name, and refused by whoever needs the value.
 */
export function decodeText(bytes: Uint8Array): string {
  return tidyText(new TextDecoder(encodingOf(bytes)).decode(bytes));
}
