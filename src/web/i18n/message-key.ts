/** A short name for an English message, so that a catalog need not repeat the English. FNV-1a. */
export function messageKey(compiled: unknown): string {
  let hash = 0x811c9dc5;
  for (const character of JSON.stringify(compiled)) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return (hash >>> 0).toString(36);
}
