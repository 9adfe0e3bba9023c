import { containsNsec } from '../config/text.ts';
import { InvalidValue, publicKey } from '../config/values.ts';
import { shortName } from '../protocol/display-name.ts';
import { type PersonReference, personInLink } from '../protocol/people.ts';
import { csvRows } from '../sheets/csv-rows.ts';
import { columnOf } from '../sheets/headings.ts';
import { type FollowPack, parseFollowPack } from './follow-pack.ts';
import { Columns, nameAmong } from './list-columns.ts';
import { ADDRESS, hasKey, isPersonCell, KEY_LIKE, LINK_OR_NADDR, mayNamePerson } from './list-patterns.ts';

export type Mention = PersonReference | { pack: FollowPack };

export interface KeyList {
  /** The keys, NIP-05 addresses and follow packs, each with its place and any name beside it. */
  mentions: (Mention & { place: string; name?: string })[];
  /** Places that hold something like a key but no usable one. With any of these, nothing should be changed. */
  problems: string[];
  /** Places that hold text and name nobody, such as a person who has not sent their key. A header is not one. */
  skipped: string[];
  /** No names were read, because no heading says which column has them. */
  hasUnclearNames?: boolean;
}

interface Entry {
  place: string;
  text: string;
  name?: string | undefined;
  /** It is under a table's heading, in columns with no heading, or all that there is. */
  layout?: 'headed' | 'columns' | 'alone' | undefined;
}

/** What a spreadsheet makes of a key that it takes for a number, and what a client shows in place of a whole key. */
const SHORTENED = /\b\d(?:[.,]\d+)?e\+[4-9]\d\b|(?:npub1[a-z\d]*|\b[a-f\d]{6,})(?:…|\.\.\.)/i;
const SEPARATORS = /[\s,;|"'[\]]+|nostr:/gi;

/** Leaves of each link only the person that it names. */
function withoutLinks(text: string): string {
  return text.replace(LINK_OR_NADDR, (link) => ` ${(!parseFollowPack(link) && personInLink(link)) || ''} `);
}

function mentionsIn({ text: entry, layout }: Pick<Entry, 'text' | 'layout'>): Mention[] {
  if (SHORTENED.test(entry)) throw new InvalidValue('has a shortened key. Copy the whole key, as text');
  const packs = (entry.match(LINK_OR_NADDR) ?? []).flatMap((link) => parseFollowPack(link) ?? []);
  const text = withoutLinks(entry);
  const keys = [...new Set(text.match(KEY_LIKE)?.map((candidate) => publicKey(candidate.replace(/^0x/i, ''))))];
  const addresses = [...new Set(text.replace(KEY_LIKE, ' ').toLowerCase().match(ADDRESS))];
  const isOnePersons = layout === 'headed' || hasWords(text.replace(ADDRESS, '').replace(KEY_LIKE, ''));
  if (keys.length > 1 && isOnePersons) {
    throw new InvalidValue("has several keys, and it is unclear which is the member's. Keep one column of keys");
  }
  // Beside its owner's key an address adds nothing, and of one person's two, either may be for e-mail.
  const isBesideKey = keys.length === 1 && layout !== 'alone' && (addresses.length === 1 || layout === 'columns');
  const usesAddresses = isOnePersons ? keys.length === 0 && addresses.length === 1 : !isBesideKey;
  return [
    ...keys.map((pubkey) => ({ pubkey })),
    ...(usesAddresses ? addresses.map((nip05) => ({ nip05 })) : []),
    ...packs.map((pack) => ({ pack })),
  ];
}

function hasWords(text: string): boolean {
  return text.replace(SEPARATORS, '') !== '';
}

function withoutComment(line: string): string {
  const comment = line.search(/(?:^|\s)(?:#|\/\/)/);
  const before = line.slice(0, Math.max(comment, 0));
  // In "Room #2, npub1..." the # starts no comment, and neither does a table's "#," "#1," or "#N/A," cell.
  const isComment =
    comment >= 0 && (before.trim() === '' ? !/^#(?:\d*|[A-Z/]+[!?]?)[,;\t]/.test(line) : hasKey(before));
  return isComment ? before : line;
}

function tableEntries(text: string): { entries: Entry[]; hasUnclearNames: boolean } {
  const rows = csvRows(text, isPersonCell).filter((row) => hasWords(withoutComment(row.text)));
  const columns = new Columns(rows);
  const firstPerson = rows.findIndex((row) => mayNamePerson(row.text));
  const isUnderHeading = rows.slice(0, Math.max(0, firstPerson)).some((row) => /\w"?\s*[,;\t|]\s*"?\w/.test(row.text));
  const entries = rows
    .filter((row) => row !== columns.header)
    .map(
      (row): Entry => ({
        place: `line ${row.line}`,
        text: withoutComment(columns.textOf(row)),
        name: columns.nameIn(row),
        layout: isUnderHeading ? 'headed' : rows.length === 1 ? 'alone' : columns.isTable ? 'columns' : undefined,
      }),
    );
  return { entries, hasUnclearNames: columns.hasUnclearNames };
}

/** What names people in a Nostr list event, a NIP-05 file, or any nesting of records and strings. */
function jsonPeople(value: unknown): Omit<Entry, 'place'>[] {
  if (typeof value === 'string') return [{ text: value }];
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return value[0] === 'p' ? jsonPeople(value[1]) : value.flatMap(jsonPeople);
  const fields = new Map<string, unknown>(Object.entries(value).map(([name, field]) => [name.toLowerCase(), field]));
  const tags = fields.get('tags');
  if (fields.has('kind') && Array.isArray(tags)) return jsonPeople(tags.filter((tag) => tag?.[0] === 'p'));
  const others = fields.get('members') ?? fields.get('names');
  if (others) return jsonPeople(others);
  const columns = [...fields.keys()].map(columnOf);
  const name = nameAmong(
    columns,
    [...fields.values()].map((field) => (typeof field === 'string' ? field : '')),
  );
  // What `member list --json` prints is a name, whatever it looks like.
  const listed = typeof fields.get('admin') === 'boolean' && fields.get('name');
  const own = fields.get('pubkey') || fields.get('npub');
  if (own)
    return typeof own === 'string'
      ? [{ text: own, name: typeof listed === 'string' ? shortName(listed) : name }]
      : jsonPeople(own);
  // Where a record's own key is empty, one in its notes is someone else's.
  const lacksOwnKey = fields.has('pubkey') || fields.has('npub');
  const children = [...fields.values()].filter((_, at) =>
    lacksOwnKey
      ? columns[at] === 'key'
      : !(columns[at] === 'note' && name) && (columns[at] !== 'mail' || !columns.includes('key')),
  );
  const isRecord = children.every((child) => typeof child !== 'object' || child === null);
  // One key in each field is a map of names to keys. Anything else is one person's record.
  const isMap = [KEY_LIKE, ADDRESS].some((form) => children.every((child) => String(child).match(form)));
  return isRecord && !isMap ? [{ text: children.join(' '), name }] : children.flatMap(jsonPeople);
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
  return documents?.flatMap(jsonPeople).map((entry, index, all) => ({
    ...entry,
    place: `entry ${index + 1}`,
    layout: all.length === 1 ? 'alone' : undefined,
  }));
}

/** The people in text that someone pasted or exported: lines, a table with one column of keys, or JSON. */
export function parseKeyList(text: string): KeyList {
  const list: KeyList = { mentions: [], problems: [], skipped: [] };
  for (const { place, text: line } of text.split('\n').map((text, index) => ({ place: `line ${index + 1}`, text }))) {
    if (containsNsec(line)) list.problems.push(`${place} has a secret key (nsec). Tell its owner that it is exposed`);
  }
  const json = jsonEntries(text);
  // Read line by line, an event's id and author would pass for members.
  if (!json && /"\w+"\s*:\s*["[{\d]/.test(text)) list.problems.push('it looks like JSON, but is not valid JSON');
  if (list.problems.length > 0) return list;

  const { entries, hasUnclearNames } = json ? { entries: json, hasUnclearNames: false } : tableEntries(text);
  if (hasUnclearNames) list.hasUnclearNames = true;
  for (const { place, name, ...entry } of entries) {
    try {
      const found = mentionsIn(entry);
      const isOnePerson = found.length === 1 && !found.some((mention) => 'pack' in mention);
      list.mentions.push(...found.map((mention) => ({ ...mention, place, ...(isOnePerson && name && { name }) })));
      if (found.length === 0) list.skipped.push(place);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      list.problems.push(`${place} ${error.message}`);
    }
  }
  return list;
}
