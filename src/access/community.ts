import { formatAddress, parseAddress } from '../nostr/address.ts';
import { hasTag, tagValues } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { normalizeRelayUrl, normalizeUrl } from '../nostr/url.ts';
import type { Tags } from '../protocol/tags.ts';
import { groupAddress } from './group.ts';
import { parsedOnce } from './parsed.ts';

const MEETING_KINDS = ['30312', '30313', '10312'];
const MAX_LISTS = 100;
const JOIN_FORM_KIND = 30168;
/** Any other tag in a meeting section may keep someone out. Tags of the whole community land in its last section. */
const HARMLESS_TAGS = new Set([
  ...[
    '',
    'content',
    'k',
    'r',
    'exclusive',
    'retention',
    'livekit',
    'membership',
    'relay',
    'relays',
    'blossom',
    'mint',
    'grasp',
  ],
  ...[
    'd',
    'name',
    'title',
    'description',
    'summary',
    'about',
    'image',
    'picture',
    'banner',
    'icon',
    'color',
    'website',
    'tos',
  ],
  ...['location', 'g', 't', 'l', 'L', 'language', 'emoji', 'alt', 'client', 'nonce', 'published_at', 'expiration', '-'],
]);

export type MemberSource = { type: 'list'; address: string } | { type: 'group'; address: string; role?: string };

/** Where members are read from, or with no sources, why they cannot be. */
export interface MemberRule {
  sources: MemberSource[];
  unreadable?: string;
}

export interface Community {
  pubkey: string;
  operatorUrls: string[];
  /** The relays that the definition and its list addresses name. */
  relayHints: string[];
  /** Whom the meeting section admits, if it keeps anyone out. */
  restriction: MemberRule | undefined;
  /** Every list and group that the definition names. */
  everyone: MemberRule;
}

export function communityAddress(pubkey: string): string {
  return formatAddress({ kind: Kind.community, pubkey, d: '' });
}

/** Tags belong to the `content` tag above them. */
export function sectionsOf(tags: Tags): Tags[] {
  const sections: Tags[] = [];
  for (const tag of tags) {
    if (tag[0] === 'content') sections.push([]);
    sections.at(-1)?.push(tag);
  }
  return sections;
}

export function isMeetingSection(section: Tags): boolean {
  return tagValues({ tags: section }, 'k').some((kind) => MEETING_KINDS.includes(kind.trim()));
}

function addressTags(tags: Tags, kind: number): Tags {
  return tags.filter(([name, value]) => name === 'a' && value?.trimStart().startsWith(`${kind}:`));
}

function listsIn(tags: Tags): MemberSource[] {
  const addresses = addressTags(tags, Kind.list).flatMap(([, value = '']) => {
    const parts = parseAddress(value.trimStart());
    return parts ? [formatAddress(parts)] : [];
  });
  return [...new Set(addresses)].slice(0, MAX_LISTS).map((address) => ({ type: 'list', address }));
}

function membershipGroup(tags: Tags): string | undefined {
  const [, id, relay = ''] = tags.find(([name]) => name === 'membership') ?? [];
  const relayUrl = normalizeRelayUrl(relay);
  return id && relayUrl ? groupAddress(relayUrl, id) : undefined;
}

const unreadable = (reason: string): MemberRule => ({ sources: [], unreadable: reason });
const CONCORD = 'its roster is encrypted (concord)';

function isHarmless([name = '', value = '']: string[]): boolean {
  return name === 'a' ? value.trimStart().startsWith(`${JOIN_FORM_KIND}:`) : HARMLESS_TAGS.has(name);
}

function restrictionOf(section: Tags, group: string | undefined, isEncrypted: boolean): MemberRule | undefined {
  const lists = listsIn(section);
  if (lists.length > 0) return { sources: lists };
  const [access, rule, role] = section.find(([name]) => name === 'access') ?? [];
  if (access) {
    if (!group) return unreadable(isEncrypted ? CONCORD : 'its access rule has no membership group');
    if (rule === 'members') return { sources: [{ type: 'group', address: group }] };
    if (rule === 'role' && role) return { sources: [{ type: 'group', address: group, role }] };
    return unreadable('its access rule is of an unknown form');
  }
  if (hasTag({ tags: section }, 'concord')) return unreadable(CONCORD);
  if (addressTags(section, Kind.badge).length > 0) return unreadable('its meetings need a badge');
  if (addressTags(section, Kind.list).length > 0) return unreadable('its list address is malformed');
  const [unknown] = section.find((tag) => !isHarmless(tag)) ?? [];
  if (unknown === undefined) return undefined;
  return unreadable(`its meeting section has a tag that may restrict it, ${JSON.stringify(unknown.slice(0, 40))}`);
}

export const parseCommunity = parsedOnce((event): Community => {
  const { tags } = event;
  const group = membershipGroup(tags);
  const isEncrypted = hasTag(event, 'concord');
  const meeting = sectionsOf(tags).find(isMeetingSection);
  const sources = [...listsIn(tags), ...(group ? [{ type: 'group' as const, address: group }] : [])];
  const hints = addressTags([...(meeting ?? []), ...tags], Kind.list).map(([, , hint = '']) => hint);
  return {
    pubkey: event.pubkey,
    operatorUrls: tagValues(event, 'livekit').flatMap((url) => normalizeUrl(url) ?? []),
    relayHints: [...new Set([...tagValues(event, 'r'), ...hints].flatMap((url) => normalizeRelayUrl(url) ?? []))],
    restriction: meeting && restrictionOf(meeting, group, isEncrypted),
    everyone: sources.length === 0 && isEncrypted ? unreadable(CONCORD) : { sources },
  };
});
