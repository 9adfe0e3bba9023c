import { containsNsec } from '../config/text.ts';
import { InvalidValue, publicKey } from '../config/values.ts';
import { NIP05_PATTERN, type PersonReference, personInLink } from '../protocol/people.ts';
import { type FollowPack, parseFollowPack } from './follow-pack.ts';

export type Mention = PersonReference | { pack: FollowPack };

export interface KeyList {
  /** The keys that are written out. */
  keys: string[];
  /** Those, and the NIP-05 addresses and follow packs, each with its place. */
  mentions: (Mention & { place: string })[];
  /** Places that hold something like a key but no usable one. With any of these, nothing should be changed. */
  problems: string[];
  /** Places that hold text and name nobody, such as a person who has not sent their key. A header is not one. */
  skipped: string[];
}

interface Entry {
  place: string;
  text: string;
}

/** Loose on purpose: a key with a wrong or missing character must be reported, not passed over. */
const KEY_LIKE =
  /(?:npub|nprofile)1[a-z\d]{6,}|(?<![a-z\d])(?:0x)?(?:[a-f\d]{40,}[a-z\d]*|[a-z\d]{60,68})(?![a-z\d])/gi;
/** What a spreadsheet makes of a key that it takes for a number, and what a client shows in place of a whole key. */
const SHORTENED = /\b\d(?:[.,]\d+)?e\+[4-9]\d\b|(?:npub1[a-z\d]*|\b[a-f\d]{6,})(?:…|\.\.\.)/i;
const SEPARATORS = /[\s,;|"'[\]]+|nostr:/gi;

const LINK_OR_NADDR = /(?:https?:\/\/|\bfollowing\.space\/|\bnaddr1)[^\s,;|"'<>()]+/gi;
/** A longer local part, as in `ada+club@`, is an e-mail address, and its tail is someone else's name. */
const ADDRESS = new RegExp(String.raw`(?<![\p{L}\d\ufffd+%._@-]|\p{L}')${NIP05_PATTERN}`, 'giu');
const KEY_COLUMN = /^(?:(?:nostr|public|pub|hex|npub|key|address|profile|nip.?0?5)[ _-]?){1,3}$/i;
const MAIL_COLUMN = /^e?.?mail(?:.?address)?$/i;

/** Leaves of each link only the person that it names. */
function withoutLinks(text: string): string {
  return text.replace(LINK_OR_NADDR, (link) => ` ${(!parseFollowPack(link) && personInLink(link)) || ''} `);
}

function mentionsIn(entry: string, { isInTable, isAlone }: { isInTable: boolean; isAlone: boolean }): Mention[] {
  if (SHORTENED.test(entry)) throw new InvalidValue('has a shortened key. Copy the whole key, as text');
  const packs = (entry.match(LINK_OR_NADDR) ?? []).flatMap((link) => parseFollowPack(link) ?? []);
  const text = withoutLinks(entry);
  const keys = [...new Set(text.match(KEY_LIKE)?.map((candidate) => publicKey(candidate.replace(/^0x/i, ''))))];
  const addresses = [...new Set(text.replace(KEY_LIKE, ' ').toLowerCase().match(ADDRESS))];
  const isOnePersons = isInTable || hasWords(text.replace(ADDRESS, '').replace(KEY_LIKE, ''));
  if (keys.length > 1 && isOnePersons) {
    throw new InvalidValue("has several keys, and it is unclear which is the member's. Keep one column of keys");
  }
  // Beside its owner's key an address adds nothing, and of one person's two, either may be for e-mail.
  const isPair = keys.length === 1 && addresses.length === 1 && !isAlone;
  const usesAddresses = isOnePersons ? keys.length === 0 && addresses.length === 1 : !isPair;
  return [
    ...keys.map((pubkey) => ({ pubkey })),
    ...(usesAddresses ? addresses.map((nip05) => ({ nip05 })) : []),
    ...packs.map((pack) => ({ pack })),
  ];
}

function hasWords(text: string): boolean {
  return text.replace(SEPARATORS, '') !== '';
}

function cellsOf(row: string, delimiter: string): string[] {
  const cells = (delimiter + row).matchAll(new RegExp(`[${delimiter}]( *"(?:[^"]|"")*" *|[^${delimiter}]*)`, 'g'));
  return [...cells].map(([, cell = '']) => cell.trim().replace(/^"(.*)"$/, '$1'));
}

/** For a header, what to read of the rows below it: a table with a Nostr column keeps its e-mail addresses to itself. */
function rowReaderFor(line: string): ((row: string) => string) | undefined {
  const delimiter = /[,;\t|]/.exec(line)?.[0] ?? ',';
  const names = cellsOf(line, delimiter);
  if (!names.some((name) => KEY_COLUMN.test(name))) {
    return names.some((name) => MAIL_COLUMN.test(name) || /^name$/i.test(name)) ? (row) => row : undefined;
  }
  return (row) =>
    cellsOf(row, delimiter)
      .map((cell, column) => (MAIL_COLUMN.test(names[column] ?? '') ? cell.replaceAll('@', ' ') : cell))
      .join(delimiter);
}

function lineEntries(text: string): Entry[] {
  return text.split('\n').map((line, index) => {
    const comment = line.search(/(?:^|\s)(?:#|\/\/)/);
    const before = line.slice(0, Math.max(comment, 0));
    // In "Room #2, npub1..." the # starts no comment, and neither does a table's "#1," or "#N/A," cell.
    const isComment =
      comment >= 0 && (before.trim() === '' ? !/^#(?:\d+|[A-Z/]+[!?]?)[,;\t]/.test(line) : before.match(KEY_LIKE));
    return { place: `line ${index + 1}`, text: isComment ? before : line };
  });
}

/** The texts that name people in a Nostr list event, a NIP-05 file, or any nesting of records and strings. */
function jsonTexts(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return value[0] === 'p' ? jsonTexts(value[1]) : value.flatMap(jsonTexts);
  const fields = new Map<string, unknown>(Object.entries(value).map(([name, field]) => [name.toLowerCase(), field]));
  const tags = fields.get('tags');
  if (fields.has('kind') && Array.isArray(tags)) return jsonTexts(tags.filter((tag) => tag?.[0] === 'p'));
  const own = fields.get('members') ?? fields.get('names') ?? (fields.get('pubkey') || fields.get('npub'));
  if (own) return jsonTexts(own);
  if ([...fields.keys()].some((name) => KEY_COLUMN.test(name))) {
    for (const name of fields.keys()) if (MAIL_COLUMN.test(name)) fields.delete(name);
  }
  const children = [...fields.values()];
  const isRecord = children.every((child) => typeof child !== 'object' || child === null);
  // One key in each field is a map of names to keys. Anything else is one person's record.
  const isMap = [KEY_LIKE, ADDRESS].some((form) => children.every((child) => String(child).match(form)));
  return isRecord && !isMap ? [children.join(' ')] : children.flatMap(jsonTexts);
}

function jsonEntries(text: string): Entry[] | undefined {
  const parse = (documents: string[]) => {
    try {
      return documents.filter((document) => document.trim() !== '').map((document): unknown => JSON.parse(document));
    } catch {
      return undefined;
    }
  };
  const documents = /^\s*[[{]/.test(text) ? (parse([text]) ?? parse(text.split('\n'))) : undefined;
  return documents?.flatMap(jsonTexts).map((entry, index) => ({ place: `entry ${index + 1}`, text: entry }));
}

/** The people in text that someone pasted or exported: lines, a table with one column of keys, or JSON. */
export function parseKeyList(text: string): KeyList {
  const list: KeyList = { keys: [], mentions: [], problems: [], skipped: [] };
  for (const { place, text: line } of text.split('\n').map((text, index) => ({ place: `line ${index + 1}`, text }))) {
    if (containsNsec(line)) list.problems.push(`${place} has a secret key (nsec). Tell its owner that it is exposed`);
  }
  const json = jsonEntries(text);
  // Read line by line, an event's id and author would pass for members.
  if (!json && /"\w+"\s*:\s*["[{\d]/.test(text)) list.problems.push('it looks like JSON, but is not valid JSON');
  if (list.problems.length > 0) return list;

  const entries = json ?? lineEntries(text).filter((entry) => hasWords(entry.text));
  let isInTable = false;
  let readRow: ReturnType<typeof rowReaderFor>;
  for (const { place, text: entry } of entries) {
    try {
      const found = mentionsIn(readRow?.(entry) ?? entry, { isInTable, isAlone: entries.length === 1 });
      list.mentions.push(...found.map((mention) => ({ ...mention, place })));
      if (found.length > 0) continue;
      const isAboveRows = !json && list.mentions.length === 0;
      isInTable ||= isAboveRows && /\w"?\s*[,;\t|]\s*"?\w/.test(entry);
      const header = isAboveRows && !readRow && rowReaderFor(entry);
      if (header) readRow = header;
      else list.skipped.push(place);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      list.problems.push(`${place} ${error.message}`);
    }
  }
  return {
    ...list,
    keys: [...new Set(list.mentions.flatMap((mention) => ('pubkey' in mention ? mention.pubkey : [])))],
  };
}
