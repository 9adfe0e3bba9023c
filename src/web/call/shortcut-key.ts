type Press = Pick<KeyboardEvent, 'key' | 'code' | 'ctrlKey' | 'metaKey' | 'altKey' | 'shiftKey'>;

/** A letter of another script, or what an input method reports in place of one. */
const NOT_LATIN = /^((?!\p{Script=Latin})[\p{L}\p{M}]+|Process|Unidentified)$/u;

/** Ctrl or ⌘ with a letter: the key that types it, or in a layout without Latin letters, the key where QWERTY has it. */
export function isShortcut({ key, code, ctrlKey, metaKey, altKey, shiftKey }: Press, letter: string): boolean {
  if (!(ctrlKey || metaKey) || altKey || shiftKey) return false;
  return NOT_LATIN.test(key) ? code === `Key${letter.toUpperCase()}` : key.toLowerCase() === letter;
}
