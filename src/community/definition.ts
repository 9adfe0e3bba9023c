// Edits of a definition's tags. Each leaves alone whatever it is not about.
import { isMeetingSection, sectionsOf } from '../access/community.ts';
import { formatAddress, parseAddress } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';
import { normalizeRelayUrl, normalizeUrl } from '../nostr/url.ts';
import type { Tags } from '../protocol/tags.ts';

export const SECTION_NAME = 'Meet';
const MEETING_SECTION = [
  ['content', SECTION_NAME],
  ['k', String(Kind.room)],
  ['k', '30313'],
];

function listIn([name, value = '']: string[]): string | undefined {
  const parts = name === 'a' ? parseAddress(value.trimStart()) : undefined;
  return parts?.kind === Kind.list ? formatAddress(parts) : undefined;
}

function beforeSections(tags: Tags, added: Tags): Tags {
  const firstSection = tags.findIndex(([name]) => name === 'content');
  return tags.toSpliced(firstSection < 0 ? tags.length : firstSection, 0, ...added);
}

/** Clients read one `livekit` tag, from before the first section, so ours takes the place of any other. */
export function withOperator(tags: Tags, operatorUrl: string): Tags {
  if (tags.some(([name, url = '']) => name === 'livekit' && normalizeUrl(url) === operatorUrl)) return tags;
  const others = tags.filter(([name]) => name !== 'livekit');
  return beforeSections(others, [['livekit', operatorUrl]]);
}

/** Names `relays`, and takes out those of `former` that are not among them, from the lists' hints too. */
export function withRelays(tags: Tags, relays: string[], former: string[]): Tags {
  const isDropped = (text = '') => {
    const url = normalizeRelayUrl(text) ?? '';
    return former.includes(url) && !relays.includes(url);
  };
  const kept = tags
    .filter(([name, url]) => name !== 'r' || !isDropped(url))
    .map((tag) => (listIn(tag) && isDropped(tag[2]) ? tag.with(2, relays[0] ?? '') : tag));
  const named = kept.flatMap(([name, url = '']) => (name === 'r' ? normalizeRelayUrl(url) : []));
  const added = relays.filter((url) => !named.includes(url)).map((url) => ['r', url]);
  return beforeSections(kept, added);
}

/** Makes sure of a meeting section, and that it names these lists. */
export function withMeetingLists(tags: Tags, lists: string[], hint: string): Tags {
  const section = sectionsOf(tags).find(isMeetingSection);
  const added = lists.filter((list) => !section?.some((tag) => listIn(tag) === list)).map((list) => ['a', list, hint]);
  const lastTag = section?.at(-1);
  return lastTag ? tags.toSpliced(tags.indexOf(lastTag) + 1, 0, ...added) : [...tags, ...MEETING_SECTION, ...added];
}

/** Names `part` wherever `whole` is named, so that those moved to it keep their place in every section. */
export function withPartOf(tags: Tags, whole: string, part: string): Tags {
  return tags.flatMap((tag) => (listIn(tag) === whole ? [tag, tag.with(1, part)] : [tag]));
}

/** By list: the numbers of the sections that name it. */
export function sectionsByList(tags: Tags): Map<string, number[]> {
  const byList = new Map<string, number[]>();
  for (const [index, section] of sectionsOf(tags).entries()) {
    const lists = new Set(section.flatMap((tag) => listIn(tag) ?? []));
    for (const list of lists) byList.set(list, [...(byList.get(list) ?? []), index]);
  }
  return byList;
}
