import { containsNsec } from '../config/text.ts';
import { InvalidValue, publicKey } from '../config/values.ts';

export interface KeyList {
  keys: string[];
  /** Places that hold something like a key but no usable one. With any of these, nothing should be changed. */
  problems: string[];
  /** Places after the first key that hold text and no key, such as a person who has not sent theirs. */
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

/** A profile link names its person by npub. Hex in a link is a picture's hash. */
function withoutLinks(text: string): string {
  return text.replace(/https?:\/\/[^\s,;|"']+/gi, (link) => /(?:npub|nprofile)1[a-z\d]+/i.exec(link)?.[0] ?? '');
}

function keysIn(text: string): string[] {
  if (SHORTENED.test(text)) throw new InvalidValue('has a shortened key. Copy the whole key, as text');
  const candidates = withoutLinks(text).match(KEY_LIKE) ?? [];
  return [...new Set(candidates.map((candidate) => publicKey(candidate.replace(/^0x/i, ''))))];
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
  const children = [...fields.values()];
  const isRecord = children.every((child) => typeof child !== 'object' || child === null);
  // One key in each field is a map of names to keys. Anything else is one person's record.
  const isMap = children.every((child) => String(child).match(KEY_LIKE));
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

/** The public keys in text that someone pasted or exported: lines, a table with one column of keys, or JSON. */
export function parseKeyList(text: string): KeyList {
  const keys = new Set<string>();
  const list: KeyList = { keys: [], problems: [], skipped: [] };
  for (const { place, text: line } of text.split('\n').map((text, index) => ({ place: `line ${index + 1}`, text }))) {
    if (containsNsec(line)) list.problems.push(`${place} has a secret key (nsec). Tell its owner that it is exposed`);
  }
  const json = jsonEntries(text);
  // Read line by line, an event's id and author would pass for members.
  if (!json && /"\w+"\s*:\s*["[{\d]/.test(text)) list.problems.push('it looks like JSON, but is not valid JSON');
  if (list.problems.length > 0) return list;

  let hasColumnNames = false;
  for (const { place, text: entry } of json ?? lineEntries(text)) {
    try {
      const found = keysIn(entry);
      const hasWords = entry.replace(KEY_LIKE, '').replace(SEPARATORS, '') !== '';
      if (found.length > 1 && (hasWords || hasColumnNames)) {
        throw new InvalidValue("has several keys, and it is unclear which is the member's. Keep one column of keys");
      }
      if (found.length === 0 && hasWords && keys.size > 0) list.skipped.push(place);
      if (found.length === 0 && keys.size === 0) hasColumnNames ||= /\w"?\s*[,;\t|]\s*"?\w/.test(entry);
      for (const key of found) keys.add(key);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      list.problems.push(`${place} ${error.message}`);
    }
  }
  return { ...list, keys: [...keys] };
}
