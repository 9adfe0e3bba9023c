import type { Event } from 'nostr-tools/pure';
import { createContext, use, useEffect } from 'react';
import { cleanName, nameInProfile } from '../../protocol/display-name.ts';
import { isHexKey, shortKey, tagOf } from '../../protocol/keys.ts';
import { Kind } from '../../protocol/kinds.ts';
import type { Role } from '../../protocol/roles.ts';
import type { Namesake } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { parseFields } from '../json.ts';
import { knownMember, useMember } from '../members/directory.ts';
import { currentSession } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { readRelays } from './relays.ts';

export interface Profile {
  name?: string;
  picture?: string;
  createdAt: number;
}

export { MAX_NAME_LENGTH } from '../../protocol/display-name.ts';

const BATCH_SIZE = 100;

const profiles = new Map<string, Store<Profile | undefined>>();
const requested = new Set<string>();
const queue: string[] = [];
const relays = [...config.relays];

function storeOf(pubkey: string): Store<Profile | undefined> {
  const store = profiles.get(pubkey) ?? new Store<Profile | undefined>(undefined);
  profiles.set(pubkey, store);
  return store;
}

function text(value: unknown): string | undefined {
  return (typeof value === 'string' && value.trim()) || undefined;
}

function remember(event: Event): void {
  const store = storeOf(event.pubkey);
  if ((store.get()?.createdAt ?? -1) >= event.created_at) return;
  const fields = parseFields(event.content);
  const picture = text(fields.picture);
  store.set({
    name: nameInProfile(event.content),
    picture: picture?.startsWith('https://') ? picture : undefined,
    createdAt: event.created_at,
  });
}

function fetchBatch(authors: string[]): Promise<void> {
  return readRelays(relays, { kinds: [Kind.profile], authors }, remember);
}

function fetchQueued(): void {
  while (queue.length > 0) void fetchBatch(queue.splice(0, BATCH_SIZE));
}

function request(pubkey: string): void {
  if (requested.has(pubkey) || !isHexKey(pubkey)) return;
  requested.add(pubkey);
  if (queue.push(pubkey) === 1) setTimeout(fetchQueued, 30);
}

function askAgainForUnknown(): void {
  const unknown = [...requested].filter((pubkey) => !storeOf(pubkey).get());
  for (const pubkey of unknown) {
    requested.delete(pubkey);
    request(pubkey);
  }
}

// The built-in relay shows profiles only to a member.
currentSession.subscribe(() => {
  if (config.relay && currentSession.get()) askAgainForUnknown();
});

/** Reads many profiles, a batch at a time, and yields after each. */
export async function* loadProfiles(pubkeys: string[]): AsyncGenerator<void> {
  const missing = pubkeys.filter((pubkey) => !requested.has(pubkey));
  while (missing.length > 0) {
    const batch = missing.splice(0, BATCH_SIZE);
    for (const pubkey of batch) requested.add(pubkey);
    yield await fetchBatch(batch);
  }
}

/** The name in a profile that has been read already. */
export function profileName(pubkey: string): string | undefined {
  return profiles.get(pubkey)?.get()?.name;
}

/** Adds a community's own relays to those asked for profiles. The policy allows other hosts only over wss:. */
export function alsoAskRelays(urls: string[]): void {
  const added = new Set(urls.filter((url) => url.startsWith('wss://') && !relays.includes(url)));
  if (added.size === 0) return;
  relays.push(...added);
  askAgainForUnknown();
}

/** The key's kind 0 profile, once a relay has sent it. Keys asked for together share one request. */
export function useProfile(pubkey: string): Profile | undefined {
  useEffect(() => request(pubkey), [pubkey]);
  return useStore(storeOf(pubkey));
}

/** Enough to show someone. `name` is the one that a guest, or a member of the hosted community, chose. */
export interface Who {
  /** Or the whole identity of a participant who has no key. */
  pubkey: string;
  name?: string;
  guest?: boolean;
  /** Set for a participant that came past the operator, by one of LiveKit's own services. */
  feed?: 'phone' | 'stream' | 'service';
  /** While they are in the call. */
  role?: Role | null;
  /** When they came into the call. */
  since?: number;
  /** Whose name theirs is like, where the operator has said so already. */
  alike?: Namesake;
}

/** Whether the names in view are the hosted community's. Elsewhere a key is who someone is, and is shown. */
export const InHosted = createContext(config.community !== undefined);

export const unnamed = (pubkey: string) => t('Unnamed {tag}', { tag: tagOf(pubkey) });

/**
 * Someone's name, by what has been read so far. The one that they have here comes before their profile's, since it is
 * the one that guests, transcripts and attendance files show.
 */
export function nameOf({ pubkey, name, guest, feed }: Who): string | undefined {
  const given = cleanName(name);
  if (guest && given) return given;
  // A feed is named by whoever set it up.
  return knownMember(pubkey)?.name ?? (feed ? (profileName(pubkey) ?? given) : (given ?? profileName(pubkey)));
}

export function useName(who: Who): string {
  const { pubkey, name } = who;
  useProfile(pubkey);
  useMember(pubkey, cleanName(name));
  const stopgap = use(InHosted) && isHexKey(pubkey) ? unnamed : shortKey;
  return nameOf(who) ?? (pubkey === config.community ? location.hostname : stopgap(pubkey));
}

/** A name that tells a feed from the person whose key it carries. */
export function useLabel(who: Who): string {
  const name = useName(who);
  if (who.feed === 'phone') return t('{name} (phone)', { name });
  if (who.feed === 'stream') return t('{name} (stream)', { name });
  return who.feed ? t('{name} (service)', { name }) : name;
}
