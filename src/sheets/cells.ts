// What one cell holds.
import { cleanName } from '../protocol/display-name.ts';
import { cleanEmail } from '../protocol/email.ts';

/** What people and formulas write for "none". */
const NOTHING =
  /^(?:[\s\p{Pd}?./0]*|n\/a|k\. ?a\.|none|null|no e?-?mail|keine?|ninguno|no tiene|#[A-Z/0]+[!?]|#N\/?[AVD])$/iu;
const BETWEEN_ADDRESSES = /[\s,;|<>()[\]"“”„]+/;
const SLASH_AFTER_ADDRESS = /(@[^\s/]{1,255})\//g;
const TEAM = /\s*"((?:[^"]|"")+)"\s*(?=[,;|\n]|$)|[^,;|\n]+/g;

export const saysNothing = (cell: string) => NOTHING.test(cell);

/** On one line, with single spaces. Empty if there is nothing to see. */
export function oneLine(text: string): string {
  return cleanName(text.normalize('NFC').replace(/\s+/g, ' ')) ?? '';
}

/** For telling whether two names or teams are the same. */
export const caseless = (text: string) => text.toLowerCase().replaceAll('ß', 'ss');

export interface Addresses {
  emails: string[];
  /** The name in `Anna <anna@example.org>` or `anna@example.org (Anna)`. */
  name: string;
}

export function addressesIn(cell: string): Addresses {
  if (!cell.includes('@')) return { emails: [], name: '' };
  const plain = cleanEmail(cell);
  if (plain && !/^'|\|/.test(plain)) return { emails: [plain], name: '' };
  const text = cell.replace(/mailto:([^\s?>]*)(?:\?[^\s>]*)?/gi, '$1').replace(/ ?@ ?/g, '@');
  const words = text.replace(SLASH_AFTER_ADDRESS, '$1 ').split(BETWEEN_ADDRESSES);
  const emails = words.flatMap((word) => cleanEmail(word.replace(/^'|['.]$/g, '')) ?? []);
  const [, before, after] = /^([^@<(]*)[<(][^<(]*@|^\S*@\S* \(([^@)]*)\)$|/.exec(text) ?? [];
  // With no brackets, the words before the first address.
  const name = before ?? after ?? /^([^@]*)\s\S*@/.exec(text)?.[1] ?? '';
  return { emails: [...new Set(emails)], name: oneLine(name.replace(/^["'“„\s]+|["'”“\s,;:-]+$/g, '')) };
}

export const hasAddress = (cell: string) => addressesIn(cell).emails.length > 0;

export function teamsIn(cell: string): string[] {
  return [...cell.matchAll(TEAM)]
    .map(([whole, quoted]) => oneLine(quoted?.replaceAll('""', '"') ?? whole))
    .filter((team) => !saysNothing(team));
}

/** Several teams as one cell, which `teamsIn` reads back. */
export function teamsCell(teams: readonly string[]): string {
  return teams.map((team) => (/[,;|"]/.test(team) ? `"${team.replaceAll('"', '""')}"` : team)).join(', ');
}
