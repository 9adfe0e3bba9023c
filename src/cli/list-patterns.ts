// What names a person in a list, by its look alone.
import { NIP05_PATTERN } from '../protocol/people.ts';

/** Loose on purpose: a key with a wrong or missing character must be reported, not passed over. */
export const KEY_LIKE =
  /(?:npub|nprofile)1[a-z\d]{6,}|(?<![a-z\d])(?:0x)?(?:[a-f\d]{40,}[a-z\d]*|[a-z\d]{60,68})(?![a-z\d])/gi;
export const LINK_OR_NADDR = /(?:https?:\/\/|\bfollowing\.space\/|\bnaddr1)[^\s,;|"'<>()]+/gi;
/** A longer local part, as in `ada+club@`, is an e-mail address, and its tail is someone else's name. */
export const ADDRESS = new RegExp(String.raw`(?<![\p{L}\d\ufffd+%._@-]|\p{L}')${NIP05_PATTERN}`, 'giu');

export const hasKey = (text: string) => text.search(KEY_LIKE) >= 0;
export const mayNamePerson = (text: string) => hasKey(text) || text.search(ADDRESS) >= 0;
/** A cell that holds a key, an address or a link to one, and nothing else. */
export const isPersonCell = (cell: string) => !/[\s,;|]/.test(cell) && mayNamePerson(cell);
