import { placementsOf } from '../access/placement.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { isAuthentic, type NostrEvent, nowSeconds } from '../nostr/event.ts';
import { chunks } from '../nostr/paging.ts';
import { cleanName, isVisible, MAX_NAME_LENGTH } from '../protocol/display-name.ts';
import { jsonObject } from '../protocol/json.ts';
import { isHexKey, keyOfIdentity, tagOf } from '../protocol/keys.ts';
import { Kind } from '../protocol/kinds.ts';
import type { Relays } from '../relays/relays.ts';

const LOOK_UP_MS = 3000;
const KEPT_MS = 60_000;
const AUTHORS_PER_QUERY = 100;

function nameIn(profile: NostrEvent | undefined): string | undefined {
  const fields = jsonObject(profile?.content ?? '');
  const name = [fields?.display_name, fields?.name].find(
    (text): text is string => typeof text === 'string' && isVisible(text),
  );
  return name && [...name.trim().slice(0, 2 * MAX_NAME_LENGTH)].slice(0, MAX_NAME_LENGTH).join('');
}

/** What the meeting page calls people, for the picture and the transcript. */
export class Names {
  /** By room and key, for a minute: a speaker is asked about with each cue. */
  private readonly lately = new Map<string, Promise<string | undefined>>();

  constructor(private readonly parts: { catalog: Catalog; relays: Relays }) {}

  /** By identity: the name in each one's profile. Those left out go by the name in their token. It never throws. */
  async of(address: string, identities: string[]): Promise<Record<string, string>> {
    const hosted = this.hostedCommunityOf(address);
    const goesByProfile = (key: string) => isHexKey(key) && !this.choseName(address, key) && !this.hasName(hosted, key);
    const keys = new Set(identities.map(keyOfIdentity).filter(goesByProfile));
    const unknown = [...keys].filter((key) => !this.lately.has(key + address));
    for (const batch of chunks(unknown, AUTHORS_PER_QUERY)) {
      const profiles = this.profilesOf(address, batch);
      for (const key of batch) {
        this.lately.set(
          key + address,
          profiles.then((found) => nameIn(found.get(key))),
        );
        setTimeout(() => this.lately.delete(key + address), KEPT_MS).unref();
      }
    }
    const named = identities.map(async (identity) => {
      const key = keyOfIdentity(identity);
      // A feed that carries someone's key may have a name in its token.
      const unnamed = hosted && identity === key ? `Unnamed ${tagOf(key)}` : undefined;
      const name = keys.has(key) ? ((await this.lately.get(key + address)) ?? unnamed) : undefined;
      return name ? [[identity, name] as const] : [];
    });
    return Object.fromEntries((await Promise.all(named)).flat());
  }

  private hostedCommunityOf(address: string): string | undefined {
    const { catalog } = this.parts;
    const { hosted } = catalog.policy;
    const isThere = placementsOf(catalog, address, nowSeconds()).some(({ community }) => community === hosted);
    return isThere ? hosted : undefined;
  }

  /** The name that a member has here comes first, or their profile could give them another's in a transcript alone. */
  private hasName(hosted: string | undefined, key: string): boolean {
    return Boolean(hosted && cleanName(this.parts.catalog.records.get('memberName', hosted, key)));
  }

  /** A guest goes by the name that they gave at the door. */
  private choseName(address: string, key: string): boolean {
    const use = this.parts.catalog.record('pass', address, key);
    return Boolean(use?.name && !use.member);
  }

  /** The newest of each, on the built-in relay, the configured ones and the room's own. */
  private async profilesOf(address: string, authors: string[]): Promise<Map<string, NostrEvent>> {
    const { catalog, relays } = this.parts;
    const configured = relays.all().flatMap(({ role, watcher }) => (role === 'configured' ? watcher : []));
    const signal = AbortSignal.timeout(LOOK_UP_MS);
    const pages = [...new Set([...configured, ...relays.watchersOf(address)])].map(async ({ session }) => {
      const page = await session?.query({ kinds: [Kind.profile], authors }, signal).catch(() => undefined);
      return page?.events ?? [];
    });
    const held = authors.flatMap((key) => catalog.records.get('profile', key, '')?.event ?? []);
    const events = [...held, ...(await Promise.all(pages)).flat()].sort((a, b) => b.created_at - a.created_at);
    const newest = new Map<string, NostrEvent>();
    for (const event of events) if (!newest.has(event.pubkey) && isAuthentic(event)) newest.set(event.pubkey, event);
    return newest;
  }
}
