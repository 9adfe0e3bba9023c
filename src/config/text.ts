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
