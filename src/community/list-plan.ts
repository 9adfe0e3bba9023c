import { chunks } from '../nostr/filters.ts';
import { keyIn, type Tags } from '../protocol/tags.ts';

/** For the tags and content. With the stamp and the event's other fields, well under the 64 KiB that many relays allow. */
export const MAX_LIST_BYTES = 60_000;
const bytesOf = (value: unknown) => Buffer.byteLength(JSON.stringify(value));
const memberTag = (pubkey: string) => ['p', pubkey];
const MEMBER_BYTES = bytesOf(memberTag('0'.repeat(64))) + 1;
/** Room is left for a `d` tag. */
const NEW_LIST_BYTES = MAX_LIST_BYTES - 100;

export interface HeldList {
  address: string;
  tags: Tags;
  content: string;
  keys: ReadonlySet<string>;
  /** The definition's sections that name it. */
  sections: number[];
}

export interface Wanted {
  members: Iterable<string>;
  removed: Iterable<string>;
  mayMakeLists: boolean;
  /** The definition has stood for long enough that other operators know every list that it names. */
  mayShrink: boolean;
}

export interface ListPlan {
  /** The `p` tags of each new list. One that takes over part of a longer list says which. */
  made: { tags: Tags; partOf?: string }[];
  changed: Pick<HeldList, 'address' | 'tags' | 'content'>[];
}

const keyOf = (tag: string[]) => (tag[0] === 'p' ? keyIn(tag) : undefined);

/** Splits off the leading tags that fit in `bytes`. */
function cutAt(tags: Tags, bytes: number): [Tags, Tags] {
  let used = 0;
  const end = tags.findIndex((tag) => {
    used += bytesOf(tag) + 1;
    return used > bytes;
  });
  return end < 0 ? [tags, []] : [tags.slice(0, end), tags.slice(end)];
}

interface Fit {
  /** In bytes. */
  spare: number;
  /** The `p` tags that do not fit. */
  overflow: Tags;
}

function measure(tags: Tags, content: string): Fit {
  const spare = MAX_LIST_BYTES - bytesOf([tags, content]);
  if (spare >= 0) return { spare, overflow: [] };
  const others = tags.filter((tag) => !keyOf(tag));
  return { spare, overflow: cutAt(tags.filter(keyOf), MAX_LIST_BYTES - bytesOf([others, content]))[1] };
}

const measured = new WeakMap<Tags, Fit>();

/** Most lists are the same from one plan to the next, and measuring one takes a millisecond. */
function fitOf({ tags, content }: Pick<HeldList, 'tags' | 'content'>): Fit {
  const fit = measured.get(tags) ?? measure(tags, content);
  measured.set(tags, fit);
  return fit;
}

function inLists(tags: Tags): Tags[] {
  const [first, rest] = cutAt(tags, NEW_LIST_BYTES);
  return first.length === 0 ? [] : [first, ...inLists(rest)];
}

/**
 * The least that makes the lists say what is wanted. Nobody is moved from list to list, but for those on one that came
 * too long: they are copied first, and taken off it only later, so that no reader ever misses them.
 */
export function planLists(lists: HeldList[], wanted: Wanted): ListPlan {
  const plan: ListPlan = { made: [], changed: [] };
  const removed = new Set(wanted.removed);
  const newcomers = [...wanted.members].filter((key) => !lists.some(({ keys }) => keys.has(key)));
  for (const list of lists) {
    const { address, content, keys, sections } = list;
    let { tags } = list;
    if ([...removed].some((key) => keys.has(key))) tags = tags.filter((tag) => !removed.has(keyOf(tag) ?? ''));

    const { spare, overflow } = fitOf({ tags, content });
    if (overflow.length > 0) {
      const peers = lists.filter((other) => other !== list && sections.every((at) => other.sections.includes(at)));
      const standIns = peers.filter((other) => fitOf(other).overflow.length === 0);
      const isCopied = (key = '') => standIns.some((other) => other.keys.has(key));
      const uncopied = overflow.filter((tag) => !isCopied(keyOf(tag)));
      if (wanted.mayMakeLists) plan.made.push(...inLists(uncopied).map((part) => ({ tags: part, partOf: address })));
      const moved = new Set(uncopied.length === 0 && wanted.mayShrink ? overflow : []);
      if (moved.size > 0) tags = tags.filter((tag) => !moved.has(tag));
    } else if (newcomers.length > 0 && sections.length === 1) {
      // A list that another section names too would give newcomers more than calls.
      const space = Math.floor(spare / MEMBER_BYTES);
      if (space > 0) tags = [...tags, ...newcomers.splice(0, space).map(memberTag)];
    }
    if (tags !== list.tags) plan.changed.push({ address, tags, content });
  }
  if (wanted.mayMakeLists) {
    const perList = Math.floor(NEW_LIST_BYTES / MEMBER_BYTES);
    plan.made.push(...chunks(newcomers.map(memberTag), perList).map((tags) => ({ tags })));
  }
  return plan;
}
